/* A binary heap that gives the item with the least key first. */
#ifndef DW_BASE_HEAP_H
#define DW_BASE_HEAP_H

#include "base/memory.h"

typedef struct {
    double key;
    int32_t item;
} dw_keyed;

/* A zeroed heap is empty. */
typedef DW_VECTOR(dw_keyed) dw_heap;

dw_status dw_heap_push(dw_heap *heap, double key, int32_t item);

/* The heap must not be empty. */
dw_keyed dw_heap_pop(dw_heap *heap);
void dw_heap_free(dw_heap *heap);

/* Sort by rising key, and then by rising item. */
void dw_sort_keyed(dw_keyed *list, int32_t count);

#endif
