/* The largest detectable sets of faults, which are the spanning trees of the fault graph. */
#ifndef DW_FAULTS_STRUCTURES_H
#define DW_FAULTS_STRUCTURES_H

#include "graph/graph.h"

enum { DW_EDGE_FREE, DW_EDGE_IN, DW_EDGE_OUT };

/* A walk through the spanning trees. It borrows the graph. A zeroed walk has ended. */
typedef struct {
    const dw_graph *graph;
    uint8_t *rules; /* by edge; set them before the first step */
    bool *chosen;   /* by edge: the present tree */
    int32_t *sets;
    bool started;
} dw_structures;

dw_status dw_structures_start(dw_structures *walk, const dw_graph *graph);
void dw_structures_free(dw_structures *walk);

/* Move to the next tree, if there is one. No set of edges with a cycle is ever formed. Time
 * O(vertices × edges) at worst. */
dw_status dw_structures_next(dw_task *task, dw_structures *walk, bool *found);

/* A number that may be beyond any float: fraction × 2^exponent. */
typedef struct {
    long double fraction;
    int64_t exponent;
} dw_large;

/* The number of trees that a fresh walk would give, by the matrix-tree theorem. The last vertex is the
 * ground. Nothing is subtracted, so the error is a few roundings a vertex. Time is linear where the rest of
 * the graph is a forest, and at most cubic in the vertices on and between its cycles. */
dw_status dw_structures_count(dw_task *task, dw_structures *walk, dw_large *count);

#endif
