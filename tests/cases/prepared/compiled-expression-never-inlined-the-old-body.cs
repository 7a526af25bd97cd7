// With the agent there from the start, generated code calls the program's methods and needs no repair.
// prepared
// before: 1
// after: 2
// heap-scans: 0
using System.Linq.Expressions;

public class Gauge
{
#if V1
    public int Read() => 1;
#else
    public int Read() => 2;
#endif
}

static partial class Case
{
    static readonly Func<Gauge, int> read = ((Expression<Func<Gauge, int>>)(g => g.Read())).Compile();

    static partial void Hot() => read(new Gauge());

    public static string Probe() => $"{read(new Gauge())}";
}
