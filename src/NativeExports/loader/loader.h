/* Internal to the loader. */
#ifndef MIXEDLASSO_LOADER_H
#define MIXEDLASSO_LOADER_H

#include <stdbool.h>
#include <stddef.h>

#define LOADER_LONGEST_PATH 4096

#ifdef _WIN32
#define LOADER_INTERNAL
#else
#define LOADER_INTERNAL __attribute__((visibility("hidden")))
#endif

/* Records why loading failed, for this thread's nml_last_error. Always returns false. */
LOADER_INTERNAL bool loader_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Writes the path of the solver library that suits this processor. */
LOADER_INTERNAL bool loader_choose_library(char *path, size_t capacity);

/* Says which file to get, when the solver is missing or does not load. */
LOADER_INTERNAL const char *loader_advice(void);

/* Makes the next call load the solver again. */
LOADER_INTERNAL void loader_forget_runtime(void);

/* Each system's folder provides these. */

/* Whether the system lets programs use vectors of 256 or 512 bits, on a processor that has them. */
LOADER_INTERNAL bool loader_allows_vectors(int bits);

/* Held while the solver loads. */
LOADER_INTERNAL void loader_lock(void);
LOADER_INTERNAL void loader_unlock(void);

/* The value of MIXEDLASSO_LIBRARY, or an empty string. Paths are UTF-8. */
LOADER_INTERNAL const char *loader_named_library(void);
LOADER_INTERNAL const char *loader_own_folder(void);
LOADER_INTERNAL bool loader_exists(const char *path);
LOADER_INTERNAL void *loader_symbol(void *library, const char *name);

/* Opens a library. A `fresh` one shares no state with any that is already mapped. */
LOADER_INTERNAL void *loader_open(const char *path, bool fresh);

/* Calls `start`, and undoes what it did to signals, apart from one hold for the caller to release. */
LOADER_INTERNAL bool loader_start_keeping_signals(bool (*start)(void));

/* The runtime has its signal handlers while anything holds them, and the host has its own otherwise. */
LOADER_INTERNAL void loader_hold_signals(void);
LOADER_INTERNAL void loader_release_signals(void);

/* Lets the collector pause this thread. Returns whether the host had blocked that. */
LOADER_INTERNAL bool loader_unblock_pauses(void);
LOADER_INTERNAL void loader_block_pauses(void);

/* Calls `start` with the runtime's heap confined to what `ulimit -v` leaves. */
LOADER_INTERNAL bool loader_start_within_limit(bool (*start)(void));

/* Only on systems with fork. */

/* Drops the holds that a child inherits. */
LOADER_INTERNAL void loader_forget_signals(void);

/* Whether this process, or the one that it was forked from, has opened a library. */
LOADER_INTERNAL bool loader_is_mapped(const char *path);
LOADER_INTERNAL void *loader_open_private_copy(const char *path);

#endif
