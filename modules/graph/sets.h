/* Disjoint sets of numbers, joined in near-constant time. */
#ifndef DW_GRAPH_SETS_H
#define DW_GRAPH_SETS_H

#include "base/memory.h"

/* A set for each of 0 .. count - 1, or NULL. A leader holds minus its set's size; others their parent. */
static inline int32_t *dw_new_sets(int32_t count) {
    int32_t *sets = dw_alloc((size_t)count, sizeof *sets);
    for (int32_t i = 0; sets && i < count; i++) sets[i] = -1;
    return sets;
}

static inline int32_t dw_set_leader(int32_t *sets, int32_t item) {
    for (; sets[item] >= 0; item = sets[item])
        if (sets[sets[item]] >= 0) sets[item] = sets[sets[item]];
    return item;
}

/* False if they were in one set already. */
static inline bool dw_join_sets(int32_t *sets, int32_t a, int32_t b) {
    a = dw_set_leader(sets, a);
    b = dw_set_leader(sets, b);
    if (a == b) return false;
    int32_t larger = sets[a] <= sets[b] ? a : b, smaller = a + b - larger;
    sets[larger] += sets[smaller];
    sets[smaller] = larger;
    return true;
}

#endif
