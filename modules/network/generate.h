/* Made-up networks for experiments. The same seed gives the same network. */
#ifndef DW_NETWORK_GENERATE_H
#define DW_NETWORK_GENERATE_H

#include "network/network.h"

typedef struct {
    int32_t nodes, columns; /* the nodes fill a lattice row by row */
    double spacing;         /* m */
    double loops;           /* the share, from 0 to 1, of the lattice's loops that are kept */
    double wander;          /* how far the streets bend and shift, from 0 to 1 */
    uint64_t seed;
} dw_blueprint;

/* Fill a fresh network. It is connected, its first node is a reservoir, and its pipes are sized for
 * its demands. Time O(nodes). */
dw_status dw_generate(dw_task *task, const dw_blueprint *plan, dw_network *net);

#endif
