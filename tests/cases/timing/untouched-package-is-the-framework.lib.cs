// package
public static class Scheduler
{
    public static readonly TaskCompletionSource Go = new();
    public static int Probes;

    public static async Task RunTwice(Action job)
    {
        job();
        await Go.Task;
        job();
    }
}
