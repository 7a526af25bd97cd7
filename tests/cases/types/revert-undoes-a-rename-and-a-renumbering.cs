// Values written on the second release come back under their first names and numbers.
// before: 1 Open 0
// after: 2 Closed 2
// revert: 3 Closed 1
#if V1
enum Status { Open, Closed }

class Issue { public Status Status; int n; public int Touch() => ++n; }
#else
enum Status { Open, Held, Closed }

class Issue { public Status Status; int touches; public int Touch() => ++touches; }
#endif

static partial class Case
{
    static readonly Issue issue = new();

    public static string Probe()
    {
#if !V1
        issue.Status = Status.Closed;
#endif
        return $"{issue.Touch()} {issue.Status} {(int)issue.Status}";
    }
}
