// ask: add => 5
// run: apply PID V2 --percent 50
// says: PRO4012: Ledger.ByMutex
// says: PRO4012: Ledger.ByEvent
// says: PRO4012: Ledger.ByOwnLock
// says: PRO4012: Ledger.ByGate
// never: PRO4012: Ledger.Unchanged
// run: canary promote PID
// ask: add => 11
class SpinGate
{
    int taken;

    public void Enter()
    {
        while (Interlocked.CompareExchange(ref taken, 1, 0) != 0)
        {
            Thread.Yield();
        }
    }

    public void Exit() => Volatile.Write(ref taken, 0);
}

sealed class AsyncLock
{
    readonly SemaphoreSlim turn = new(1, 1);

    public IDisposable Acquire()
    {
        turn.Wait();
        return new Releaser(turn);
    }

    sealed class Releaser(SemaphoreSlim turn) : IDisposable
    {
        public void Dispose() => turn.Release();
    }
}

class Ledger
{
    readonly Mutex firstMutex = new(), secondMutex = new();
    readonly AutoResetEvent firstEvent = new(true), secondEvent = new(true);
    readonly AsyncLock firstLock = new(), secondLock = new();
    readonly SpinGate firstGate = new(), secondGate = new();

    public int Total;

    public void ByMutex()
    {
#if V1
        var mutex = firstMutex;
#else
        var mutex = secondMutex;
#endif
        mutex.WaitOne();
        Total++;
        mutex.ReleaseMutex();
    }

    public void ByEvent()
    {
#if V1
        firstEvent.WaitOne();
        Total++;
        firstEvent.Set();
#else
        secondEvent.WaitOne();
        Total++;
        secondEvent.Set();
#endif
    }

    public void ByOwnLock()
    {
#if V1
        using var held = firstLock.Acquire();
#else
        using var held = secondLock.Acquire();
#endif
        Total++;
    }

    public void ByGate()
    {
#if V1
        var gate = firstGate;
#else
        var gate = secondGate;
#endif
        gate.Enter();
        Total++;
        gate.Exit();
    }

    public void Unchanged()
    {
        using var held = firstLock.Acquire();
#if V1
        Total += 1;
#else
        Total += 2;
#endif
    }
}

static class Case
{
    static readonly Ledger ledger = new();

    public static string Ask(string[] words)
    {
        ledger.ByMutex();
        ledger.ByEvent();
        ledger.ByOwnLock();
        ledger.ByGate();
        ledger.Unchanged();
        return $"{ledger.Total}";
    }
}
