#include "runtime.h"

typedef struct {
    procedure *first, *last, *end;
} exit_table;

IMPORT int _initialize_onexit_table(exit_table *table);
IMPORT int _register_onexit_function(exit_table *table, procedure handler);
IMPORT int _execute_onexit_table(exit_table *table);
int DllMain(void *module, uint32_t reason, void *reserved);

/* A library's handlers are its own: the host may use another C runtime. */
static exit_table exit_handlers;

int atexit(procedure handler) { return _register_onexit_function(&exit_handlers, handler); }

int _DllMainCRTStartup(void *module, uint32_t reason, void *reserved) {
    if (reason == PROCESS_ATTACH) {
        seed_stack_cookie();
        if (_initialize_onexit_table(&exit_handlers) != 0 || !run_initializers())
            return 0;
    }
    int succeeded = DllMain(module, reason, reserved);
    if (reason == PROCESS_DETACH)
        _execute_onexit_table(&exit_handlers);
    return succeeded;
}
