/* The guards of the stack: the cookie that shows a buffer's overrun, and the probe that makes the stack grow. */
#include "runtime.h"

/* Windows replaces exactly this value as it loads the image. */
#define UNSEEDED 0x2B992DDFA232

enum { FAILED_COOKIE = 2, FAILED_RANGE_CHECK = 8, CONTINUE_SEARCH = 1 };

IMPORT int QueryPerformanceCounter(uint64_t *count);
IMPORT uint32_t GetCurrentProcessId(void);

uint64_t __security_cookie = UNSEEDED;

/* IMAGE_LOAD_CONFIG_DIRECTORY, which the linker finds by this name. It tells Windows where the cookie is. */
const struct {
    uint32_t size;
    char unused[84];
    uint64_t *cookie;
    uint64_t unused_on_x64[2];
} _load_config_used = {.size = sizeof _load_config_used, .cookie = &__security_cookie};

/* Adds to the system's seed, which under Wine can repeat. The system's generator would load libraries, which an
 * entry point must not. */
void seed_stack_cookie(void) {
    uint64_t seed;
    QueryPerformanceCounter(&seed);
    seed ^= __security_cookie ^ (uintptr_t)&seed ^ __builtin_ia32_rdtsc() << 24 ^ (uint64_t)GetCurrentProcessId() << 32;
    /* The top two bytes stay zero, so that no string can overwrite the cookie with itself. */
    __security_cookie = seed * 0x9E3779B97F4A7C15 >> 16;
}

/* In assembly, because callers keep their results and arguments in registers across these. */
__asm__(".intel_syntax noprefix\n"
        ".text\n"
        ".globl __security_check_cookie, __chkstk, call_rax\n"
        "__security_check_cookie:\n"
        "    cmp rcx, qword ptr [rip + __security_cookie]\n"
        "    jne report_overrun\n"
        "    ret\n"
        /* Touches each page of the rax bytes below the caller's stack, from the top. */
        "__chkstk:\n"
        "    lea r10, [rsp + 8]\n"
        "    mov r11, r10\n"
        "    sub r11, rax\n"
        ".Lnext_page:\n"
        "    sub r10, 4096\n"
        "    cmp r10, r11\n"
        "    cmovb r10, r11\n"
        "    test byte ptr [r10], al\n"
        "    cmp r10, r11\n"
        "    jne .Lnext_page\n"
        "    ret\n"
        "call_rax:\n"
        "    jmp rax\n"
        ".att_syntax\n");

void __security_check_cookie(uint64_t cookie);
void call_rax(void);

/* The image does not opt in to Control Flow Guard, so an indirect call goes straight on. */
const procedure __guard_dispatch_icall_fptr = call_rax;

_Noreturn void report_overrun(void) { __fastfail(FAILED_COOKIE); }

_Noreturn void __report_rangecheckfailure(void) { __fastfail(FAILED_RANGE_CHECK); }

/* The start of DISPATCHER_CONTEXT. */
typedef struct {
    uintptr_t address, image;
    const struct {
        uint32_t begin, end, unwind_info;
    } *function;
    uintptr_t unused[4];
    /* What the compiler wrote after the function's unwind codes. */
    const struct {
        int32_t offset_and_flags, base_offset, alignment;
    } *cookie;
} dispatch;

/* An exception leaves a frame without its epilogue, so Windows calls this to check the cookie. */
int __GSHandlerCheck(void *exception, uintptr_t frame, void *registers, const dispatch *context) {
    (void)exception, (void)registers;
    enum { IS_REALIGNED = 4, FLAGS = 7 };
    uintptr_t base = frame;
    if (context->cookie->offset_and_flags & IS_REALIGNED)
        base = (frame + context->cookie->base_offset) & -(intptr_t)context->cookie->alignment;
    uint64_t stored = *(const uint64_t *)(base + (context->cookie->offset_and_flags & ~FLAGS));

    /* The function mixed in its frame pointer. This byte has the register, and its offset in units of 16. */
    uint8_t frame_pointer = ((const uint8_t *)(context->image + context->function->unwind_info))[3];
    __security_check_cookie(stored ^ (frame + (frame_pointer & 0x0F ? frame_pointer & 0xF0 : 0)));
    return CONTINUE_SEARCH;
}
