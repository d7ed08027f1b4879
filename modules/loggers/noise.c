#include "loggers/noise.h"

#include "base/random.h"

#include <math.h>

void dw_add_noise(dw_matrix *matrix, const int32_t *keys, const double *deviations, uint64_t seed) {
    uint64_t mixed = dw_random_bits(&(dw_random){seed});
    for (int32_t i = 0; i < matrix->rows; i++) {
        dw_random random = {mixed + (uint64_t)keys[i]};
        for (int32_t j = 0; j < matrix->columns; j++) { /* Box and Muller's transform */
            double radius = sqrt(-2 * log(1 - dw_random_between(&random, 0, 1)));
            DW_AT(matrix, i, j) += deviations[i] * radius * cos(dw_random_between(&random, 0, 2 * M_PI));
        }
    }
}
