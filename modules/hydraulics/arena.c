#include "hydraulics/arena.h"

#include <string.h>

enum { CACHE_LINE = 64 };

dw_status dw_arena_take(dw_arena *arena, void *array_variable, size_t count, size_t size) {
    DW_TRY(DW_RESERVE(arena->blocks, 1));
    char *block = dw_alloc(count + CACHE_LINE / size + 1, size);
    if (!block) return DW_ENOMEM;
    arena->blocks.at[arena->blocks.count++] = block;
    arena->bytes += count * size;
    block += -(uintptr_t)block % CACHE_LINE;
    memcpy(array_variable, &block, sizeof block);
    return DW_OK;
}

void dw_arena_free(dw_arena *arena) {
    for (int32_t i = 0; i < arena->blocks.count; i++) dw_free(arena->blocks.at[i]);
    dw_free(arena->blocks.at);
    *arena = (dw_arena){0};
}
