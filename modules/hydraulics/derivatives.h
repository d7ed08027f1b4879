/* How heads and flows answer small changes, on the factor that the solver has anyway. Statuses stay as they
 * are. A site is a state: a link's position for its flow, or the number of links plus a node's for its head.
 */
#ifndef DW_HYDRAULICS_DERIVATIVES_H
#define DW_HYDRAULICS_DERIVATIVES_H

#include "hydraulics/hydraulics.h"

/* Sites, or changes, are taken this many at a time. */
enum { DW_BATCH = 32 };

typedef enum {
    DW_BY_DEMAND,     /* of a junction */
    DW_BY_SOURCE,     /* the head of a tank or reservoir */
    DW_BY_RESISTANCE, /* the logarithm of a pipe's friction. This and the rest are of links */
    DW_BY_LOSS,       /* metres lost from start to end, whatever the flow */
    DW_BY_THROTTLE,   /* metres lost for each (m³/s)² */
    DW_BY_SETTING     /* of a valve, a pump's speed, or a flow that is driven */
} dw_cause;

typedef struct dw_linearised dw_linearised;

/* Make room to differentiate some sites of a solver, which must outlive the result and get no new
 * leak orifice or switched link meanwhile. The caller frees `*made`, also after a failure. */
dw_status dw_linearised_create(dw_hydraulics *h, const int32_t *sites, int32_t count, dw_linearised **made);
void dw_linearised_free(dw_linearised *lin);

/* Solve, and take the tangent there. The functions below hold until the solver is next changed. */
dw_status dw_linearise(dw_task *task, dw_linearised *lin);

/* The adjoint way: solve for the batch of sites that starts at `first`, and then read their derivatives with
 * respect to any number of causes, each in constant time. Time O(nodes + entries of the factor). */
void dw_adjoint(dw_linearised *lin, int32_t first);
void dw_derivative(dw_linearised *lin, dw_cause cause, int32_t index, double slopes[DW_BATCH]);

/* The forward way: clear, add any causes to a batch of changes, respond, and then read the effects on the
 * sites or on any head. */
void dw_clear_changes(dw_linearised *lin);
void dw_add_change(dw_linearised *lin, dw_cause cause, int32_t index, const double amounts[DW_BATCH]);
void dw_respond(dw_linearised *lin);
void dw_effect(const dw_linearised *lin, int32_t state, double effects[DW_BATCH]);

/* Fill `slopes`, which has a row for each site and a column for each node or link. The row of a head that is
 * cut off is NaN. */
void dw_site_derivatives(dw_linearised *lin, dw_cause cause, dw_matrix *slopes);

/* By link, how the logarithm of a pipe's friction grows with its roughness at the present flow; else 0. */
void dw_friction_by_roughness(dw_hydraulics *h, double *slopes);

#endif
