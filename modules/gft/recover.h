/* Every node's value from readings at a few, by least squares that the sensors' noise regularises. */
#ifndef DW_GFT_RECOVER_H
#define DW_GFT_RECOVER_H

#include "matrix/dense.h"

/* What signals look like: mean + modes a + rest, where a has independent entries of variance 1 and the rest
 * is independent from node to node. Without a mean, each zone has a level of which nothing is known, and
 * the size of the other two parts is fitted to each time's readings by maximum likelihood. */
typedef struct {
    const dw_matrix *modes; /* a row per node */
    const double *mean;     /* by node, or NULL */
    const double *rest;     /* variances, by node */
    const int32_t *zone;    /* by node */
    int32_t zones;
} dw_prior;

/* `values` and `errors` have a row per time and a column per node. Both are NaN in a zone that has no
 * reading at that time, and so is an error that the readings are too few to judge. `misfits` has, by time,
 * how many standard deviations the readings lie from a prior with a mean; errors grow with it above 1.
 * The last two have a column per sensor: how far the others miss its reading, and the standard deviation that
 * they claim for it. Those are NaN where they cannot tell. */
typedef struct {
    dw_matrix values, errors, misfits;
    dw_matrix misses, claims;
} dw_recovery;

/* `readings` has a row per time and a column for each of the nodes in `sensors`, with NaN for a gap.
 * Time O(nodes sensors) a time, and O(nodes sensors²) whenever the gaps change. */
dw_status dw_recover(dw_task *task, const dw_prior *prior, const int32_t *sensors, const dw_matrix *readings,
                     double noise, dw_recovery *result);

/* By node: the factor by which noise on all the sensors reaches its value, or NaN in a zone without one.
 * A prior without a mean is taken to dwarf the noise, which is the worst case. */
dw_status dw_amplification(dw_task *task, const dw_prior *prior, const int32_t *sensors, int32_t count,
                           double noise, dw_matrix *factors);

#endif
