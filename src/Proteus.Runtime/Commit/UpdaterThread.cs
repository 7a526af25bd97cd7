using Proteus.Runtime.State;

namespace Proteus.Runtime.Commit;

/// <summary>The program's own code runs during a commit, so it gets a thread that can be left behind if it hangs.</summary>
internal static class UpdaterThread
{
    public static string? Run(StateChange state, Func<string?> work, int limitMs)
    {
        string? result = null;
        Exception? failure = null;
        var thread = new Thread(
            () =>
            {
                try
                {
                    Gate.BecomeUpdater();
                    result = work();
                }
                catch (Exception e)
                {
                    failure = e;
                }
            },
            16 << 20
        )
        {
            IsBackground = true,
            Name = "proteus-update",
        };
        thread.UnsafeStart();
        var finished = false;
        for (var seen = -1L; !finished && seen != StateChange.Progress;)
        {
            seen = StateChange.Progress;
            finished = thread.Join(limitMs);
        }

        return !finished
                ? throw new UpdateException(FailureKind.InitializerHung, $"{state.Step} did not finish in {limitMs / 1000.0:0.#} s")
            : failure == null ? result
            : throw UpdateException.CauseOf(failure) as UpdateException
                ?? new UpdateException(FailureKind.InitializerFailed, $"{state.Step} threw {UpdateException.Describe(failure)}");
    }
}
