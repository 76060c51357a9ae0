/* cookie SOLVER.dll show|keep|spoil: prints a solver's stack cookie, or how a process ends that starts the
 * solver while its cookie stays, or while it changes under a running function. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <windows.h>

static char *image;
static uint64_t change;

static void *directory(int number) {
    IMAGE_NT_HEADERS *headers = (IMAGE_NT_HEADERS *)(image + ((IMAGE_DOS_HEADER *)image)->e_lfanew);
    return image + headers->OptionalHeader.DataDirectory[number].VirtualAddress;
}

static uint64_t *cookie(void) {
    return (uint64_t *)((IMAGE_LOAD_CONFIG_DIRECTORY *)directory(IMAGE_DIRECTORY_ENTRY_LOAD_CONFIG))->SecurityCookie;
}

/* The runtime reads its settings into buffers on the stack, so its callers check the cookie. */
static DWORD WINAPI read_setting(const wchar_t *name, wchar_t *value, DWORD capacity) {
    *cookie() += change;
    return GetEnvironmentVariableW(name, value, capacity);
}

static int start_solver(void) {
    void *original = GetProcAddress(GetModuleHandleA("kernel32"), "GetEnvironmentVariableW");
    DWORD protection;
    for (IMAGE_IMPORT_DESCRIPTOR *from = directory(IMAGE_DIRECTORY_ENTRY_IMPORT); from->Name != 0; from++)
        for (void **slot = (void **)(image + from->FirstThunk); *slot != NULL; slot++)
            if (*slot == original && VirtualProtect(slot, sizeof *slot, PAGE_READWRITE, &protection))
                *slot = read_setting;

    char text[32];
    int32_t (*version)(char *, int64_t) = (void *)GetProcAddress((HMODULE)image, "nml_version");
    return version(text, sizeof text);
}

/* Wine would cut the status of this process to a byte. */
static int report_child(const char *solver, const char *mode) {
    char command[1024];
    STARTUPINFOA start = {.cb = sizeof start};
    PROCESS_INFORMATION child;
    DWORD status;
    snprintf(command, sizeof command, "cookie.exe %s %s child", solver, mode);
    SetErrorMode(SEM_NOGPFAULTERRORBOX);
    if (!CreateProcessA(NULL, command, NULL, NULL, FALSE, 0, NULL, NULL, &start, &child))
        return 1;
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &status);
    printf("ended with %lx\n", status);
    return 0;
}

int main(int count, char **arguments) {
    if (count < 3 || (image = (char *)LoadLibraryA(arguments[1])) == NULL)
        return 1;
    if (strcmp(arguments[2], "show") == 0)
        return printf("%llx\n", *cookie()) < 0;
    change = strcmp(arguments[2], "spoil") == 0;
    return count == 3 ? report_child(arguments[1], arguments[2]) : start_solver();
}
