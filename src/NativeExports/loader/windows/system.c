/* Windows has no fork, no signals and no address-space limit, so a library is simply opened. */
#include <string.h>
#include <windows.h>

#include "loader.h"

const char *loader_own_folder(void) {
    static char folder[3 * MAX_PATH];
    wchar_t wide[MAX_PATH];
    HMODULE self;
    DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    if (GetModuleHandleExA(flags, folder, &self) && GetModuleFileNameW(self, wide, MAX_PATH) &&
        WideCharToMultiByte(CP_UTF8, 0, wide, -1, folder, sizeof folder, NULL, NULL))
        *strrchr(folder, '\\') = '\0';
    return folder;
}

bool loader_exists(const char *path) {
    wchar_t wide[MAX_PATH];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, MAX_PATH) &&
           GetFileAttributesW(wide) != INVALID_FILE_ATTRIBUTES;
}

void *loader_open(const char *path, bool fresh) {
    (void)fresh;
    wchar_t wide[MAX_PATH];
    HMODULE library =
        MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, MAX_PATH) ? LoadLibraryW(wide) : NULL;
    if (library == NULL)
        loader_fail("Cannot load the mixedlasso solver '%s': error %lu.", path, GetLastError());
    return library;
}

void *loader_symbol(void *library, const char *name) { return (void *)GetProcAddress(library, name); }

bool loader_start_keeping_signals(bool (*start)(void)) { return start(); }

void loader_hold_signals(void) {}

void loader_release_signals(void) {}

bool loader_unblock_pauses(void) { return false; }

void loader_block_pauses(void) {}

bool loader_start_within_limit(bool (*start)(void)) { return start(); }
