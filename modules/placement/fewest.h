/* The fewest sensors that make a water network observable. docs/methods.md has the argument. */
#ifndef DW_PLACEMENT_FEWEST_H
#define DW_PLACEMENT_FEWEST_H

#include "graph/graph.h"

/* Flag the sensors in the zeroed `chosen`, and give the lower bound, which is counted apart from them.
 * `roles` and `chosen` have a place per link and then per node. Where there is a choice, no pressure sensor
 * goes on a node flagged in `shunned`. Each switched link gets a meter; only then can the sensors be more
 * than the bound. Time O(nodes + links). */
dw_status dw_place_fewest(dw_task *task, const dw_graph *network, const uint8_t *roles, const bool *shunned,
                          bool *chosen, int32_t *bound);

/* Give each node 2b if it lies in a block that touches one bridge, 2b + 1 if in a block that touches
 * none, and else DW_NONE. The number b, which is below the number of nodes, tells the blocks apart. */
dw_status dw_find_leaf_blocks(const dw_graph *graph, int32_t *labels);

#endif
