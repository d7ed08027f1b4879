#include "base/heap.h"

#include <stdlib.h>

dw_status dw_heap_push(dw_heap *heap, double key, int32_t item) {
    DW_TRY(DW_RESERVE(*heap, 1));
    int32_t at = heap->count++;
    for (; at > 0 && heap->at[(at - 1) / 2].key > key; at = (at - 1) / 2)
        heap->at[at] = heap->at[(at - 1) / 2];
    heap->at[at] = (dw_keyed){key, item};
    return DW_OK;
}

dw_keyed dw_heap_pop(dw_heap *heap) {
    dw_keyed least = heap->at[0], last = heap->at[--heap->count];
    int64_t at = 0;
    for (int64_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && heap->at[child + 1].key < heap->at[child].key;
        if (last.key <= heap->at[child].key) break;
        heap->at[at] = heap->at[child];
    }
    heap->at[at] = last;
    return least;
}

void dw_heap_free(dw_heap *heap) {
    dw_free(heap->at);
    *heap = (dw_heap){0};
}

static int compare(const void *first, const void *second) {
    const dw_keyed *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->item > b->item) - (a->item < b->item);
}

void dw_sort_keyed(dw_keyed *list, int32_t count) {
    if (count > 1) qsort(list, (size_t)count, sizeof *list, compare);
}
