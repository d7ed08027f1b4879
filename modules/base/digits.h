/* The digits of a double, by exact arithmetic in 128 bits. It is many times faster than printf and strtod. */
#ifndef DW_BASE_DIGITS_H
#define DW_BASE_DIGITS_H

#include <stddef.h>

/* Write what the first of "%.15g", "%.16g" and "%.17g" that reads back as `value` would, and return its
 * length. Returns 0 for what it leaves to printf: powers of two, and sizes outside 1e-10 to 1e15. `text` has
 * 40 bytes. */
size_t dw_shortest_digits(double value, char *text);

#endif
