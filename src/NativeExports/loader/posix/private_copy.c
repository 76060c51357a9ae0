/* dlopen returns the mapping it already has for a file, so a fresh runtime needs a fresh file. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "loader.h"

static bool copy_file(const char *path, int target) {
    char buffer[1 << 14];
    int source = open(path, O_RDONLY | O_CLOEXEC);
    if (source < 0)
        return false;
    ssize_t count;
    while ((count = read(source, buffer, sizeof buffer)) > 0 &&
           write(target, buffer, (size_t)count) == count)
        continue;
    close(source);
    return count == 0;
}

/* Closes the descriptor: the mapping keeps the copy alive. */
static void *fill_and_open(const char *path, int descriptor, const char *name) {
    bool copied = copy_file(path, descriptor);
    void *library = copied ? dlopen(name, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (library == NULL)
        loader_fail("Cannot load a private copy of '%s' in this forked process: %s", path,
                    copied ? dlerror() : strerror(errno));
    close(descriptor);
    return library;
}

/* A file in memory needs no writable folder, and no mount option can forbid running it. */
static void *open_from_memory(const char *path) {
#ifdef __linux__
    int descriptor = memfd_create("mixedlasso", MFD_CLOEXEC);
    if (descriptor < 0)
        return NULL;

    /* dlopen also matches by name, and an ancestor may have used this descriptor's number. */
    char name[PATH_MAX], padding[PATH_MAX / 2] = "";
    do {
        snprintf(name, sizeof name, "/proc/self/fd/%s%d", padding, descriptor);
        strcat(padding, "./");
    } while (strlen(padding) + 3 < sizeof padding && loader_is_mapped(name));
    return fill_and_open(path, descriptor, name);
#else
    (void)path;
    return NULL;
#endif
}

static void *open_from_folder(const char *path, const char *folder) {
    char name[PATH_MAX];
    if (folder == NULL || snprintf(name, sizeof name, "%s/mixedlasso-XXXXXX", folder) >= PATH_MAX)
        return NULL;
    int descriptor = mkstemp(name);
    if (descriptor < 0)
        return NULL;
    void *library = fill_and_open(path, descriptor, name);
    unlink(name);
    return library;
}

bool loader_is_mapped(const char *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
    if (library != NULL)
        dlclose(library);
    return library != NULL;
}

void *loader_open_private_copy(const char *path) {
    const char *folders[] = {getenv("TMPDIR"), "/tmp", "/var/tmp", "/dev/shm"};
    loader_fail("Cannot make a private copy of '%s' in this forked process. Set TMPDIR to a "
                "writable folder that allows execution.",
                path);
    void *library = open_from_memory(path);
    for (size_t i = 0; library == NULL && i < sizeof folders / sizeof *folders; i++)
        library = open_from_folder(path, folders[i]);
    return library;
}
