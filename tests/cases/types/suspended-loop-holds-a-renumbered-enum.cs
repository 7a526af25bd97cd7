// A local that lives across the await keeps its name.
// before: Busy 1
// after: Busy 2
#if V1
enum State { Idle, Busy }
#else
enum State { New, Idle, Busy }
#endif
static partial class Case
{
    static readonly SemaphoreSlim asked = new(0), answered = new(0);
    static string answer = "";
    static async Task Serve(State state)
    {
        for (var turn = 1; ; turn++)
        {
            await asked.WaitAsync();
            answer = $"{state} {turn}";
            answered.Release();
        }
    }
    static partial void Setup() => _ = Serve(State.Busy);
    public static string Probe() { asked.Release(); answered.Wait(); return answer; }
}
