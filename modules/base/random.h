/* Seeded random numbers (SplitMix64): the same on every machine. */
#ifndef DW_BASE_RANDOM_H
#define DW_BASE_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t state; /* any seed */
} dw_random;

static inline uint64_t dw_random_bits(dw_random *random) {
    uint64_t bits = random->state += 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return bits ^ bits >> 31;
}

/* Uniform in [low, high). */
static inline double dw_random_between(dw_random *random, double low, double high) {
    return low + (high - low) * ((double)(dw_random_bits(random) >> 11) * 0x1p-53);
}

/* Uniform in 0 .. count - 1. */
static inline int32_t dw_random_below(dw_random *random, int32_t count) {
    return (int32_t)((dw_random_bits(random) >> 32) * (uint64_t)count >> 32);
}

#endif
