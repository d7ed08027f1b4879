/* Arithmetic for loops over lanes, which the compiler turns into vector instructions as long as nothing
 * in them calls or branches. Every kind of vector unit gives the same bits. */
#ifndef DW_HYDRAULICS_LANES_H
#define DW_HYDRAULICS_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { DW_LANES = 8 };

/* Builds a function once for each kind of vector unit. The loader picks the best that the CPU has. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define DW_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define DW_VECTORISED
#endif

#define DW_INLINE static inline __attribute__((always_inline))

DW_INLINE uint64_t dw_bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

DW_INLINE double dw_from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Within 3e-11, for x above 0: x is 2^k m with m near 1, and log m comes from the series of atanh. */
DW_INLINE double dw_binary_log(double x) {
    uint64_t biased = (dw_bits_of(x) + dw_bits_of(1) - dw_bits_of(M_SQRT1_2)) >> 52;
    double m = dw_from_bits(dw_bits_of(x) + dw_bits_of(1) - (biased << 52));
    double k = dw_from_bits(biased | dw_bits_of(0x1p52)) - (0x1p52 + 1023);
    double s = (m - 1) / (m + 1), z = s * s, z2 = z * z;
    double series = (1 + z * (1. / 3)) + z2 * ((1. / 5 + z * (1. / 7)) + z2 * (1. / 9 + z * (1. / 11)));
    return k + 2 * M_LOG2E * s * series;
}

/* Within 3e-10 of its size, for x from -1000 to 1000: a whole power of 2, times Taylor's series. */
DW_INLINE double dw_binary_power(double x) {
    double shifted = x + 0x1.8p52, t = (x - (shifted - 0x1.8p52)) * M_LN2, t2 = t * t;
    double low = (1 + t) + t2 * (1. / 2 + t * (1. / 6));
    double high = (1. / 24 + t * (1. / 120)) + t2 * ((1. / 720 + t * (1. / 5040)) + t2 * (1. / 40320));
    return dw_from_bits(dw_bits_of(low + t2 * t2 * high) + (dw_bits_of(shifted) << 52));
}

DW_INLINE double dw_either(bool first, double a, double b) {
    uint64_t mask = -(uint64_t)first;
    return dw_from_bits((dw_bits_of(a) & mask) | (dw_bits_of(b) & ~mask));
}

#endif
