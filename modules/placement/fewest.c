/* Blocks are what is left when the bridges are cut, and a leaf block touches one bridge. Each leaf
 * block gets an outlet, joined to a virtual node above the root. A depth-first tree then splits the
 * graph into ears, and each ear gets a sensor at the end that comes first in an st-order. */
#include "placement/fewest.h"

#include "graph/structure.h"
#include "placement/mains.h"

/* What there is to know of a vertex. The first three say how well it suits a pressure sensor. */
enum { SHUNNED, PLAIN, GAUGED, SUITABILITY = 3, AT_SWITCH = 4 };

typedef struct {
    int32_t bridges;
    int32_t outlet; /* the last of its most suitable vertices */
    uint8_t suitability;
    bool at_switch;
} block;

/* Fill `blocks`, each at the place of its first node in the search. Other places get bridges = DW_NONE.
 * `home` gets the place of each node's block. `traits` may be NULL. */
static dw_status find_blocks(const dw_graph *graph, const dw_forest *deep, const uint8_t *traits,
                             block *blocks, int32_t *home) {
    DW_SCRATCH bool *bridges = dw_alloc((size_t)graph->edges, sizeof *bridges);
    if (!bridges) return DW_ENOMEM;
    DW_TRY(dw_find_bridges(graph, deep, bridges));
    for (int32_t i = 0; i < graph->vertices; i++) {
        int32_t v = deep->order[i], parent = deep->parent[v];
        bool across = parent != DW_NONE && bridges[deep->edge[v]];
        home[v] = parent == DW_NONE || across ? i : home[parent];
        blocks[i] = (block){.bridges = home[v] == i ? across : DW_NONE};
        if (across) blocks[home[parent]].bridges++;
        if (!traits) continue;
        block *own = &blocks[home[v]];
        own->at_switch |= (traits[v] & AT_SWITCH) != 0;
        if ((traits[v] & SUITABILITY) < own->suitability) continue;
        own->suitability = traits[v] & SUITABILITY;
        own->outlet = v;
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

typedef struct {
    int32_t needed;   /* sensors for the mains */
    int32_t sparable; /* at most this many of the switched links can do without a meter at no other cost */
} tally;

/* Choose the root of the component in `blocks`, flag its other outlets, and count the pressure sensors that
 * it needs. The root gets none, unless there is no bridge. */
static int32_t choose_outlets(const block *blocks, int32_t count, bool *outlets, tally *sum) {
    int32_t leaves = 0, ungauged = 0, at_switch = 0, spared = 0;
    bool any_switch = false;
    for (int32_t i = 0; i < count; i++) {
        any_switch |= blocks[i].at_switch;
        if (blocks[i].bridges != 1) continue;
        if (leaves++ == 0 || blocks[i].suitability < blocks[spared].suitability) spared = i;
        outlets[blocks[i].outlet] = true;
        ungauged += blocks[i].suitability != GAUGED;
        at_switch += blocks[i].suitability != GAUGED && blocks[i].at_switch;
    }
    outlets[blocks[spared].outlet] = leaves == 0;
    if (leaves == 0) sum->needed += blocks[0].suitability != GAUGED;
    if (ungauged > 0) sum->needed += ungauged - 1;
    sum->sparable += ungauged > 0 ? at_switch : any_switch;
    return blocks[spared].outlet;
}

static dw_status find_outlets(dw_task *task, const dw_graph *graph, const uint8_t *traits, bool *outlets,
                              dw_ints *roots, tally *sum) {
    DW_CLEANUP(dw_forest_free) dw_forest deep = {0};
    DW_SCRATCH block *blocks = dw_alloc((size_t)graph->vertices, sizeof *blocks);
    DW_SCRATCH int32_t *home = dw_alloc((size_t)graph->vertices, sizeof *home);
    if (!blocks || !home) return DW_ENOMEM;
    DW_TRY(dw_depth_first(task, graph, NULL, 0, &deep));
    DW_TRY(find_blocks(graph, &deep, traits, blocks, home));
    sum->needed = graph->edges - graph->vertices + deep.trees;
    for (int32_t first = 0, end = 1; first < graph->vertices; first = end++) {
        while (end < graph->vertices && deep.depth[deep.order[end]] > 0) end++;
        roots->at[roots->count++] = choose_outlets(blocks + first, end - first, outlets, sum);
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

static dw_status place_on_graph(dw_task *task, const dw_graph *graph, const uint8_t *traits, bool *chosen,
                                tally *sum) {
    enum { VIRTUAL_DEPTH = -1 };
    bool *outlets = chosen + graph->edges;
    DW_SCRATCH int32_t *root_list = dw_alloc((size_t)graph->vertices, sizeof *root_list);
    DW_SCRATCH dw_low *lows = dw_alloc((size_t)graph->vertices, sizeof *lows);
    DW_CLEANUP(dw_forest_free) dw_forest deep = {0};
    if (!root_list || !lows) return DW_ENOMEM;
    dw_ints roots = {root_list, 0, graph->vertices};
    DW_TRY(find_outlets(task, graph, traits, outlets, &roots, sum));
    DW_TRY(dw_depth_first(task, graph, roots.at, roots.count, &deep));
    for (int32_t v = 0; v < graph->vertices; v++)
        lows[v] = (dw_low){outlets[v] ? VIRTUAL_DEPTH : deep.depth[v], DW_NONE};
    dw_find_lows(graph, &deep, lows);
    return meter_ears(graph, &deep, lows, chosen);
}

/* The dead ends that stand for meters come last among the vertices, and stay SHUNNED. */
static void find_traits(const dw_graph *network, const uint8_t *roles, const bool *shunned,
                        const dw_mains *mains, uint8_t *traits) {
    for (int32_t node = 0; node < network->vertices; node++) {
        if (mains->vertices[node] == DW_NONE) continue;
        bool gauged = roles[network->edges + node] == DW_MEASURED;
        traits[mains->vertices[node]] = gauged ? GAUGED : shunned[node] ? SHUNNED : PLAIN;
    }
    for (int32_t link = 0; link < network->edges; link++) {
        if (roles[link] != DW_SWITCHED) continue;
        int32_t from = mains->vertices[network->ends[link].from],
                to = mains->vertices[network->ends[link].to];
        if (from != DW_NONE) traits[from] |= AT_SWITCH;
        if (to != DW_NONE) traits[to] |= AT_SWITCH;
    }
}

dw_status dw_place_fewest(dw_task *task, const dw_graph *network, const uint8_t *roles, const bool *shunned,
                          bool *chosen, int32_t *bound) {
    DW_CLEANUP(dw_mains_free) dw_mains mains = {0};
    DW_TRY(dw_find_mains(network, roles, &mains));
    int32_t places = mains.graph.edges + mains.graph.vertices, switched = 0;
    DW_SCRATCH uint8_t *traits = dw_alloc((size_t)mains.graph.vertices, sizeof *traits);
    DW_SCRATCH bool *taken = dw_alloc((size_t)places, sizeof *taken);
    if (!traits || !taken) return DW_ENOMEM;
    find_traits(network, roles, shunned, &mains, traits);
    tally sum = {0};
    DW_TRY(place_on_graph(task, &mains.graph, traits, taken, &sum));
    for (int32_t place = 0; place < places; place++)
        if (taken[place] && !dw_is_given(roles[mains.states[place]])) chosen[mains.states[place]] = true;
    for (int32_t link = 0; link < network->edges; link++) {
        chosen[link] |= roles[link] == DW_SWITCHED;
        switched += roles[link] == DW_SWITCHED;
    }
    *bound = sum.needed + (switched > sum.sparable ? switched - sum.sparable : 0);
    return DW_OK;
}
