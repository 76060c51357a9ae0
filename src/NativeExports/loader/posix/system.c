/* Shared libraries and forks on Linux and macOS. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <elf.h>
#endif

#include "loader.h"

static char own_folder[PATH_MAX];
static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;

/* The runtime's threads do not survive a fork, and the child may inherit a locked gate. */
static void in_child(void) {
    pthread_mutex_init(&gate, NULL);
    loader_forget_runtime();
    loader_forget_signals();
}

/* At load, because the path may be relative to a working directory that later changes. */
__attribute__((constructor)) static void at_load(void) {
    Dl_info self;
    if (dladdr(own_folder, &self) != 0 && realpath(self.dli_fname, own_folder) != NULL)
        *strrchr(own_folder, '/') = '\0';
    pthread_atfork(NULL, NULL, in_child);
}

/* The processor's own flags say so. */
bool loader_allows_vectors(int bits) {
    (void)bits;
    return true;
}

void loader_lock(void) { pthread_mutex_lock(&gate); }

void loader_unlock(void) { pthread_mutex_unlock(&gate); }

const char *loader_named_library(void) {
    const char *named = getenv("MIXEDLASSO_LIBRARY");
    return named == NULL ? "" : named;
}

const char *loader_own_folder(void) { return own_folder; }

bool loader_exists(const char *path) { return access(path, R_OK) == 0; }

/* dlopen would map such a file and die of SIGBUS. The table of sections is at a whole file's end. */
static bool is_cut_short(const char *path) {
    bool cut = false;
#ifdef __linux__
    Elf64_Ehdr header;
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return false;
    if (fread(&header, sizeof header, 1, file) == 1 && memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
        header.e_ident[EI_CLASS] == ELFCLASS64 && fseek(file, 0, SEEK_END) == 0)
        cut = (Elf64_Off)ftell(file) < header.e_shoff + header.e_shnum * header.e_shentsize;
    fclose(file);
#else
    (void)path;
#endif
    return cut;
}

void *loader_open(const char *path, bool fresh) {
    if (is_cut_short(path)) {
        loader_fail("Cannot load the mixedlasso solver: '%s' is cut short.", path);
        return NULL;
    }
    if (fresh || loader_is_mapped(path))
        return loader_open_private_copy(path);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library == NULL)
        loader_fail("Cannot load the mixedlasso solver: %s.", dlerror());
    return library;
}

void *loader_symbol(void *library, const char *name) { return dlsym(library, name); }
