#include "runtime.h"

enum { CONSOLE_PROGRAM = 1, WITHOUT_WILDCARDS = 1, COULD_NOT_START = 255 };

IMPORT void _set_app_type(int type);
IMPORT int _configure_wide_argv(int mode);
IMPORT int _initialize_wide_environment(void);
IMPORT int *__p___argc(void);
IMPORT wchar_t ***__p___wargv(void);
IMPORT int _crt_atexit(procedure handler);
IMPORT _Noreturn void exit(int status);
int wmain(int count, wchar_t **arguments);

int atexit(procedure handler) { return _crt_atexit(handler); }

void wmainCRTStartup(void) {
    seed_stack_cookie();
    _set_app_type(CONSOLE_PROGRAM);
    if (_configure_wide_argv(WITHOUT_WILDCARDS) != 0 || _initialize_wide_environment() != 0 || !run_initializers())
        exit(COULD_NOT_START);
    exit(wmain(*__p___argc(), *__p___wargv()));
}
