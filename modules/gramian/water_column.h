/* The elastic water column model, in departures from a steady state: a flow per link, then a head per node.
 *
 *     inertia q' = h(from) - h(to) - linear q - quadratic |q| q
 *     capacitance h' = inflow - demand - discharge √pressure
 */
#ifndef DW_GRAMIAN_WATER_COLUMN_H
#define DW_GRAMIAN_WATER_COLUMN_H

#include "matrix/dense.h"

/* The columns of the two tables. An end is a row of the nodes, counted from 1, or 0 for a fixed head. */
enum {
    DW_COLUMN_FROM,
    DW_COLUMN_TO,
    DW_COLUMN_INERTIA,
    DW_COLUMN_LINEAR,
    DW_COLUMN_QUADRATIC,
    DW_COLUMN_FLOW,
    DW_COLUMN_LINK_FIELDS
};
enum { DW_COLUMN_CAPACITANCE, DW_COLUMN_DISCHARGE, DW_COLUMN_PRESSURE, DW_COLUMN_NODE_FIELDS };

typedef struct {
    const dw_matrix *links, *nodes;
} dw_water_column;

/* Fail unless the tables have those columns, and every end is a node or 0. */
dw_status dw_water_column_check(dw_task *task, const dw_water_column *model);

void dw_water_column_rates(const dw_water_column *model, const double *state, double *rates);

/* Move `state` on by `seconds`, in Runge-Kutta steps that are short beside the fastest wave.
 * Each takes time O(links + nodes). */
dw_status dw_water_column_advance(dw_task *task, const dw_water_column *model, double seconds, double *state);

#endif
