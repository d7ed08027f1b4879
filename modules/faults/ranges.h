/* Leaks and meter faults from the meters' residuals, step by step. */
#ifndef DW_FAULTS_RANGES_H
#define DW_FAULTS_RANGES_H

#include "faults/method.h"

/* What is known of an unknown at one step. */
typedef enum {
    DW_ESTIMATED,
    DW_PROPAGATED, /* a leak whose zone is merged with others; NaN if they are merged with the outside */
    DW_MISSING,    /* the fault of a meter that has no residual; its range is zero */
    DW_UNCHECKED,  /* the fault of a meter that no other can check; its range is zero */
    DW_KNOWN,      /* it is held at a size that was given */
    DW_PRESENT     /* only as input: a leak that is known to be there, at a size to be found */
} dw_standing;

/* Unknown z < zones is a zone's leak, and unknown zones + m is meter m's fault. Zeroed, it is empty. */
typedef struct {
    int32_t steps, zones, unknowns;
    dw_range *ranges; /* step by step */
    uint8_t *standings;
    double *norms;
} dw_estimates;

static inline size_t dw_estimate_place(const dw_estimates *estimates, int32_t step, int32_t unknown) {
    return (size_t)step * (size_t)estimates->unknowns + (size_t)unknown;
}

/* `meters` is the connected residual graph: an edge for each meter, from upstream. Its last vertex is the
 * outside. Then put each meter's residual, or NaN, in the `low` of its fault. For what is known
 * beforehand, set the standing, and put any size in `high`. */
dw_status dw_estimates_start(dw_estimates *estimates, const dw_graph *meters, int32_t steps);

/* Replace the residuals by ranges. Without a method, it is the tree's where the zones form one, and else the
 * linear program. */
dw_status dw_estimate(dw_task *task, const dw_graph *meters, const dw_fault_method *method, double lambda,
                      dw_estimates *estimates);

void dw_estimates_free(dw_estimates *estimates);

#endif
