/* The links that are surely open, as a plain graph. Each link at a reservoir of known head gets a dead end of
 * its own. A pressure sensor on that dead end shows what a meter on the link would, and stands for one. */
#ifndef DW_PLACEMENT_MAINS_H
#define DW_PLACEMENT_MAINS_H

#include "pattern/roles.h"

typedef struct {
    dw_graph graph;
    int32_t *states;   /* by edge and then by vertex, the state that a sensor there measures */
    int32_t *vertices; /* by node of the network, its vertex or DW_NONE */
} dw_mains;

/* Fill a zeroed `mains` from a network's graph and the roles of its states. Time O(nodes + links). */
dw_status dw_find_mains(const dw_graph *network, const uint8_t *roles, dw_mains *mains);
void dw_mains_free(dw_mains *mains);

#endif
