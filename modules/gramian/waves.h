/* The Schur form of a network's A from its modes. These come from sparse solves, in a small part of the time
 * that the QR algorithm takes. The form is checked against A, and given up unless it is as exact as that
 * one's. */
#ifndef DW_GRAMIAN_WAVES_H
#define DW_GRAMIAN_WAVES_H

#include "matrix/dense.h"
#include "matrix/sparse.h"

/* `values` and unit `vectors` are as from dw_matrix_eig, in the order of t's diagonal: the real ones first.
 */
typedef struct {
    dw_matrix q, t, values, vectors;
} dw_waves;

/* Fill the empty `waves`, or leave it empty if `a` does not lend itself. `norm` is at least its 2-norm. */
dw_status dw_find_waves(dw_task *task, const dw_sparse *a, double norm, dw_waves *waves);
void dw_waves_free(dw_waves *waves);

#endif
