/* A radix sort, on 64 bits of each key at a time, from the highest bit in which they differ. */
#include "keys.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

/* Texts that agree for more than DEEPEST bytes are compared instead, which bounds the recursion. */
enum { FEW = 24, MOST_BITS = 10, DEEPEST = 24, AHEAD = 24 };

typedef struct {
    uint64_t rank;
    const dw_key *key;
} ranked;

/* A number that rises with the key, among those whose first `depth` bytes agree. */
static uint64_t rank_of(const dw_key *key, size_t depth) {
    if (key->kind == DW_INTEGER_KEY) return (uint64_t)key->integer ^ (uint64_t)1 << 63;
    uint64_t rank = 0;
    if (key->length >= depth + sizeof rank) {
        memcpy(&rank, key->text + depth, sizeof rank);
        return be64toh(rank);
    }
    for (size_t at = depth; at < key->length; at++)
        rank |= (uint64_t)(unsigned char)key->text[at] << (56 - 8 * (at - depth));
    return rank;
}

static inline int compare(const void *first, const void *second) {
    const ranked *a = first, *b = second;
    return a->rank == b->rank ? dw_compare_keys(a->key, b->key) : a->rank < b->rank ? -1 : 1;
}

static void sort_few(ranked *list, int32_t count) {
    for (int32_t i = 1; i < count; i++) {
        ranked item = list[i];
        int32_t at = i;
        for (; at > 0 && compare(&list[at - 1], &item) > 0; at--) list[at] = list[at - 1];
        list[at] = item;
    }
}

static uint64_t differing_bits(const ranked *list, int32_t count) {
    uint64_t bits = 0;
    for (int32_t i = 1; i < count; i++) bits |= list[i].rank ^ list[0].rank;
    return bits;
}

static void sort(ranked *list, ranked *spare, int32_t count, size_t depth) {
    uint64_t differing = differing_bits(list, count);
    while (!differing && depth < DEEPEST) {
        depth += sizeof differing;
        for (int32_t i = 0; i < count; i++) list[i].rank = rank_of(list[i].key, depth);
        differing = differing_bits(list, count);
    }
    if (!differing) {
        qsort(list, (size_t)count, sizeof *list, compare);
        return;
    }
    int bits = count >> MOST_BITS ? MOST_BITS : 32 - __builtin_clz((unsigned)count);
    int top = 64 - __builtin_clzll(differing), shift = top > bits ? top - bits : 0;
    int32_t ends[(1 << MOST_BITS) + 1], digits = 1 << bits;
    uint64_t mask = (uint64_t)digits - 1;
    memset(ends, 0, ((size_t)digits + 1) * sizeof *ends);
    for (int32_t i = 0; i < count; i++) ends[(list[i].rank >> shift & mask) + 1]++;
    for (int32_t digit = 1; digit < digits; digit++) ends[digit] += ends[digit - 1];
    for (int32_t i = 0; i < count; i++) spare[ends[list[i].rank >> shift & mask]++] = list[i];
    memcpy(list, spare, (size_t)count * sizeof *list);
    for (int32_t digit = 0, first = 0; first < count; first = ends[digit++]) {
        int32_t size = ends[digit] - first;
        size <= FEW ? sort_few(list + first, size) : sort(list + first, spare, size, depth);
    }
}

dw_status dw_order_keys(const dw_key *keys, int32_t count, int32_t *places) {
    DW_SCRATCH ranked *list = dw_resize(NULL, 2 * (size_t)count, sizeof *list);
    if (!list) return DW_ENOMEM;
    bool alike = count > FEW && (keys->kind == DW_INTEGER_KEY || keys->kind == DW_STRING_KEY);
    for (int32_t i = 1; i < count && alike; i++) alike = keys[i].kind == keys->kind;
    for (int32_t i = 0; i < count; i++) {
        if (i + AHEAD < count) __builtin_prefetch(keys[i + AHEAD].text);
        list[i] = (ranked){alike ? rank_of(&keys[i], 0) : 0, &keys[i]};
    }
    alike ? sort(list, list + count, count, 0) : qsort(list, (size_t)count, sizeof *list, compare);
    for (int32_t i = 0; i < count; i++) places[i] = (int32_t)(list[i].key - keys);
    return DW_OK;
}
