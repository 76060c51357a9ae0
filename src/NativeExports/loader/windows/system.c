/* Windows has no fork, no signals and no address-space limit, so a library is simply opened. */
#include <string.h>
#include <windows.h>

#include "loader.h"

typedef wchar_t wide_path[LOADER_LONGEST_PATH];
/* A UTF-16 unit takes up to three bytes. */
typedef char narrow_path[3 * LOADER_LONGEST_PATH];

static SRWLOCK gate = SRWLOCK_INIT;

static bool widen(const char *text, wide_path wide) {
    return MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, LOADER_LONGEST_PATH) != 0;
}

/* `length` is what the call that filled `wide` returned. */
static char *narrow(const wide_path wide, DWORD length, narrow_path text) {
    if (length == 0 || length >= LOADER_LONGEST_PATH ||
        !WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, sizeof(narrow_path), NULL, NULL))
        text[0] = '\0';
    return text;
}

/* The runtime asks this too, and ends the process on a no. Wine says no to AVX-512. */
bool loader_allows_vectors(int bits) {
    const DWORD64 avx = 0x04, avx512 = 0xE0, needed = bits == 512 ? avx512 : avx;
    return (GetEnabledXStateFeatures() & needed) == needed;
}

void loader_lock(void) { AcquireSRWLockExclusive(&gate); }

void loader_unlock(void) { ReleaseSRWLockExclusive(&gate); }

const char *loader_named_library(void) {
    static narrow_path named;
    wide_path wide;
    return narrow(wide, GetEnvironmentVariableW(L"MIXEDLASSO_LIBRARY", wide, LOADER_LONGEST_PATH), named);
}

const char *loader_own_folder(void) {
    static narrow_path folder;
    wide_path wide;
    HMODULE self;
    /* The runtime cannot be unloaded, so the loader must stay too. */
    DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    if (!GetModuleHandleExA(flags, folder, &self))
        return "";
    char *end = strrchr(narrow(wide, GetModuleFileNameW(self, wide, LOADER_LONGEST_PATH), folder), '\\');
    if (end != NULL)
        *end = '\0';
    return folder;
}

bool loader_exists(const char *path) {
    wide_path wide;
    return widen(path, wide) && GetFileAttributesW(wide) != INVALID_FILE_ATTRIBUTES;
}

void *loader_open(const char *path, bool fresh) {
    (void)fresh;
    wide_path wide;
    DWORD host_mode;
    /* A damaged file would otherwise open a dialog. */
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, &host_mode);
    HMODULE library = widen(path, wide) ? LoadLibraryW(wide) : NULL;
    if (library == NULL)
        loader_fail("Cannot load the mixedlasso solver '%s': Windows error %lu.", path, GetLastError());
    SetThreadErrorMode(host_mode, NULL);
    return library;
}

void *loader_symbol(void *library, const char *name) { return (void *)GetProcAddress(library, name); }

bool loader_start_keeping_signals(bool (*start)(void)) { return start(); }

void loader_hold_signals(void) {}

void loader_release_signals(void) {}

bool loader_unblock_pauses(void) { return false; }

void loader_block_pauses(void) {}

bool loader_start_within_limit(bool (*start)(void)) { return start(); }
