/* Orders in which to eliminate the nodes of a graph. Eliminating a node joins its neighbours to each other,
 * and the width of an order is the most neighbours that a node has when its turn comes. */
#ifndef DW_PLACEMENT_ELIMINATION_H
#define DW_PLACEMENT_ELIMINATION_H

#include "base/random.h"
#include "graph/graph.h"

enum { DW_WIDEST_ORDER = 7 };

typedef struct {
    dw_edge ends;
    int32_t link; /* the one to cut if the ends are to be parted, or DW_NONE if no one link will do */
} dw_tie;

typedef DW_VECTOR(dw_tie) dw_ties;

/* Eliminate nodes with two neighbours or fewer while there are any, and append them to `order`, which has
 * room for all. Replace `ties` by those between the nodes that are left. Of links in a row, the one with the
 * least `merit` stays the one to cut. Time O(nodes + ties), but for hubs that are tied to each other. */
dw_status dw_eliminate_chains(int32_t nodes, dw_ties *ties, const double *merit, dw_ints *order);

/* Fill `order` greedily, by the fewest new ties, with those of the nodes that can be eliminated within
 * `width`. `random` breaks ties, unless it is NULL. `effort` gets an estimate of the work of a dynamic
 * program. */
dw_status dw_eliminate(int32_t nodes, const dw_ties *ties, int32_t width, dw_random *random, dw_ints *order,
                       double *effort);

#endif
