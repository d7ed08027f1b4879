#include "gft/scoring.h"

#include "base/random.h"

#include <math.h>

dw_status dw_match_patterns(dw_task *task, const dw_matrix *patterns, const dw_matrix *signals, int32_t *best,
                            double *reach) {
    DW_SCRATCH_MATRIX products = {0};
    DW_SCRATCH double *lengths = dw_alloc((size_t)patterns->columns, sizeof *lengths);
    if (!lengths) return DW_ENOMEM;
    DW_TRY(dw_matrix_multiply(task, patterns, true, signals, false, &products));
    for (int32_t j = 0; j < patterns->columns; j++)
        lengths[j] = dw_matrix_norm(&(dw_matrix){patterns->rows, 1, dw_matrix_column(patterns, j)});
    for (int32_t t = 0; t < signals->columns; t++) {
        double most = -1e300;
        best[t] = 0;
        for (int32_t j = 0; j < patterns->columns; j++) {
            double along = lengths[j] > 0 ? DW_AT(&products, j, t) / lengths[j] : -1e300;
            if (along > most + 1e-9 * fabs(most)) most = along, best[t] = j; /* rounding breaks no tie */
        }
        reach[t] = most;
    }
    return DW_OK;
}

void dw_add_noise(dw_matrix *matrix, const int32_t *keys, double deviation, uint64_t seed) {
    uint64_t mixed = dw_random_bits(&(dw_random){seed});
    for (int32_t i = 0; i < matrix->rows; i++) {
        dw_random random = {mixed + (uint64_t)keys[i]};
        for (int32_t j = 0; j < matrix->columns; j++) { /* Box and Muller's transform */
            double radius = sqrt(-2 * log(1 - dw_random_between(&random, 0, 1)));
            DW_AT(matrix, i, j) += deviation * radius * cos(dw_random_between(&random, 0, 2 * M_PI));
        }
    }
}

int64_t dw_clear_gaps(dw_matrix *matrix) {
    int64_t gaps = 0;
    for (size_t k = 0; k < dw_matrix_count(matrix); k++)
        if (isnan(matrix->at[k])) matrix->at[k] = 0, gaps++;
    return gaps;
}
