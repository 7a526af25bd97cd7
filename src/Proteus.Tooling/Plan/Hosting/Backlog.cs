using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Plan.Hosting;

/// <summary>
/// The registrations that earlier updates could only warn of. For those the host is as the release that it started
/// on left it, so they are compared with that release and not with the one that runs.
/// </summary>
internal sealed class Backlog
{
    private readonly Shapes shapes;
    private readonly Baseline baseline;
    private readonly List<string> warnings;
    private readonly bool hasReplayed;
    private readonly Dictionary<Registration, string> started = [];
    private readonly Dictionary<Registration, string> running = [];
    private readonly Dictionary<Registration, string> next = [];

    public Backlog(UpdatePlan plan, Registrations registrations)
    {
        shapes = plan.Shapes;
        baseline = shapes.Baseline;
        warnings = [.. baseline.Ledger.History.SelectMany(h => h.Warnings).Where(w => w.Contains(" a call of ", StringComparison.Ordinal))];
        if (warnings.Count == 0)
        {
            return;
        }

        hasReplayed = new EarlierReplays(baseline).Exist;
        var first = new OwnCode(baseline.Started, baseline.Release.Entry, baseline.Packages);
        started = Describe(registrations.Read(first));
        running = Describe(registrations.Old);
        next = Describe(registrations.New);
    }

    /// <summary>What the host was never told, although the running release and the new one both say it.</summary>
    public IEnumerable<Registration> Missing => Beyond(next, started).Where(r => running.ContainsValue(next[r]));

    /// <summary>What the host still acts on, although both have dropped it.</summary>
    public IEnumerable<Registration> Lingering => Beyond(started, next).Where(r => !running.ContainsValue(started[r]));

    /// <summary>The new release only takes back a change that never took effect.</summary>
    public bool IsTakenBack(Registration changed)
    {
        if (running.TryGetValue(changed, out var removed))
        {
            return !started.ContainsValue(removed) && !next.ContainsValue(removed);
        }

        return next.TryGetValue(changed, out var added) && started.ContainsValue(added) && !running.ContainsValue(added);
    }

    private static IEnumerable<Registration> Beyond(Dictionary<Registration, string> all, Dictionary<Registration, string> others) =>
        all.Keys.Where(r => !others.ContainsValue(all[r]));

    private Dictionary<Registration, string> Describe(List<Registration> registrations) =>
        registrations.Where(IsAsAtStart).ToDictionary(r => r, Describe);

    /// <summary>A replay may have brought routes and services to some release in between.</summary>
    private bool IsAsAtStart(Registration registration) =>
        warnings.Exists(w => w.Contains($" a call of {registration.Callee.Name}. ", StringComparison.Ordinal))
        && !(hasReplayed && registration.IsReplayable);

    private string Describe(Registration registration)
    {
        var graph = registration.Graph;
        var words = new List<string>();
        foreach (var instruction in Registrations.Substance(graph, registration.At).Select(at => graph.Code[at]))
        {
            words.Add(Fingerprints.Of(instruction));
            if (instruction.TakesAddressOfMethod() && World.Of(graph.Method)?.Find((MethodReference)instruction.Operand) is { } target)
            {
                var servesRequests = HostCalls.TakesRequest(target) || registration.Handlers.Contains(target);
                var held = servesRequests ? AsStarted(target) ?? target : target;
                words.Add($"{WebTypes.Binding(target)} {Fingerprints.Of(held)}");
            }
        }

        return string.Join('\n', words);
    }

    /// <summary>The host's delegate follows the edits of a method that it has had from the start.</summary>
    private MethodDefinition? AsStarted(MethodDefinition method)
    {
        var old = World.Of(method) == shapes.Matching.New ? shapes.Continued(method) : method;
        if (old == null || World.Of(old) != baseline.Old || baseline.HomeOf(old) is not { } home)
        {
            return null;
        }

        return baseline.Started.Member(home.Id()) as MethodDefinition;
    }
}
