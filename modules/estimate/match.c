#include "estimate/match.h"

#include <math.h>

static const double NEVER = -1e300, TIED = 1e-9; /* rounding breaks no tie */

dw_status dw_match_signatures(dw_task *task, const dw_matrix *signatures, const dw_matrix *residuals,
                              int32_t *best, double *reach) {
    DW_SCRATCH_MATRIX products = {0};
    DW_SCRATCH double *lengths = dw_alloc((size_t)signatures->columns, sizeof *lengths);
    if (!lengths) return DW_ENOMEM;
    DW_TRY(dw_matrix_multiply(task, signatures, true, residuals, false, &products));
    for (int32_t j = 0; j < signatures->columns; j++)
        lengths[j] = dw_matrix_norm(&(dw_matrix){signatures->rows, 1, dw_matrix_column(signatures, j)});
    for (int32_t t = 0; t < residuals->columns; t++) {
        double most = NEVER;
        best[t] = 0;
        for (int32_t j = 0; j < signatures->columns; j++) {
            if (DW_AT(&products, j, t) < most * lengths[j]) continue; /* which spares most divisions */
            double along = lengths[j] > 0 ? DW_AT(&products, j, t) / lengths[j] : NEVER;
            if (along > most + TIED * fabs(most)) most = along, best[t] = j;
        }
        reach[t] = most;
    }
    return DW_OK;
}
