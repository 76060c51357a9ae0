/* glibc 2.29 gave these functions new versions, which differ only in how they report errors.
 * The linker's --wrap sends each call here, and so to the version that every glibc has. */

#ifdef __aarch64__
#define OLDEST "GLIBC_2.17"
#else
#define OLDEST "GLIBC_2.2.5"
#endif

#define USE_OLDEST(name, parameters, arguments)                                                    \
    double old_##name parameters;                                                                  \
    __asm__(".symver old_" #name ", " #name "@" OLDEST);                                           \
    __attribute__((visibility("hidden"))) double __wrap_##name parameters { return old_##name arguments; }

USE_OLDEST(exp, (double x), (x))
USE_OLDEST(log, (double x), (x))
USE_OLDEST(log2, (double x), (x))
USE_OLDEST(pow, (double x, double y), (x, y))
