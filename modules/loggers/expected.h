/* What a set of sensors would score on training scenarios with one more, for many choices of that one. */
#ifndef DW_LOGGERS_EXPECTED_H
#define DW_LOGGERS_EXPECTED_H

#include "loggers/whiten.h"

/* The scenarios of one time. Rows are sites and columns are scenarios, unless it says otherwise. */
typedef struct {
    const dw_matrix *draws; /* standard normal, with a row per slot */

    const dw_matrix *prior;      /* the readings' covariance by the learnt basis, noise included */
    const dw_matrix *offsets;    /* the readings less that basis's mean, without noise */
    const dw_matrix *components; /* the true heads, with a row for each of their orthonormal components */
    const dw_matrix *loads;      /* a column for each component: its covariance with each reading */

    const dw_matrix *normal;     /* the readings' covariance without a leak; NULL if leaks are not scored */
    const dw_matrix *signatures; /* a column per junction that can be blamed */
    const dw_matrix *effects;    /* what each leak changes */
    const dw_matrix *residuals;  /* the readings less the model's, without noise */
    const dw_matrix *distances;  /* to the leak, with a row per junction that can be blamed */
} dw_cases;

enum { DW_SQUARED_ERROR, DW_DETECTED, DW_DISTANCE, DW_EXPECTED_SCORES };

/* Fill the empty `means` with a row for each try and a last for the set alone. Its columns are the means over
 * all scenarios of: the summed squared error of the components; the chance that a leak's effect and the noise
 * pass `threshold` standard deviations; and the distance from the junction that matches best. The times run
 * on threads, with the same result on any number. */
dw_status dw_expected_scores(dw_task *task, const dw_trials *trials, const dw_cases *times, int32_t count,
                             double threshold, dw_matrix *means);

#endif
