// The member that every new ticket starts with is renamed, and so is its label.
// before: 1 new, 1 done
// after: 1 open, 1 done
// says: A stored New becomes Open
#if V1
enum Stage { New, Working, Done }
#else
enum Stage { Open, Working, Done }
#endif

class Ticket
{
    public Stage Stage { get; set; }
}

static partial class Case
{
    static readonly List<Ticket> tickets = [new(), new() { Stage = Stage.Done }];

    static string Label(Stage stage) =>
        stage switch
        {
#if V1
            Stage.New => "new",
#else
            Stage.Open => "open",
#endif
            Stage.Working => "in hand",
            _ => "done",
        };

    public static string Probe() => string.Join(", ", tickets.GroupBy(t => t.Stage).Select(g => $"{g.Count()} {Label(g.Key)}"));
}
