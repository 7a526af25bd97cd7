// One implementation is on an old generic class, and the other on a class that the update adds.
// before: 1
// after: Int32 blank
#if V1
abstract class Column;
class Typed<T> : Column;
#else
abstract class Column { public abstract string Heading(); }
class Typed<T> : Column { public override string Heading() => typeof(T).Name; }
class Blank : Column { public override string Heading() => "blank"; }
#endif

static partial class Case
{
    static readonly List<Column> columns = [new Typed<int>()];
#if V1
    public static string Probe() => $"{columns.Count}";
#else
    public static string Probe() { columns.Add(new Blank()); return $"{columns[0].Heading()} {columns[1].Heading()}"; }
#endif
}
