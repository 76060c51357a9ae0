/* Internal to the loader. */
#ifndef MIXEDLASSO_LOADER_H
#define MIXEDLASSO_LOADER_H

#include <stdbool.h>
#include <stddef.h>

#define LOADER_INTERNAL __attribute__((visibility("hidden")))

/* Records why loading failed, for this thread's nml_last_error. Always returns false. */
LOADER_INTERNAL bool loader_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Writes the path of the solver library that suits this processor. */
LOADER_INTERNAL bool loader_choose_library(char *path, size_t capacity);

/* Whether this process, or the one that it was forked from, has opened a library. */
LOADER_INTERNAL bool loader_is_mapped(const char *path);

/* Opens a copy of a library that shares no state with any that is already mapped. */
LOADER_INTERNAL void *loader_open_private_copy(const char *path);

/* Calls `start` with the runtime's heap confined to what `ulimit -v` leaves. */
LOADER_INTERNAL bool loader_start_within_limit(bool (*start)(void));

#endif
