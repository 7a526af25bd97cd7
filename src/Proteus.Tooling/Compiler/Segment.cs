using System.Security.Cryptography;
using System.Text;

namespace Proteus.Tooling.Compiler;

/// <summary>The part of a loop that runs from one cut to the next, and what it shares with the rest of its method.</summary>
internal sealed class Segment
{
    private readonly ControlFlow flow;

    /// <param name="cuts">Where the loop's segments start.</param>
    public Segment(ControlFlow flow, Loop loop, int start, IReadOnlyList<int> cuts)
    {
        (this.flow, Start) = (flow, start);
        var (method, code) = (flow.Flow.Method, flow.Flow.Code);
        var scope = loop.Body.ToHashSet();

        // A path that throws, or a handler that leaves the loop, belongs to the turn without being part of the cycle.
        Handlers = [.. method.Body.ExceptionHandlers.Where(h => loop.Contains(flow.Flow[h.TryStart]) && !Protects(h, start))];
        scope.UnionWith(Handlers.SelectMany(h => Range(h.TryStart, h.HandlerEnd)));
        foreach (var exit in scope.SelectMany(Jumps).Where(i => !scope.Contains(i)).ToList())
        {
            var end = Array.FindIndex(code, exit, i => !i.FallsThrough() || i.Targets().Length > 0);
            scope.UnionWith(
                code[end].OpCode.Code == Code.Throw && SameProtection(exit, start) ? Enumerable.Range(exit, end - exit + 1) : []
            );
        }

        // The update point before a cut stays behind.
        var stops = cuts.Select(c => c > 0 && Markers.IsPoint(code[c - 1]) ? c - 1 : c).ToList();
        bool IsInside(int i) => scope.Contains(i) && !stops.Contains(i);
        var body = flow.After(stops.Contains(start) ? flow.Successors(start) : [start], IsInside).Where(IsInside).Append(start).ToHashSet();
        Handlers.RemoveAll(h => !body.Contains(flow.Flow[h.TryStart]));
        body.UnionWith(Handlers.SelectMany(h => Range(h.TryStart, h.HandlerEnd)));
        Body = [.. body.Order()];
        Exits = [.. stops.Concat(Body.SelectMany(Jumps).Where(i => !body.Contains(i)).Order()).Distinct()];
        Stops = stops.Count;

        var names = ScopesAround(code[start]).SelectMany(s => s.Variables).DistinctBy(v => v.Index).ToDictionary(v => v.Index, v => v.Name);
        var elsewhere = Exits.Concat(Body.SelectMany(flow.Successors).Where(i => !body.Contains(i))).Append(start).Distinct().ToList();
        var outer = ScopesAround(code[start])
            .Where(s => loop.Body.All(i => Covers(s, code[i])))
            .SelectMany(s => s.Variables)
            .Select(v => v.Index)
            .ToHashSet();
        Shared =
        [
            .. method
                .Body.Variables.Where(v => (outer.Contains(v.Index) && !v.IsPinned) || IsLive(v.Index, elsewhere))
                .Select(v => (Local: v, Name: names.GetValueOrDefault(v.Index, "")))
                .OrderBy(v => v.Name, StringComparer.Ordinal),
        ];
    }

    public int Start { get; }

    public List<int> Body { get; }

    public List<ExceptionHandler> Handlers { get; }

    /// <summary>Where the method goes on afterwards, by the number that the segment returns. The first <see cref="Stops"/> stay in the loop.</summary>
    public List<int> Exits { get; }

    public int Stops { get; }

    /// <summary>The locals that outlive a turn, in an order that does not depend on how they are declared.</summary>
    public List<(VariableDefinition Local, string Name)> Shared { get; }

    /// <summary>A running caller knows the locals and exits by position. If they differ in the next release, so does this, and the method is another.</summary>
    public string Contract =>
        Convert.ToHexStringLower(
            SHA256.HashData(
                Encoding.UTF8.GetBytes(
                    string.Join(
                        ';',
                        Shared
                            .Select(s => s.Name)
                            .Concat(flow.Flow.Method.Parameters.Select(p => p.Name))
                            .Concat(Exits.Skip(Stops).Select(Outline))
                            .Append($"{Stops}")
                    )
                )
            )
        )[..6];

