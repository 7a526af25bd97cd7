namespace Proteus.Tooling.Diff;

/// <summary>The instructions that every path to another one passes, by Cooper, Harvey and Kennedy's algorithm.</summary>
internal sealed class Dominators
{
    private const int None = -1;

    private readonly ControlFlow control;
    private readonly int[] finished;
    private readonly int[] nearest;
    private readonly List<int> order;

    public Dominators(ControlFlow control)
    {
        this.control = control;
        finished = new int[control.Flow.Code.Length];
        nearest = new int[finished.Length];
        Array.Fill(nearest, None);
        nearest[0] = 0;
        order = ReversePostorder();
        for (var changed = true; changed;)
        {
            changed = false;
            foreach (var at in order.Skip(1))
            {
                var common = control.Predecessors(at).Where(p => nearest[p] != None).Aggregate(Meet);
                changed |= nearest[at] != common;
                nearest[at] = common;
            }
        }
    }

    /// <summary>The instruction itself, and then back to the start.</summary>
    public IEnumerable<int> Of(int at)
    {
        for (; at > 0; at = nearest[at])
        {
            yield return at;
        }
    }

    /// <summary>The instruction itself, and all that cannot be reached without it.</summary>
    public List<int> Below(int at)
    {
        var region = new HashSet<int> { at };
        foreach (var next in order.Where(i => region.Contains(nearest[i])))
        {
            region.Add(next);
        }

        return [.. region.Order()];
    }

    /// <summary>Its predecessors, but for those that close a loop.</summary>
    public List<int> Entries(int at) => [.. control.Predecessors(at).Where(p => finished[p] > finished[at]).Distinct()];

    private int Meet(int a, int b)
    {
        while (a != b)
        {
            if (finished[a] < finished[b])
            {
                a = nearest[a];
            }
            else
            {
                b = nearest[b];
            }
        }

        return a;
    }

    private List<int> ReversePostorder()
    {
        var postorder = new List<int>();
        var seen = new HashSet<int> { 0 };
        var path = new Stack<(int At, int Next)>([(0, 0)]);
        while (path.TryPop(out var top))
        {
            var successors = control.Successors(top.At);
            if (top.Next == successors.Count)
            {
                finished[top.At] = postorder.Count;
                postorder.Add(top.At);
                continue;
            }

            path.Push((top.At, top.Next + 1));
            if (seen.Add(successors[top.Next]))
            {
                path.Push((successors[top.Next], 0));
            }
        }

        postorder.Reverse();
        return postorder;
    }
}
