/* Flows and heads in a network over time, by Todini and Pilati's gradient algorithm. Units are SI.
 * Only setting up allocates. Nodes and links are numbered as in the network. */
#ifndef DW_HYDRAULICS_HYDRAULICS_H
#define DW_HYDRAULICS_HYDRAULICS_H

#include "matrix/dense.h"
#include "network/network.h"

typedef struct dw_hydraulics dw_hydraulics;

/* Set up a solver for a copy of `net`, at time 0. `accuracy` is the relative flow change to iterate to.
 * A model that cannot be solved is refused, with the element and its line. The caller frees `*solver`,
 * also after a failure. */
dw_status dw_hydraulics_create(dw_task *task, const dw_network *net, double accuracy, dw_hydraulics **solver);
void dw_hydraulics_free(dw_hydraulics *h);
const dw_network *dw_hydraulics_network(const dw_hydraulics *h);
size_t dw_hydraulics_bytes(const dw_hydraulics *h);

/* Go back to time 0, with the first tank levels and statuses. Changes to the model stay. */
void dw_hydraulics_restart(dw_hydraulics *h);

/* Solve at the present time, unless nothing has changed since the last solve. */
dw_status dw_hydraulics_solve(dw_task *task, dw_hydraulics *h);

/* Take one time step, which ends at `limit` seconds at the latest, and solve there. */
dw_status dw_hydraulics_step(dw_task *task, dw_hydraulics *h, int64_t limit);

typedef struct {
    int64_t time, solves, iterations, factorisations, layouts;
} dw_hydraulic_counts;
dw_hydraulic_counts dw_hydraulics_counts(const dw_hydraulics *h);

/* ---- Results, after a solve. A junction that is cut off from every source has the head NaN. */

typedef enum {
    DW_HEADS,
    DW_PRESSURES,
    DW_OUTFLOWS, /* all that leaves the network at a node, or enters a tank */
    DW_SERVED,   /* the part of that which meets demand at a junction */
    DW_LEAKED,   /* and the rest: leaks and emitters */
    DW_FLOWS,    /* this and the rest are of links */
    DW_LOSSES,   /* the head at the start less that at the end */
    DW_SLOPES,   /* of loss against flow; NaN where a link is closed or regulates */
    DW_STATUSES,
    DW_SETTINGS,
    DW_RESULTS
} dw_result;

/* In that order, ending with NULL. */
extern const char *const dw_result_names[];

double dw_hydraulics_result(const dw_hydraulics *h, dw_result what, int32_t index);

/* Write a result for every node or link, `stride` numbers apart. */
void dw_hydraulics_results(const dw_hydraulics *h, dw_result what, double *to, size_t stride);

/* Fill `change`, which has a row for each of `nodes` and a column for each of the junctions `leaks`, with
 * the change of head for a unit of leak flow. Statuses and tank levels stay as they are. Entries of a
 * node or leak that is cut off are NaN. Time O(leaks * (nodes + entries of the factor)). */
dw_status dw_leak_sensitivity(dw_task *task, dw_hydraulics *h, const int32_t *nodes, const int32_t *leaks,
                              dw_matrix *change);

/* The loss and slope that each link would have if it were open with the given flow. Those of a valve that
 * regulates are the ones of the open valve. This spoils the present solution. */
void dw_losses_at(dw_hydraulics *h, const double *flows, double *losses, double *slopes);

/* ---- What went wrong in the network since time 0: one record for each kind and element. */

typedef enum {
    DW_NEGATIVE_PRESSURE, /* worst: metres below zero */
    DW_CUT_OFF,           /* worst: the demand lost */
    DW_SHORT_SUPPLY,      /* worst: the demand lost for want of pressure */
    DW_CANNOT_LIFT,       /* this and the next two are of links */
    DW_BEYOND_CURVE,      /* worst: the flow */
    DW_CANNOT_REGULATE,   /* worst: the flow */
    DW_SETTLED,           /* of no element; worst: the relative flow change */
    DW_TROUBLE_KINDS
} dw_trouble_kind;

typedef struct {
    int64_t first, last, steps; /* no steps means no trouble */
    double worst;
} dw_trouble;

/* The records of a kind by element, or NULL if it never came up. */
const dw_trouble *dw_hydraulics_troubles(const dw_hydraulics *h, dw_trouble_kind kind, int32_t *count);

/* ---- Changes. They take effect at the next solve, which starts from the last flows. After a failure,
 * which can only be for lack of memory, the solver is fit only to be freed. */

/* Give a junction a constant demand, or its own again with NaN. */
void dw_set_demand(dw_hydraulics *h, int32_t node, double demand);
void dw_scale_demand(dw_hydraulics *h, int32_t node, double factor);
void dw_set_roughness(dw_hydraulics *h, int32_t link, double roughness);

/* Replace a junction's added leak: a fixed flow, and m³/s at one metre of pressure through an orifice. */
dw_status dw_set_leak(dw_hydraulics *h, int32_t node, double flow, double orifice);

/* Do what a control would, now and at each restart. */
dw_status dw_set_link(dw_hydraulics *h, dw_action action);

#endif
