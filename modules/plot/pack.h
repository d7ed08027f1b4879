/* Many time series in few bytes, for a page. modules/notebook/slider.js unpacks them. */
#ifndef DW_PLOT_PACK_H
#define DW_PLOT_PACK_H

#include "base/buffer.h"

/* A code from 1 to 255 stands for low + (code - 1) * step, and 0 for a gap. */
typedef struct {
    double low, step;
} dw_coding;

/* Give each value a code, over the series' own range. What is not finite is a gap. */
dw_coding dw_code_series(const double *values, int32_t count, uint8_t *codes);

/* Append the codes of several series of `times` each: every code less the one at that time in the series
 * before, deflated, in base 64. Neighbours in a network rise and fall together, so little is left. */
dw_status dw_pack_codes(const uint8_t *codes, size_t length, size_t times, dw_buffer *out);

#endif
