/* The network as the solver sees it: a small core, with the rest hanging from it.
 *
 * Tree branches carry known flows, and pipes in series share one unknown flow, so neither needs a row
 * in the matrix. What is left are the kept nodes, joined by chains of one or more links. A chain's
 * flow is that of its last link. The junctions inside it hang from its start as a branch does, so each
 * link carries its chain's flow, if it has a chain, plus all the demand that hangs beyond it.
 *
 * Nodes are renumbered into places: kept junctions in the order of elimination, then tanks and
 * reservoirs, then hanging junctions, parents first. Links are renumbered into slots: chains of like
 * length lie side by side in blocks, one to a lane, so that vector instructions can add along them. */
#ifndef DW_HYDRAULICS_LAYOUT_H
#define DW_HYDRAULICS_LAYOUT_H

#include "hydraulics/arena.h"
#include "hydraulics/lanes.h"
#include "matrix/ldl.h"
#include "network/network.h"

/* A zeroed layout is empty. */
typedef struct {
    dw_arena arena;
    int32_t rows, kept, places;    /* where the three ranges of places end */
    int32_t *node_at, *place_of;   /* by place, and by node */
    int32_t *parent, *stem;        /* of a hanging place: what it hangs from, and the slot between them */
    int32_t *within;               /* the chain that a hanging place lies in, or DW_NONE on a branch */
    int32_t chains;                /* longest first */
    int32_t *from, *to;            /* both are a source's place if the chain ends where it starts */
    int32_t *length, *last, *tail; /* its number of links, its last link, and the place before that */
    int32_t blocks, slots;         /* the last block holds the branches, and no chains */
    int32_t *first_slot;           /* by block, and one more */
    int32_t *slot_of, *chain_of;   /* by link; the chain is DW_NONE on a branch */
    double *sense;                 /* by link: -1 where its slot runs against it, else 1 */
} dw_layout;

/* Fill a zeroed layout. The nodes flagged in `keep` stay in the core; they must include every source,
 * and there must be one. Those flagged in `apart` may hang on a branch, but not inside a chain.
 * A link between two kept nodes is a chain of its own, in its own direction. Time O(nodes + links). */
dw_status dw_fold_network(const dw_network *net, const dw_graph *graph, const bool *keep, const bool *apart,
                          dw_layout *layout);
void dw_layout_free(dw_layout *layout);

/* The pattern of the Newton step's matrix: each chain joins the rows of its ends. */
static inline dw_couplings dw_layout_couplings(const dw_layout *layout) {
    return (dw_couplings){layout->rows, layout->chains, layout->from, layout->to};
}

#endif
