/* A CLR profiler that takes the process's one slot and does nothing, in place of a monitoring agent. */
#include <stdint.h>

enum { CALLBACK_SLOTS = 128 };

static void *callback_table[CALLBACK_SLOTS];
static void **callback = callback_table;

static int succeed(void) { return 0; }

/* Answers to ICorProfilerCallback 2, 3 and 4, told apart by the first word of their ids. */
static int query(void *self, const uint32_t *id, void **result)
{
    int known = *id == 0x8A8CC829 || *id == 0x4FD2ED52 || *id == 0x7B63B2E3;
    *result = known ? self : 0;
    return known ? 0 : (int)0x80004002; /* E_NOINTERFACE */
}

static int create(void *self, void *outer, const uint32_t *id, void **result)
{
    callback_table[0] = query;
    for (int slot = 1; slot < CALLBACK_SLOTS; slot++)
        callback_table[slot] = succeed;
    *result = &callback;
    return 0;
}

static void *factory_table[] = { query, succeed, succeed, create, succeed };
static void **factory = factory_table;

int DllGetClassObject(const void *class_id, const void *id, void **result)
{
    *result = &factory;
    return 0;
}
