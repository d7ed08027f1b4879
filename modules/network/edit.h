/* Changes to a network that touch more than one element. One that fails changes nothing. */
#ifndef DW_NETWORK_EDIT_H
#define DW_NETWORK_EDIT_H

#include "network/network.h"

/* Put `link` in the place of link `index`. Fails with DW_EARGUMENT if a control or rule that names it could
 * not be read any more, or would come to mean something else. */
dw_status dw_replace_link(dw_task *task, dw_network *net, int32_t index, const dw_link *link);

/* Give the nodes, or the links, the IDs in `renamed`, which has NULL for each that keeps its own. Fails with
 * DW_EARGUMENT on an ID that is unfit or would be used twice. Time O(nodes or links). */
dw_status dw_rename_elements(dw_task *task, dw_network *net, int32_t object, const char *const *renamed);

/* Let the kept lines about link `from`, such as its reaction rates, be about link `to` as well. */
dw_status dw_share_kept_lines(dw_network *net, int32_t from, int32_t to);

/* Change the head-loss formula, and give each pipe the roughness that loses the same head at 1 m/s, with a
 * warning. A value that fits only the new formula is left as it is. Fails with DW_EARGUMENT if a rule tests a
 * pipe's roughness. */
dw_status dw_change_headloss(dw_task *task, dw_network *net, int32_t headloss);

#endif
