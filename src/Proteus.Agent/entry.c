// The library's entry, and the one part of the agent that cannot be C#: it runs before the agent's own runtime does.
// NativeAOT would start that runtime at the first managed call, and abort the process if it could not.
// The linker's --wrap option sends the runtime's calls of a function f to __wrap_f.
#include <stddef.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

// AgentStatus.cs names these.
#define NO_ROOM ((int)0x8007000E)
#define SPOILED ((int)0x8000FFFF)

// Under a limit, the CLR takes seven tenths of it for its heap and code. It and the agent need about 1.2 GB more.
#define LEAST_ADDRESS_SPACE (4UL << 30)

extern int proteus_get_class_object(const void *class_id, const void *interface_id, void **result);
extern char *__real_getenv(const char *name);

static int (*start_runtime)(void);
static enum { NOT_STARTED, STARTED, FAILED } state;

void __wrap_RhSetRuntimeInitializationCallback(int (*callback)(void))
{
    start_runtime = callback;
}

// Settings such as DOTNET_GCRegionSize are meant for the program's runtime, and some would keep this one from starting.
char *__wrap_getenv(const char *name)
{
    if (strncmp(name, "DOTNET_", strlen("DOTNET_")) == 0)
    {
        return NULL;
    }

    return __real_getenv(name);
}

// A starting CLR loads its profiler on the main thread, before it reserves its heap, and gives up if that then fails.
// An attach comes on another thread, after the tool has measured what is left.
static int would_crowd_out_program(void)
{
    struct rlimit limit;
    return syscall(SYS_gettid) == getpid() && getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur < LEAST_ADDRESS_SPACE;
}

// The CLR loads one profiler at a time.
int DllGetClassObject(const void *class_id, const void *interface_id, void **result)
{
    if (state == FAILED)
    {
        // A runtime that got halfway cannot start again. Another copy of the library can.
        return SPOILED;
    }

    if (state == NOT_STARTED && would_crowd_out_program())
    {
        static const char warning[] =
            "proteus: PRO2032: The program starts without the agent, which needs a limit on address space (RLIMIT_AS) of 4 GB or more.\n";
        (void)!write(STDERR_FILENO, warning, sizeof warning - 1);
        return NO_ROOM;
    }

    if (state == NOT_STARTED && start_runtime() != 0)
    {
        state = FAILED;
        return NO_ROOM;
    }

    state = STARTED;
    return proteus_get_class_object(class_id, interface_id, result);
}
