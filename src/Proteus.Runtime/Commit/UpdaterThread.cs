using Proteus.Runtime.State;

namespace Proteus.Runtime.Commit;

/// <summary>
/// The program's own code runs during a commit, so it gets a thread that can be left behind if it hangs.
/// One thread serves the whole commit, since there may be no room for another after the point of no return.
/// </summary>
internal sealed class UpdaterThread : IDisposable
{
    private const int StackBytes = 16 << 20;

    private readonly object turn = new();
    private readonly StateChange state;
    private readonly int limitMs;
    private Action? job;
    private Exception? failure;
    private bool isEnded;

    public UpdaterThread(StateChange state, int limitMs)
    {
        this.state = state;
        this.limitMs = limitMs;
        new Thread(Serve, StackBytes) { IsBackground = true, Name = "proteus-update" }.UnsafeStart();
    }

    /// <summary>Waits for as long as the work makes progress.</summary>
    public void Run(Action work)
    {
        if (!AwaitIdle())
        {
            throw Hung();
        }

        lock (turn)
        {
            job = work;
            failure = null;
            Monitor.PulseAll(turn);
        }

        if (!AwaitIdle())
        {
            throw Hung();
        }

        if (failure != null)
        {
            var cause = UpdateException.CauseOf(failure);
            var kind = cause is OutOfMemoryException ? FailureKind.NearLimit : FailureKind.InitializerFailed;
            throw cause as UpdateException ?? new UpdateException(kind, $"{state.Step} threw {UpdateException.Describe(failure)}");
        }
    }

    public void Dispose()
    {
        lock (turn)
        {
            isEnded = true;
            Monitor.PulseAll(turn);
        }
    }

    private UpdateException Hung() => new(FailureKind.InitializerHung, $"{state.Step} did not finish in {limitMs / 1000.0:0.#} s");

    private bool AwaitIdle()
    {
        lock (turn)
        {
            for (var seen = -1L; job != null && seen != StateChange.Progress;)
            {
                seen = StateChange.Progress;
                Monitor.Wait(turn, limitMs);
            }

            return job == null;
        }
    }

    private void Serve()
    {
        while (Take() is { } work)
        {
            try
            {
                Gate.BecomeUpdater();
                work();
            }
            catch (Exception e)
            {
                failure = e;
            }

            lock (turn)
            {
                job = null;
                Monitor.PulseAll(turn);
            }
        }
    }

    private Action? Take()
    {
        lock (turn)
        {
            while (job == null && !isEnded)
            {
                try
                {
                    Monitor.Wait(turn);
                }
                catch (ThreadInterruptedException)
                {
                    // The program's code has run on this thread, and may have kept it.
                }
            }

            return job;
        }
    }
}
