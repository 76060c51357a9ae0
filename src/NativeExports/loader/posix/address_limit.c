/* Under `ulimit -v` each runtime reserves half of the cap for its heap, and aborts if it cannot.
 * A forked child still holds its parent's reservation, so each takes a share of what is left. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "loader.h"

#define MEGABYTE (1ULL << 20)
#define LEAST_FREE (640 * MEGABYTE)

static unsigned long long address_space_in_use(void) {
    unsigned long long pages = 0;
    FILE *status = fopen("/proc/self/statm", "r");
    if (status == NULL)
        return 0;
    if (fscanf(status, "%llu", &pages) != 1)
        pages = 0;
    fclose(status);
    return pages * (unsigned long long)sysconf(_SC_PAGESIZE);
}

bool loader_start_within_limit(bool (*start)(void)) {
    static const char setting[] = "DOTNET_GCRegionRange";
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY || getenv(setting))
        return start();

    unsigned long long used = address_space_in_use();
    unsigned long long left = limit.rlim_cur > used ? limit.rlim_cur - used : 0;
    if (left < LEAST_FREE)
        return loader_fail("The address-space limit (ulimit -v) leaves %llu MB, and mixedlasso "
                           "needs %llu MB to start.",
                           left / MEGABYTE, LEAST_FREE / MEGABYTE);

    /* The runtime reads the setting once, in hexadecimal. Other programs must not inherit it. */
    char range[32];
    snprintf(range, sizeof range, "%llx", left / 3 / (32 * MEGABYTE) * (32 * MEGABYTE));
    setenv(setting, range, 1);
    bool started = start();
    unsetenv(setting);
    return started;
}
