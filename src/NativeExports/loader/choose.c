/* Ahead-of-time code cannot adapt to the processor, so there is a build for each instruction set. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "loader.h"

static char own_folder[PATH_MAX];

/* Resolved at load, because the path may be relative to a working directory that later changes. */
__attribute__((constructor)) static void find_own_folder(void) {
    Dl_info self;
    if (dladdr(own_folder, &self) != 0 && realpath(self.dli_fname, own_folder) != NULL)
        *strrchr(own_folder, '/') = '\0';
}

/* 0 for the baseline, 1 for x86-64-v3 and 2 for x86-64-v4. The checks include the kernel's support. */
static int processor_level(void) {
#if defined(__x86_64__)
#define HAS(feature) __builtin_cpu_supports(feature)
    __builtin_cpu_init();
    if (!(HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2")))
        return 0;
    return HAS("avx512f") && HAS("avx512bw") && HAS("avx512cd") && HAS("avx512dq") &&
                   HAS("avx512vl")
               ? 2
               : 1;
#else
    return 0;
#endif
}

bool loader_choose_library(char *path, size_t capacity) {
    static const char *const builds[] = {"baseline", "avx2", "avx512"};
    const char *chosen = getenv("MIXEDLASSO_LIBRARY");
    if (chosen != NULL && chosen[0] != '\0')
        return (size_t)snprintf(path, capacity, "%s", chosen) < capacity ||
               loader_fail("MIXEDLASSO_LIBRARY is too long.");

    for (int level = processor_level(); level >= 0; level--) {
        int length = snprintf(path, capacity, "%s/libmixedlasso_%s.so", own_folder, builds[level]);
        if ((size_t)length < capacity && access(path, R_OK) == 0)
            return true;
    }
    return loader_fail("No solver library for this processor lies in '%s'. Reinstall mixedlasso, "
                       "or set MIXEDLASSO_LIBRARY.",
                       own_folder);
}
