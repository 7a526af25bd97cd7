// The generated code would go on reading the old field, which nothing writes any more.
// before: 1
// refused: 2
// says: PRO2015
// says: Meter.Total
using System.Linq.Expressions;

public class Meter
{
#if V1
    public int Total;
#else
    public long Total;
#endif
}

static partial class Case
{
    static readonly Meter meter = new();
    static Func<object> read = null!;

    static partial void Setup() =>
        read = Expression.Lambda<Func<object>>(Expression.Convert(Expression.Field(Expression.Constant(meter), "Total"), typeof(object))).Compile();

    public static string Probe()
    {
        meter.Total++;
        return $"{read()}";
    }
}
