/* Cheap bounds on a Gramian's smallest eigenvalue, from the system confined to an invariant subspace.
 * A network's faintest directions are mostly of two kinds: one wave trapped far from every sensor, or a
 * mixture of flows that die away at nearly one rate. So it tries each mode alone, and the real ones together.
 */
#ifndef DW_GRAMIAN_FAINTEST_H
#define DW_GRAMIAN_FAINTEST_H

#include "gramian/system.h"

/* For each candidate, added to the outputs in place, which share its matrix, a column of two: an upper bound
 * on the smallest eigenvalue, and a lower bound on DW_SCORE_DOUBT. The system must be stable, and have its
 * modes. */
dw_status dw_faintest_bounds(dw_task *task, const dw_system *system, const dw_outputs *in_place,
                             const dw_outputs *candidates, dw_matrix *bounds);

#endif
