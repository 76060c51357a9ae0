/* C++'s non-throwing new, and delete, under their decorated names. */
#include "runtime.h"

IMPORT void *malloc(size_t size);
IMPORT void free(void *block);

const char nothrow __asm__("?nothrow@std@@3Unothrow_t@1@B") = 0;
void *new_object(size_t size, const char *tag) __asm__("??2@YAPEAX_KAEBUnothrow_t@std@@@Z");
void *new_array(size_t size, const char *tag) __asm__("??_U@YAPEAX_KAEBUnothrow_t@std@@@Z");
void delete_object(void *block, size_t size) __asm__("??3@YAXPEAX_K@Z");
void delete_array(void *block) __asm__("??_V@YAXPEAX@Z");

void *new_object(size_t size, const char *tag) {
    (void)tag;
    return malloc(size == 0 ? 1 : size);
}

void *new_array(size_t size, const char *tag) { return new_object(size, tag); }

void delete_object(void *block, size_t size) {
    (void)size;
    free(block);
}

void delete_array(void *block) { free(block); }
