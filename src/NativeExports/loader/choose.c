/* Ahead-of-time code cannot adapt to the processor, so there is a build for each instruction set. */
#include <stdio.h>
#include <stdlib.h>

#include "loader.h"

#if defined(_WIN32)
#define SUFFIX ".dll"
#elif defined(__APPLE__)
#define SUFFIX ".dylib"
#else
#define SUFFIX ".so"
#endif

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

    const char *folder = loader_own_folder();
    for (int level = processor_level(); level >= 0; level--) {
        int length = snprintf(path, capacity, "%s/libmixedlasso_%s" SUFFIX, folder, builds[level]);
        if ((size_t)length < capacity && loader_exists(path))
            return true;
    }
    return loader_fail("No solver library for this processor lies in '%s'. Reinstall mixedlasso, "
                       "or set MIXEDLASSO_LIBRARY.",
                       folder);
}
