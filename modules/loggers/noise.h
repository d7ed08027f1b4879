/* The noise of simulated sensors. */
#ifndef DW_LOGGERS_NOISE_H
#define DW_LOGGERS_NOISE_H

#include "matrix/dense.h"

/* Add Gaussian noise. A row's noise depends only on the seed and on that row's key. */
void dw_add_noise(dw_matrix *matrix, const int32_t *keys, const double *deviations, uint64_t seed);

#endif
