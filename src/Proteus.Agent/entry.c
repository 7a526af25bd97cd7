// The library's entry, and the one part of the agent that cannot be C#: it runs before the agent's own runtime does.
// NativeAOT would start that runtime at the first managed call, and abort the process if it could not.
// The linker's --wrap option sends the runtime's calls of a function f to __wrap_f.
#include <stddef.h>
#include <string.h>

// AgentStatus.cs names these.
#define NO_ROOM ((int)0x8007000E)
#define SPOILED ((int)0x8000FFFF)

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

// The CLR loads one profiler at a time.
int DllGetClassObject(const void *class_id, const void *interface_id, void **result)
{
    if (state == FAILED)
    {
        // A runtime that got halfway cannot start again. Another copy of the library can.
        return SPOILED;
    }

    if (state == NOT_STARTED && start_runtime() != 0)
    {
        state = FAILED;
        return NO_ROOM;
    }

    state = STARTED;
    return proteus_get_class_object(class_id, interface_id, result);
}
