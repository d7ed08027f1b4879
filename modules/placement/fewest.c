/* Blocks are what is left when the bridges are cut, and a leaf block touches one bridge. Each leaf
 * block gets an outlet, joined to a virtual node above the root. A depth-first tree then splits the
 * graph into ears, and each ear gets a sensor at the end that comes first in an st-order. */
#include "placement/fewest.h"

#include "graph/structure.h"

typedef struct {
    int32_t bridges;
    int32_t outlet, shunned; /* a node to prefer, and one to avoid; either may be DW_NONE */
} block;

/* Fill `blocks`, each at the place of its first node in the search. Other places get bridges = DW_NONE.
 * `home` gets the place of each node's block. */
static dw_status find_blocks(const dw_graph *graph, const dw_forest *deep, const bool *shunned, block *blocks,
                             int32_t *home) {
    DW_SCRATCH bool *bridges = dw_alloc((size_t)graph->edges, sizeof *bridges);
    if (!bridges) return DW_ENOMEM;
    DW_TRY(dw_find_bridges(graph, deep, bridges));
    for (int32_t i = 0; i < graph->vertices; i++) {
        int32_t v = deep->order[i], parent = deep->parent[v];
        bool across = parent != DW_NONE && bridges[deep->edge[v]];
        home[v] = parent == DW_NONE || across ? i : home[parent];
        blocks[i] = (block){home[v] == i ? across : DW_NONE, DW_NONE, DW_NONE};
        if (across) blocks[home[parent]].bridges++;
        *(shunned && shunned[v] ? &blocks[home[v]].shunned : &blocks[home[v]].outlet) = v;
    }
    return DW_OK;
}

dw_status dw_find_leaf_blocks(const dw_graph *graph, int32_t *labels) {
    DW_CLEANUP(dw_forest_free) dw_forest deep = {0};
    DW_SCRATCH block *blocks = dw_alloc((size_t)graph->vertices, sizeof *blocks);
    if (!blocks) return DW_ENOMEM;
    DW_TRY(dw_depth_first(&(dw_task){0}, graph, NULL, 0, &deep));
    DW_TRY(find_blocks(graph, &deep, NULL, blocks, labels));
    for (int32_t v = 0; v < graph->vertices; v++) {
        int32_t bridges = blocks[labels[v]].bridges;
        labels[v] = bridges > 1 ? DW_NONE : 2 * labels[v] + (bridges == 0);
    }
    return DW_OK;
}

static int32_t outlet_of(const block *leaf) { return leaf->outlet != DW_NONE ? leaf->outlet : leaf->shunned; }

/* Choose the root of the component in `blocks`, and flag its other outlets. Returns the number of
 * pressure sensors that it needs. The root gets none, unless there is no bridge. */
static int32_t choose_outlets(const block *blocks, int32_t count, bool *outlets, int32_t *root) {
    int32_t leaves = 0, spared = 0;
    for (int32_t i = 0; i < count; i++) {
        if (blocks[i].bridges != 1) continue;
        if (leaves++ == 0 || (blocks[i].outlet == DW_NONE && blocks[spared].outlet != DW_NONE)) spared = i;
        outlets[outlet_of(&blocks[i])] = true;
    }
    *root = outlet_of(&blocks[spared]);
    outlets[*root] = leaves == 0;
    return leaves > 2 ? leaves - 1 : 1;
}

static dw_status find_outlets(dw_task *task, const dw_graph *graph, const bool *shunned, bool *outlets,
                              dw_ints *roots, int32_t *bound) {
    DW_CLEANUP(dw_forest_free) dw_forest deep = {0};
    DW_SCRATCH block *blocks = dw_alloc((size_t)graph->vertices, sizeof *blocks);
    DW_SCRATCH int32_t *home = dw_alloc((size_t)graph->vertices, sizeof *home);
    if (!blocks || !home) return DW_ENOMEM;
    DW_TRY(dw_depth_first(task, graph, NULL, 0, &deep));
    DW_TRY(find_blocks(graph, &deep, shunned, blocks, home));
    *bound = graph->edges - graph->vertices + deep.trees;
    for (int32_t first = 0, end = 1; first < graph->vertices; first = end++) {
        while (end < graph->vertices && deep.depth[deep.order[end]] > 0) end++;
        *bound += choose_outlets(blocks + first, end - first, outlets, &roots->at[roots->count++]);
    }
    return DW_OK;
}

/* An ear runs down the tree from a vertex that does not share its parent's low edge, and back up
 * along that edge. Its sensor stays on that edge unless the order puts the upper end last. Only the
 * side of its parent on which each vertex falls is needed to tell. */
static dw_status meter_ears(const dw_graph *graph, const dw_forest *deep, const dw_low *lows, bool *meters) {
    DW_SCRATCH bool *before_parent =
        dw_alloc((size_t)graph->vertices, sizeof(bool)); /* by depth, on the path */
    if (!before_parent) return DW_ENOMEM;
    for (int32_t e = 0; e < graph->edges; e++) meters[e] = !dw_in_forest(graph, deep, e);
    for (int32_t i = 0; i < graph->vertices; i++) {
        int32_t v = deep->order[i], depth = deep->depth[v], below_low = lows[v].depth + 1;
        bool closed = below_low >= depth; /* the ear returns to where it began */
        before_parent[depth] = !closed && !before_parent[below_low];
        if (closed || before_parent[depth] || lows[v].edge == lows[deep->parent[v]].edge) continue;
        meters[lows[v].edge] = false;
        meters[deep->edge[v]] = true;
    }
    return DW_OK;
}

dw_status dw_place_fewest(dw_task *task, const dw_graph *graph, const bool *shunned, bool *chosen,
                          int32_t *bound) {
    enum { VIRTUAL_DEPTH = -1 };
    bool *outlets = chosen + graph->edges;
    DW_SCRATCH int32_t *root_list = dw_alloc((size_t)graph->vertices, sizeof *root_list);
    DW_SCRATCH dw_low *lows = dw_alloc((size_t)graph->vertices, sizeof *lows);
    DW_CLEANUP(dw_forest_free) dw_forest deep = {0};
    if (!root_list || !lows) return DW_ENOMEM;
    dw_ints roots = {root_list, 0, graph->vertices};
    DW_TRY(find_outlets(task, graph, shunned, outlets, &roots, bound));
    DW_TRY(dw_depth_first(task, graph, roots.at, roots.count, &deep));
    for (int32_t v = 0; v < graph->vertices; v++)
        lows[v] = (dw_low){outlets[v] ? VIRTUAL_DEPTH : deep.depth[v], DW_NONE};
    dw_find_lows(graph, &deep, lows);
    return meter_ears(graph, &deep, lows, chosen);
}
