#include "base/digits.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef __SIZEOF_INT128__

__extension__ typedef unsigned __int128 wide;

enum { DIGITS = 17, FRACTION_BITS = 52 };

static const uint64_t BEYOND = 100000000000000000; /* the least number of more than DIGITS digits */

/* value × 10^decimals is exact / 2^shift, and has DIGITS digits before its point. */
typedef struct {
    wide exact;
    uint64_t gap; /* to the next double, in the unit of `exact`; it is odd, so nothing lies half way */
    int shift;
} scaled;

static uint64_t power_of_five(int exponent) {
    static const uint64_t small[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t large[] = {1, 390625, 152587890625, 59604644775390625};
    return large[exponent / 8] * small[exponent % 8];
}

static scaled scale(uint64_t significand, int exponent, int decimals) {
    uint64_t gap = power_of_five(decimals);
    return (scaled){(wide)significand * gap, gap, -exponent - decimals};
}

/* Round to a multiple of `unit`, a tie to the even one. Says whether that reads back as the same double. */
static inline bool round_to(const scaled *s, uint64_t unit, uint64_t *rounded) {
    uint64_t units = (uint64_t)(s->exact >> s->shift) / unit;
    wide step = (wide)unit << s->shift, below = s->exact - ((wide)(units * unit) << s->shift);
    bool up = 2 * below + (units & 1) > step;
    *rounded = (units + up) * unit;
    return 2 * (up ? step - below : below) < s->gap;
}

static void put_eight(uint32_t number, char *text) {
    static const char pairs[] =
        "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
        "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
        "8081828384858687888990919293949596979899";
    uint32_t high = number / 10000, low = number % 10000;
    const size_t parts[] = {high / 100, high % 100, low / 100, low % 100};
    for (size_t i = 0; i < 4; i++) memcpy(text + 2 * i, pairs + 2 * parts[i], 2);
}

/* `number` has DIGITS digits, of which the first stands for 10^power. */
static size_t lay_out(uint64_t number, int power, char *text) {
    char digits[2 * DIGITS] = {(char)('0' + number / (BEYOND / 10))};
    put_eight((uint32_t)(number / 100000000 % 100000000), digits + 1);
    put_eight((uint32_t)(number % 100000000), digits + 9);
    size_t count = DIGITS;
    while (digits[count - 1] == '0') count--;
    if (power < 0 && power >= -4) {
        size_t lead = (size_t)(1 - power);
        memset(text, '0', 5);
        text[1] = '.';
        memcpy(text + lead, digits, DIGITS);
        return lead + count;
    }
    size_t whole = power < 0 ? 1 : (size_t)power + 1, length = count > whole ? count + 1 : whole;
    memcpy(text, digits, DIGITS);
    text[whole] = '.';
    memcpy(text + whole + 1, digits + whole, DIGITS - 1);
    if (power >= 0) return length;
    memcpy(text + length, (char[]){'e', '-', (char)('0' + -power / 10), (char)('0' + -power % 10)}, 4);
    return length + 4;
}

size_t dw_shortest_digits(double value, char *text) {
    uint64_t bits, rounded;
    memcpy(&bits, &value, sizeof bits);
    uint64_t fraction = bits & ((1ull << FRACTION_BITS) - 1), significand = fraction | 1ull << FRACTION_BITS;
    if (fraction == 0 || !(fabs(value) >= 1e-10 && fabs(value) < 999999999999999.0)) return 0;
    int binary = (int)(bits >> FRACTION_BITS & 0x7ff) - 1023;
    int power = (binary * 1233 + 4096 * 16) / 4096 - 16; /* of ten, or one too low: 1233 / 4096 is log10(2) */
    scaled s = scale(significand, binary - FRACTION_BITS, DIGITS - 1 - power);
    if (s.exact >> s.shift >= BEYOND) s = scale(significand, binary - FRACTION_BITS, DIGITS - 1 - ++power);
    if (!round_to(&s, 100, &rounded) && !round_to(&s, 10, &rounded)) round_to(&s, 1, &rounded);
    if (rounded == BEYOND) {
        rounded /= 10;
        power++;
    }
    size_t sign = value < 0;
    text[0] = '-';
    size_t length = sign + lay_out(rounded, power, text + sign);
    text[length] = '\0';
    return length;
}

#else

size_t dw_shortest_digits(double value, char *text) {
    (void)value, (void)text;
    return 0;
}

#endif
