/* Which leak explains a residual best. */
#ifndef DW_ESTIMATE_MATCH_H
#define DW_ESTIMATE_MATCH_H

#include "matrix/dense.h"

/* For each column of `residuals`, the column of `signatures` along which it reaches furthest, and how far.
 * Signatures count by direction only. One that is zero never matches; if all are, `best` is 0. */
dw_status dw_match_signatures(dw_task *task, const dw_matrix *signatures, const dw_matrix *residuals,
                              int32_t *best, double *reach);

#endif
