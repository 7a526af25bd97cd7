// The suspended call has run both and will run edited code. Once its guard tests something else, it blocks.
// before: waiting
// after: waiting
// refused: waiting
// says: PRO3001
// says: ThrowIfClosed
#if V1
struct Mark { public int At; }
#else
struct Mark { public long At; }
#endif

class Line
{
    public bool Closed, Muted;
    public readonly List<Mark> Marks = [];

    public int Count() => Marks.Count;

#if V1
    public void ThrowIfClosed() { if (Closed) throw new ObjectDisposedException(nameof(Line)); }

    public string Handle() => "old";
#elif V2
    public void ThrowIfClosed() => ObjectDisposedException.ThrowIf(Closed, this);

    public string Handle() => "new";
#else
    public void ThrowIfClosed() => ObjectDisposedException.ThrowIf(Muted, this);

    public string Handle() => "newer";
#endif
}

static partial class Case
{
    static readonly TaskCompletionSource input = new();
    static Task<string> call = null!;

    static async Task<string> Receive(Line line)
    {
        line.ThrowIfClosed();
        var count = line.Count();
        await input.Task;
        return line.Handle() + count;
    }

    static partial void Setup() => call = Receive(new Line());

    public static string Probe() => call.IsCompleted ? call.Result : "waiting";
}