    /// <summary>Why the segment cannot be a method of its own, or null.</summary>
    public string? Obstacle()
    {
        var code = Body.Select(i => flow.Flow.Code[i]).ToList();
        var method = flow.Flow.Method;
        return method.IsConstructor ? "it is in a constructor"
            : Exits.Append(Start).Any(i => flow.Flow.DepthAt(i) > 0) ? "it is part of a larger expression"
            : code.Any(i => i.OpCode.Code is Code.Localloc or Code.Arglist or Code.Jmp) ? "it uses stackalloc"
            : code.Any(i =>
                i.OpCode.Code is Code.Rethrow or Code.Endfinally or Code.Ret
                && !Handlers.Any(h => Range(h.TryStart, h.HandlerEnd).Contains(flow.Flow[i]))
            )
                ? "it rethrows an exception caught outside it"
            : Shared.Any(s =>
                s.Local.VariableType is PinnedType or ByReferenceType && code.Any(i => i.Local() == s.Local.Index && i.Kind() != Code.Ldloc)
            )
            || code.Any(i =>
                i.Kind() is Code.Starg or Code.Ldarga
                && (method.Argument(i.Argument()!.Value).ParameterType.Unmodified().IsByReference || (method.HasThis && i.Argument() == 0))
            )
                ? "it reassigns a ref local, ref parameter or fixed pointer that outlives a turn"
            : null;
    }

    public bool SameProtection(int a, int b) =>
        flow.Flow.Method.Body.ExceptionHandlers.All(h =>
            Protects(h, a) == Protects(h, b)
            && Range(h.FilterStart ?? h.HandlerStart, h.HandlerEnd).Contains(a)
                == Range(h.FilterStart ?? h.HandlerStart, h.HandlerEnd).Contains(b)
        );

    /// <summary>A cut at the very start of a try block lies before it, unless the block holds the whole loop.</summary>
    private bool Protects(ExceptionHandler handler, int at) =>
        at > flow.Flow[handler.TryStart] && at < flow.Flow[handler.TryEnd]
        || (at == flow.Flow[handler.TryStart] && flow.Predecessors(at).Any(p => p >= at && p < flow.Flow[handler.TryEnd]));

    private static bool Covers(ScopeDebugInformation scope, Instruction instruction) =>
        scope.Start.Offset <= instruction.Offset && (scope.End.IsEndOfMethod || instruction.Offset < scope.End.Offset);

    private IEnumerable<ScopeDebugInformation> ScopesAround(Instruction instruction) =>
        flow.Flow.Method.DebugInformation.GetScopes().Where(s => s.HasVariables && Covers(s, instruction));

    private IEnumerable<int> Range(Instruction from, Instruction? to) => Enumerable.Range(flow.Flow[from], flow.Flow[to] - flow.Flow[from]);

    private IEnumerable<int> Jumps(int i) =>
        flow.Flow.Code[i].Targets().Select(t => flow.Flow[t]).Concat(flow.Flow.Code[i].FallsThrough() ? [i + 1] : []);

    private string Outline(int exit) =>
        string.Join(
            ' ',
            flow.Flow.Code.Skip(exit)
                .TakeWhile((i, n) => n == 0 || (i.Previous.FallsThrough() && i.Previous.Targets().Length == 0))
                .Select(i => $"{i.Kind()}{i.Constant()}")
        );

    private bool IsLive(int local, List<int> at)
    {
        var code = flow.Flow.Code;
        bool Kills(int i) => code[i].Local() == local && (code[i].Kind() == Code.Stloc || code[i].Next.OpCode.Code == Code.Initobj);
        return flow.After(at, i => !Kills(i)).Any(i => code[i].Local() == local && !Kills(i));
    }
}
