/* The loops that judge a set of sensors on simulated scenarios. */
#ifndef DW_GFT_SCORING_H
#define DW_GFT_SCORING_H

#include "matrix/dense.h"

/* Add Gaussian noise. A row's noise depends only on the seed and on that row's key. */
void dw_add_noise(dw_matrix *matrix, const int32_t *keys, double deviation, uint64_t seed);

/* Put 0 in place of every NaN, and give their number. */
int64_t dw_clear_gaps(dw_matrix *matrix);

#endif
