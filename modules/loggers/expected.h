/* What a set of sensors would score on training scenarios with one more, for many choices of that one. */
#ifndef DW_LOGGERS_EXPECTED_H
#define DW_LOGGERS_EXPECTED_H

#include "loggers/whiten.h"

/* The scenarios of one time. Rows are scenarios and columns are sites, unless it says otherwise. */
typedef struct {
    const dw_matrix *draws; /* standard normal, by slot and scenario */

    /* Readings and heads are about the learnt basis's mean. The heads come as orthonormal components, a row
     * each. */
    const dw_matrix *prior;   /* the readings' covariance by that basis, noise included */
    const dw_matrix *loads;   /* and the components' covariance with the readings */
    const dw_matrix *moments; /* the true second moments of the readings, noise included */
    const dw_matrix *across;  /* and those of the components with the readings */

    const dw_matrix *normal;     /* the readings' covariance without a leak; NULL if leaks are not scored */
    const dw_matrix *signatures; /* a row per junction that can be blamed */
    const dw_matrix *effects;    /* what each leak changes */
    const dw_matrix *residuals;  /* the readings less the model's, without noise */
    const dw_matrix *distances;  /* to the leak, by such junction and scenario */
} dw_cases;

enum { DW_SQUARED_ERROR, DW_DETECTED, DW_DISTANCE, DW_EXPECTED_SCORES };

/* Fill the empty `means` with a row for each try and a last for the set alone. Its columns are the means over
 * all scenarios of: what the readings change in the summed squared error of the components; the chance that a
 * leak's effect and the noise pass `threshold` standard deviations; and the distance from the junction that
 * matches best. The times run on threads, with the same result on any number. */
dw_status dw_expected_scores(dw_task *task, const dw_trials *trials, const dw_cases *times, int32_t count,
                             double threshold, dw_matrix *means);

#endif
