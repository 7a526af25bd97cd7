using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Sides;

namespace Proteus.Runtime.Commit;

/// <summary>Describes the stacks in a snapshot to the CLI.</summary>
/// <param name="retiredCode">By address.</param>
internal sealed class Sights(RetiredCode[] retiredCode)
{
    private static readonly MemberId Park = Modules.IdOf(
        typeof(Gate).GetMethod(nameof(Gate.Park), BindingFlags.Static | BindingFlags.NonPublic)!
    );
    private static readonly MemberId Enter = Modules.IdOf(typeof(Gate).GetMethod(nameof(Gate.Enter))!);

    private readonly Dictionary<nint, (MemberId Id, string Name)> methods = [];
    private readonly Dictionary<nint, nint?> versions = [];

    public CodeRange[] GeneratedCode => Array.ConvertAll(retiredCode, c => c.Range);

    /// <summary>For a look before anything is armed.</summary>
    public static Sight TakeStacks()
    {
        using var snapshot = new Snapshot([]);
        return new Sight(new Sights([]).Describe(snapshot, armed: false), null, snapshot.PauseMs, [], 0, []);
    }

    /// <param name="armed">Frames may be older than the redirects.</param>
    /// <param name="forwards">Tells the frames that run none of their method's own code.</param>
    public ThreadSight[] Describe(Snapshot snapshot, bool armed, UnitSights? units = null, Func<MemberId, MemberId, bool>? forwards = null)
    {
        var own = Libc.ThreadId();
        return
        [
            .. snapshot
                .Frames.Where(f => f.Thread != own)
                .GroupBy(f => f.Thread)
                .Select(thread =>
                {
                    var frames = thread.Where(f => f.Token != 0).ToList();
                    var gate = frames.FindIndex(f => MethodOf(f).Id == Enter);
                    var position =
                        gate < 0 ? GatePosition.Outside
                        : frames.Take(gate).Any(f => MethodOf(f).Id == Park) ? GatePosition.Parked
                        : GatePosition.Passing;
                    var kept = frames.Where(
                        (f, i) =>
                            i > gate && !(i > 0 && f.IlStart == 0 && forwards?.Invoke(MethodOf(f).Id, MethodOf(frames[i - 1]).Id) == true)
                    );

                    // A thread that is passing the gate may be choosing its side.
                    var context = position == GatePosition.Passing ? -1 : thread.First().Context;
                    var unit = context < 0 ? null : units?.Of(context == 0 ? null : (ExecutionContext)Snapshot.Target(context));
                    return new ThreadSight(thread.Key, position, [.. kept.Select(f => Describe(f, armed)), .. GeneratedIn(snapshot, thread.Key)], unit);
                }),
        ];
    }

    public string NameOf(NativeFrame frame) => MethodOf(frame).Name.Replace("::", ".", StringComparison.Ordinal);

    /// <summary>Their place among the other frames does not matter, since any of them is in the way.</summary>
    private IEnumerable<FrameSight> GeneratedIn(Snapshot snapshot, int thread) =>
        snapshot
            .GeneratedFrames.Where(f => f.Thread == thread)
            .Distinct()
            .Select(f => retiredCode[f.Code])
            .Select(c => new FrameSight(new MemberId("", 0), $"(generated code)::{c.Keeper.Name}", c.Function, -1, -1, MayBeStale: true));

    private FrameSight Describe(NativeFrame frame, bool armed)
    {
        var (id, name) = MethodOf(frame);
        nint? current = 0;
        if (armed && id.Assembly != Enter.Assembly && !versions.TryGetValue(frame.Function, out current))
        {
            current = versions[frame.Function] = Rewriter.CurrentVersion(frame.Function);
        }

        return new FrameSight(id, name, frame.Function, frame.IlStart, frame.IlEnd, current == null || frame.ReJitId < current);
    }

    private (MemberId Id, string Name) MethodOf(NativeFrame frame)
    {
        if (!methods.TryGetValue(frame.Function, out var found))
        {
            found = methods[frame.Function] = Modules.MethodOf(frame) is { } method
                ? (Modules.IdOf(method), $"{method.DeclaringType?.Name}::{method.Name}")
                : (new MemberId("", frame.Token), "(generated code)::");
        }

        return found;
    }
}
