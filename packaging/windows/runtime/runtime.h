/* What the .NET runtime's objects expect of Microsoft's static C runtime, which may not be redistributed.
 * The rest comes from the universal C runtime, a part of Windows. No Windows header suits this target, so
 * each file declares what it imports. */
#ifndef MIXEDLASSO_RUNTIME_H
#define MIXEDLASSO_RUNTIME_H

#include <stddef.h>
#include <stdint.h>

#define IMPORT __declspec(dllimport)
#define IN_SECTION(name) __attribute__((section(name), used))

typedef void (*procedure)(void);

enum { PROCESS_DETACH, PROCESS_ATTACH, THREAD_ATTACH };

/* Must come before any function that checks the cookie is entered. */
void seed_stack_cookie(void);

/* Runs the constructors of globals. Returns whether all succeeded. */
int run_initializers(void);

#endif
