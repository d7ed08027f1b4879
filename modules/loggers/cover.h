/* Greedy choices of the rows at which leaks are best felt. A column of changes is one leak's effect. */
#ifndef DW_LOGGERS_COVER_H
#define DW_LOGGERS_COVER_H

#include "gft/greedy.h"
#include "matrix/dense.h"

/* Raise the sum, over the columns, of the largest log |entry / least| among the chosen rows, where that is
 * above 0. NaN counts as 0. Time O(rows columns) a step at worst. */
dw_status dw_choose_by_cover(dw_task *task, const dw_matrix *entries, double least, dw_choice *choice);

/* The network at one time. Both matrices have a row per node. */
typedef struct {
    dw_matrix *changes; /* a column per leak */
    dw_matrix *normal;  /* without a leak, the heads have the covariance normal normalᵀ */
} dw_moment;

/* Raise the mean over all leaks of log(1 + z²), where z is how many standard deviations from normal a leak
 * puts the chosen rows, and lower the logarithm of the mean variance that `modes` has left. `noise` is a
 * variance. All matrices must be finite, and are overwritten. Time O(their entries + rows modes²) a step. */
dw_status dw_choose_balanced(dw_task *task, const dw_moment *moments, int32_t count, dw_matrix *modes,
                             double noise, dw_choice *choice);

#endif
