#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { PAGE = 4096, HUGE_PAGE = 2 << 20 };

/* On large networks, page faults and TLB misses cost as much as the work itself. */
static void *prefer_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (block && bytes >= HUGE_PAGE) {
        size_t before = (uintptr_t)block % PAGE;
        madvise((char *)block - before, bytes + before, MADV_HUGEPAGE);
    }
#endif
    return block;
}

void *dw_alloc(size_t count, size_t size) {
    if (count == 0 || size == 0) count = size = 1;
    return prefer_huge_pages(calloc(count, size), count * size);
}

void *dw_resize(void *block, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes)) return NULL;
    return prefer_huge_pages(realloc(block, bytes ? bytes : 1), bytes);
}

void dw_free(void *block) { free(block); }

void dw_free_variable(void *variable) {
    void *block;
    memcpy(&block, variable, sizeof block);
    free(block);
}

dw_status dw_grow(void *array_variable, int32_t *capacity, int64_t wanted, size_t size) {
    if (wanted > INT32_MAX) return DW_ENOMEM;
    int64_t roomy = 2 * (int64_t)*capacity + 8;
    if (roomy > wanted && roomy <= INT32_MAX) wanted = roomy;
    void *array;
    memcpy(&array, array_variable, sizeof array);
    array = dw_resize(array, (size_t)wanted, size);
    if (!array) return DW_ENOMEM;
    memcpy(array_variable, &array, sizeof array);
    *capacity = (int32_t)wanted;
    return DW_OK;
}

dw_status dw_copy_items(void *array_variable, int32_t *capacity, const void *from, int32_t count,
                        size_t size) {
    if (count == 0) return DW_OK;
    void *array = dw_resize(NULL, (size_t)count, size);
    if (!array) return DW_ENOMEM;
    memcpy(array, from, (size_t)count * size);
    memcpy(array_variable, &array, sizeof array);
    *capacity = count;
    return DW_OK;
}

/* A span owns the room up to the next power of two, so it is full when its count is one. */
dw_status dw_span_grow(void *array_variable, int32_t *count, int32_t *capacity, size_t size, dw_span *span) {
    if (span->count & (span->count - 1)) return DW_OK;
    int32_t first = span->first + span->count == *count ? span->first : *count;
    int64_t end = first + (span->count ? 2 * (int64_t)span->count : 1);
    if (end > *capacity) DW_TRY(dw_grow(array_variable, capacity, end, size));
    char *array;
    memcpy(&array, array_variable, sizeof array);
    memmove(array + (size_t)first * size, array + (size_t)span->first * size, (size_t)span->count * size);
    span->first = first;
    *count = (int32_t)end;
    return DW_OK;
}
