/* Arrays that are taken one by one and released together. */
#ifndef DW_HYDRAULICS_ARENA_H
#define DW_HYDRAULICS_ARENA_H

#include "base/memory.h"

/* A zeroed arena is empty. */
typedef struct {
    DW_VECTOR(void *) blocks;
    size_t bytes;
} dw_arena;

/* Point `*array_variable` at zeroed memory that starts on a cache line. */
dw_status dw_arena_take(dw_arena *arena, void *array_variable, size_t count, size_t size);
void dw_arena_free(dw_arena *arena);

/* Give `array` room for `count` items, or return from the enclosing function. */
#define DW_TAKE(arena, array, count) DW_TRY(dw_arena_take(arena, &(array), (size_t)(count), sizeof *(array)))

#endif
