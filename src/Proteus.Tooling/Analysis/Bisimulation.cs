namespace Proteus.Tooling.Analysis;

/// <summary>Says whether part of a loaded body does just what some part of its replacement does.</summary>
internal sealed class Bisimulation(World world) : IOperandComparer
{
    /// <param name="region">The instructions to compare; all that follow <paramref name="start"/> if null.</param>
    public bool Matches(MethodDefinition old, MethodDefinition now, int start, IReadOnlySet<int>? region = null)
    {
        var (a, b) = (ControlFlow.Of(old), ControlFlow.Of(now));
        return Enumerable
            .Range(0, b.Flow.Code.Length)
            .Where(i => b.Flow.Code[i].Kind() == a.Flow.Code[start].Kind())
            .Any(other =>
            {
                var comparer = new CodeComparer(old, now, this);
                var seen = new HashSet<(int, int)>();
                for (var pending = new Stack<(int Old, int New)>([(start, other)]); pending.TryPop(out var pair);)
                {
                    if (region?.Contains(pair.Old) == false || !seen.Add(pair))
                    {
                        continue;
                    }

                    if (
                        !comparer.Same(a.Flow.Code[pair.Old], b.Flow.Code[pair.New])
                        || a.Successors(pair.Old).Count != b.Successors(pair.New).Count
                    )
                    {
                        return false;
                    }

                    a.Successors(pair.Old).Zip(b.Successors(pair.New)).ToList().ForEach(pending.Push);
                }

                return true;
            });
    }

    public bool Same(TypeReference old, TypeReference now) =>
        CodeComparer.SameShape(old, now, (a, b) => world.Find(a) == world.Find(b) && CodeComparer.SameName(a, b));

    public bool Same(MethodReference old, MethodReference now) =>
        world.Find(old) == world.Find(now)
        && old.Name == now.Name
        && Same(old.DeclaringType, now.DeclaringType)
        && CodeComparer.SameSignature(old.GetElementMethod(), now.GetElementMethod(), Same)
        && CodeComparer.SameLists(
            (old as GenericInstanceMethod)?.GenericArguments ?? [],
            (now as GenericInstanceMethod)?.GenericArguments ?? [],
            Same
        );

    public bool Same(FieldReference old, FieldReference now) =>
        world.Find(old) == world.Find(now) && old.Name == now.Name && Same(old.DeclaringType, now.DeclaringType);
}
