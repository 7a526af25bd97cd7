using System.Runtime.InteropServices;

namespace Proteus.Agent;

/// <summary>A POSIX semaphore. The framework's own allocate while they wait, and so could throw halfway through a call.</summary>
internal readonly unsafe partial struct Signal
{
    private const int Size = 32;

    private readonly void* semaphore;

    public Signal(int count)
    {
        semaphore = NativeMemory.Alloc(Size);
        _ = Initialize(semaphore, 0, count);
    }

    public void Release() => _ = Post(semaphore);

    public void Wait()
    {
        while (Take(semaphore) != 0)
        {
            // A signal handler has interrupted the wait.
        }
    }

    [LibraryImport("libc", EntryPoint = "sem_init")]
    private static partial int Initialize(void* semaphore, int isShared, int count);

    [LibraryImport("libc", EntryPoint = "sem_post")]
    private static partial int Post(void* semaphore);

    [LibraryImport("libc", EntryPoint = "sem_wait")]
    private static partial int Take(void* semaphore);
}
