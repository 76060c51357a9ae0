/* Ahead-of-time code cannot adapt to the processor, so there is a build for each instruction set. */
#include <stdio.h>

#include "loader.h"
#include "mixedlasso.h"

#if defined(_WIN32)
#define SOLVER "\\libmixedlasso_%s.dll"
#elif defined(__APPLE__)
#define SOLVER "/libmixedlasso_%s.dylib"
#else
#define SOLVER "/libmixedlasso_%s.so"
#endif

/* The names that packaging/platforms.py gives to the packages. */
#if defined(_WIN32)
#define WHEEL "win_amd64"
#define ARCHIVE "windows-x86_64.zip"
#elif defined(__APPLE__) && defined(__aarch64__)
#define WHEEL "macosx_12_0_arm64"
#define ARCHIVE "macos-arm64.tar.gz"
#elif defined(__APPLE__)
#define WHEEL "macosx_12_0_x86_64"
#define ARCHIVE "macos-x86_64.tar.gz"
#elif defined(__aarch64__)
#define WHEEL "manylinux_2_28_aarch64"
#define ARCHIVE "linux-aarch64.tar.gz"
#else
#define WHEEL "manylinux_2_28_x86_64"
#define ARCHIVE "linux-x86_64.tar.gz"
#endif

/* 0 for the baseline, 1 for x86-64-v3 and 2 for x86-64-v4. The checks include the kernel's support.
 * It is exported for the wheel's launcher of the command, and is no part of the interface. */
int nml_processor_level(void) {
#if defined(__x86_64__)
#define HAS(feature) __builtin_cpu_supports(feature)
    __builtin_cpu_init();
    if (!(loader_allows_vectors(256) && HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2")))
        return 0;
    return loader_allows_vectors(512) && HAS("avx512f") && HAS("avx512bw") && HAS("avx512cd") &&
                   HAS("avx512dq") && HAS("avx512vl")
               ? 2
               : 1;
#else
    return 0;
#endif
}

bool loader_choose_library(char *path, size_t capacity) {
    static const char *const builds[] = {"baseline", "avx2", "avx512"};
    const char *named = loader_named_library();
    if (named[0] != '\0')
        return (size_t)snprintf(path, capacity, "%s", named) < capacity ||
               loader_fail("MIXEDLASSO_LIBRARY is too long.");

    const char *folder = loader_own_folder();
    for (int level = nml_processor_level(); level >= 0; level--) {
        int length = snprintf(path, capacity, "%s" SOLVER, folder, builds[level]);
        if ((size_t)length < capacity && loader_exists(path))
            return true;
    }
    return loader_fail("The solver '%s' is missing.", path);
}

const char *loader_advice(void) {
    if (loader_named_library()[0] != '\0')
        return "MIXEDLASSO_LIBRARY names this file. Unset it to use the installed solver.";
    return "Install mixedlasso again, from mixedlasso_" NML_VERSION ".tar.gz for R, mixedlasso-" NML_VERSION
           "-py3-none-" WHEEL ".whl for Python, or libmixedlasso-" NML_VERSION "-" ARCHIVE " for C.";
}
