/* Seeded departures from the model at one time: other demands, other roughness, and a leak. */
#ifndef DW_HYDRAULICS_SCENARIOS_H
#define DW_HYDRAULICS_SCENARIOS_H

#include "hydraulics/hydraulics.h"

typedef struct {
    double demand_spread, roughness_spread; /* shares, under 1 */
    double min_leak, max_leak;              /* sizes are spread evenly on a log scale */
    const double *roughness;                /* by link: the model's own, or NaN if it is no pipe */
    const int32_t *sites;                   /* the junctions that may leak */
    const double *shares; /* by site: the chance of it or an earlier one; NULL if all are alike */
    int32_t site_count;
    uint64_t seed;      /* of the first scenario; each further one has the next */
    int32_t leak_every; /* 1 gives every scenario a leak, 2 every second, and 0 none */
} dw_departures;

/* Both matrices have a row for each of `states` (the links' flows, then the nodes' heads) and a column per
 * scenario. `leaking` may be NULL. A scenario without a leak has the size 0. */
typedef struct {
    const int32_t *states;
    dw_matrix *quiet, *leaking;
    int32_t *leaks;
    double *sizes;
} dw_outcomes;

/* Solve each scenario without its leak, and then with it. The solver keeps the last demands and roughness. */
dw_status dw_run_scenarios(dw_task *task, dw_hydraulics *h, const dw_departures *departures,
                           dw_outcomes *out);

#endif
