/* Constructors, and thread-local storage. The linker sorts the sections of a group by the text after the $. */
#include "runtime.h"

IMPORT int _initterm_e(const procedure *first, const procedure *last);
IMPORT void _initterm(const procedure *first, const procedure *last);

#define TABLE(name, group)                                                                         \
    IN_SECTION(group "A") static const procedure name##_first = NULL;                              \
    IN_SECTION(group "Z") static const procedure name##_last = NULL

TABLE(c_initializers, ".CRT$XI");
TABLE(constructors, ".CRT$XC");
TABLE(thread_constructors, ".CRT$XD");
TABLE(thread_callbacks, ".CRT$XL");

/* Compilers refer to this from any code with floating point. */
int _fltused;

int run_initializers(void) {
    if (_initterm_e(&c_initializers_first, &c_initializers_last) != 0)
        return 0;
    _initterm(&constructors_first, &constructors_last);
    return 1;
}

uint32_t _tls_index;
IN_SECTION(".tls") static char tls_start;
IN_SECTION(".tls$ZZZ") static char tls_end;

/* IMAGE_TLS_DIRECTORY, which the linker finds by this name. */
const struct {
    const void *start, *end, *index, *callbacks;
    uint32_t zero_fill, characteristics;
} _tls_used = {&tls_start, &tls_end, &_tls_index, &thread_callbacks_first + 1, 0, 0};

/* Compiled code tests this before it uses a thread-local object that has a constructor. */
_Thread_local _Bool __tls_guard;

void __dyn_tls_on_demand_init(void) {
    if (__tls_guard)
        return;
    __tls_guard = 1;
    _initterm(&thread_constructors_first, &thread_constructors_last);
}

void __dyn_tls_init(void *module, uint32_t reason, void *reserved) {
    (void)module, (void)reserved;
    if (reason == THREAD_ATTACH)
        __dyn_tls_on_demand_init();
}

IN_SECTION(".CRT$XLC") static void (*const on_thread_start)(void *, uint32_t, void *) = __dyn_tls_init;
