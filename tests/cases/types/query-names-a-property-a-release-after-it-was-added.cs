// An expression tree needs a real member, and the property has been a twin since the second release.
// before: 2
// after: 6
// after: Total 6
using System.Linq.Expressions;

static partial class Case
{
    static readonly Line Held = new() { Count = 2 };

#if V1
    public static string Probe() => $"{Held.Count}";
#elif V2
    public static string Probe() => $"{Held.Total}";
#else
    public static string Probe() => Column(line => line.Total);

    static string Column(Expression<Func<Line, int>> column) => $"{((MemberExpression)column.Body).Member.Name} {column.Compile()(Held)}";
#endif
}

class Line
{
    public int Count { get; set; }
#if !V1
    public int Total => Count * 3;
#endif
}
