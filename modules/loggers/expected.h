/* What a set of sensors would score on training scenarios with one more, for many choices of that one.
 *
 * Rows are sites. The set's readings are whitened by the Cholesky factor of their covariance. A further
 * sensor then adds just one whitened reading: the part of its own that the others do not lead one to expect.
 */
#ifndef DW_LOGGERS_EXPECTED_H
#define DW_LOGGERS_EXPECTED_H

#include "matrix/dense.h"

typedef struct {
    const int32_t *set, *tried;
    int32_t set_size, tries;
    int32_t slot; /* where in the set the tried sensor goes */
} dw_trials;

/* The scenarios of one time. Noise belongs to a slot, not to a site: a logger takes its noise along when it
 * moves, so that no site wins by a lucky draw. */
typedef struct {
    const dw_matrix *covariance; /* of the readings without a leak, noise included */
    const dw_matrix *signatures; /* a column per junction that can be blamed */
    const dw_matrix *effects;    /* a column per scenario: what its leak changes */
    const dw_matrix *residuals;  /* the same: its readings less the model's, without noise */
    const dw_matrix *draws;      /* standard normal, by slot and scenario */
    const dw_matrix *distances;  /* by junction that can be blamed, and scenario */
} dw_leak_cases;

/* Each result has an entry for each try, and a last one for the set alone. */

/* How much of the heads' summed variance the readings explain. `loads` has the covariance of each reading
 * with each of the heads' orthonormal components. Time O(tries set_size components). */
dw_status dw_explained_variance(dw_task *task, const dw_trials *trials, const dw_matrix *covariance,
                                const dw_matrix *loads, double *explained);

/* The mean chance that a leak's effect and the noise pass `threshold` standard deviations, and the mean
 * distance from the best-matching junction. `noise` has each site's standard deviation. The times run on
 * threads, with the same result on any number. Time O(tries scenarios junctions). */
dw_status dw_expected_leak_scores(dw_task *task, const dw_trials *trials, const dw_leak_cases *times,
                                  int32_t count, const double *noise, double threshold, double *detected,
                                  double *distance);

#endif
