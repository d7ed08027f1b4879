/* The loops that judge a set of sensors on simulated scenarios. */
#ifndef DW_GFT_SCORING_H
#define DW_GFT_SCORING_H

#include "matrix/dense.h"

/* For each column of `signals`, the column of `patterns` along which it reaches furthest, and how far.
 * Patterns count by direction only. One that is zero never matches; if all are, `best` is 0. */
dw_status dw_match_patterns(dw_task *task, const dw_matrix *patterns, const dw_matrix *signals, int32_t *best,
                            double *reach);

/* Add Gaussian noise. A row's noise depends only on the seed and on that row's key. */
void dw_add_noise(dw_matrix *matrix, const int32_t *keys, double deviation, uint64_t seed);

/* Put 0 in place of every NaN, and give their number. */
int64_t dw_clear_gaps(dw_matrix *matrix);

#endif
