// The generated copy constructor and equality take in the added property.
// before: Seat { Row = 2 }
// after: Seat { Row = 2, Class = first } False
record Seat(int Row)
{
#if !V1
    public string Class { get; set; } = "economy";
#endif
}

static partial class Case
{
    static readonly Seat seat = new(1);
#if V1
    public static string Probe() => $"{seat with { Row = 2 }}";
#else
    public static string Probe() { seat.Class = "first"; return $"{seat with { Row = 2 }} {seat == new Seat(1)}"; }
#endif
}
