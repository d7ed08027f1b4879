/* The spanning-tree method, with the repair that it needs. */
#ifndef DW_PLACEMENT_TREE_H
#define DW_PLACEMENT_TREE_H

#include "pattern/pattern.h"

/* Flag, in zeroed arrays with a place per state, the leaves of a depth-first tree of the symmetric
 * pattern `a` (all but one, where a component is itself a tree), and the states that must be added
 * for the colour rule to hold. The search starts at `root`. The `given` states need no sensor. `missed` gets
 * the number of states that the leaves alone do not observe. */
dw_status dw_place_on_leaves(dw_task *task, const dw_pattern *a, int32_t root, const dw_ints *given,
                             bool *leaves, bool *added, int32_t *missed);

#endif
