#include "hydraulics/layout.h"

#include <stdlib.h>

typedef struct {
    int32_t from, to, length, last, tail; /* nodes and links, as the network numbers them */
} chain;

/* The reduction, before anything is renumbered. */
typedef struct {
    dw_arena arena;
    const dw_network *net;
    const dw_graph *graph;
    bool *kept, *used;       /* by node, and by link */
    int32_t *degree;         /* counting unused links */
    int32_t *stem;           /* the link that a node hangs by */
    int32_t *leaves, *inner; /* hanging nodes: on branches, outermost first; in chains, in order */
    chain *chains;
    int32_t leaf_count, inner_count, chain_count;
} reduction;

static void free_reduction(reduction *r) { dw_arena_free(&r->arena); }

static int32_t across(const reduction *r, int32_t link, int32_t node) {
    return r->graph->ends[link].from + r->graph->ends[link].to - node;
}

static dw_arc unused_arc(const reduction *r, int32_t node) {
    const dw_arc *arc = &r->graph->arcs[r->graph->first[node]];
    while (r->used[arc->edge]) arc++;
    return *arc;
}

static void strip_branches(reduction *r, const bool *keep) {
    for (int32_t v = 0; v < r->graph->vertices; v++) r->degree[v] = dw_degree(r->graph, v);
    for (int32_t v = 0; v < r->graph->vertices; v++) {
        for (int32_t node = v; r->degree[node] == 1 && !keep[node];) {
            dw_arc arc = unused_arc(r, node);
            r->used[arc.edge] = true;
            r->stem[node] = arc.edge;
            r->leaves[r->leaf_count++] = node;
            r->degree[node] = DW_NONE;
            r->degree[arc.to]--;
            node = arc.to;
        }
    }
}

static void follow_chain(reduction *r, int32_t start, dw_arc arc) {
    chain found = {.from = start, .length = 1, .tail = start};
    for (; r->used[arc.edge] = true, !r->kept[arc.to]; arc = unused_arc(r, arc.to), found.length++) {
        r->stem[arc.to] = arc.edge;
        r->degree[arc.to] = DW_NONE;
        found.tail = r->inner[r->inner_count++] = arc.to;
    }
    found.to = arc.to;
    found.last = arc.edge;
    if (found.length == 1) {
        found.from = found.tail = r->graph->ends[arc.edge].from;
        found.to = r->graph->ends[arc.edge].to;
    }
    r->chains[r->chain_count++] = found;
}

static void follow_chains(reduction *r, int32_t start) {
    for (int32_t a = r->graph->first[start]; a < r->graph->first[start + 1]; a++)
        if (!r->used[r->graph->arcs[a].edge]) follow_chain(r, start, r->graph->arcs[a]);
}

static int longest_first(const void *first, const void *second) {
    const chain *a = first, *b = second;
    return a->length != b->length ? b->length - a->length : a->last - b->last;
}

static dw_status reduce(reduction *r, const bool *keep, const bool *apart) {
    int32_t nodes = r->graph->vertices, links = r->graph->edges;
    DW_TAKE(&r->arena, r->kept, nodes);
    DW_TAKE(&r->arena, r->used, links);
    DW_TAKE(&r->arena, r->degree, nodes);
    DW_TAKE(&r->arena, r->stem, nodes);
    DW_TAKE(&r->arena, r->leaves, nodes);
    DW_TAKE(&r->arena, r->inner, nodes);
    DW_TAKE(&r->arena, r->chains, links);
    strip_branches(r, keep);
    for (int32_t v = 0; v < nodes; v++)
        r->kept[v] = r->degree[v] != DW_NONE && (keep[v] || apart[v] || r->degree[v] != 2);
    for (int32_t v = 0; v < nodes; v++)
        if (r->kept[v]) follow_chains(r, v);
    for (int32_t v = 0; v < nodes; v++) {
        if (r->kept[v] || r->degree[v] == DW_NONE) continue;
        r->kept[v] = true; /* on a ring that is joined to nothing */
        follow_chains(r, v);
    }
    qsort(r->chains, (size_t)r->chain_count, sizeof *r->chains, longest_first);
    return DW_OK;
}

static void give_place(dw_layout *layout, int32_t node) {
    layout->place_of[node] = layout->places;
    layout->node_at[layout->places++] = node;
}

static void place_chain_ends(const reduction *r, dw_layout *layout) {
    for (int32_t c = 0; c < layout->chains; c++) {
        const chain *found = &r->chains[c];
        layout->from[c] = found->from == found->to ? layout->rows : layout->place_of[found->from];
        layout->to[c] = found->from == found->to ? layout->rows : layout->place_of[found->to];
    }
}

static void reorder_rows(const reduction *r, dw_layout *layout, int32_t *order) {
    for (int32_t p = 0; p < layout->rows; p++) order[p] = layout->node_at[order[p]];
    for (int32_t p = 0; p < layout->rows; p++) {
        layout->node_at[p] = order[p];
        layout->place_of[order[p]] = p;
    }
    place_chain_ends(r, layout);
}

static dw_status place_nodes(reduction *r, dw_layout *layout) {
    const dw_node *nodes = r->net->nodes.at;
    for (int32_t v = 0; v < r->graph->vertices; v++)
        if (r->kept[v] && nodes[v].is.type == DW_JUNCTION) give_place(layout, v);
    layout->rows = layout->places;
    for (int32_t v = 0; v < r->graph->vertices; v++)
        if (nodes[v].is.type != DW_JUNCTION) give_place(layout, v);
    layout->kept = layout->places;
    for (int32_t i = 0; i < r->inner_count; i++) give_place(layout, r->inner[i]);
    for (int32_t i = r->leaf_count - 1; i >= 0; i--) give_place(layout, r->leaves[i]);

    int32_t *order;
    DW_TAKE(&r->arena, order, layout->rows);
    place_chain_ends(r, layout);
    DW_TRY(dw_ldl_order(dw_layout_couplings(layout), order));
    reorder_rows(r, layout, order);
    return DW_OK;
}

static void give_slot(const reduction *r, dw_layout *layout, int32_t link, int32_t start, int32_t slot,
                      int32_t owner) {
    layout->slot_of[link] = slot;
    layout->chain_of[link] = owner;
    layout->sense[link] = r->graph->ends[link].from == start ? 1 : -1;
}

/* Gives the node's parent. */
static int32_t hang(const reduction *r, dw_layout *layout, int32_t node, int32_t slot, int32_t owner) {
    int32_t place = layout->place_of[node], parent = across(r, r->stem[node], node);
    give_slot(r, layout, r->stem[node], parent, slot, owner);
    layout->parent[place] = layout->place_of[parent];
    layout->stem[place] = slot;
    layout->within[place] = owner;
    return parent;
}

static void place_links(const reduction *r, dw_layout *layout) {
    int32_t *first = layout->first_slot, branches = layout->blocks - 1;
    for (int32_t b = 0; b < branches; b++)
        first[b + 1] = first[b] + DW_LANES * r->chains[b * DW_LANES].length;
    layout->slots = first[branches] + (r->leaf_count + DW_LANES - 1) / DW_LANES * DW_LANES;
    first[layout->blocks] = layout->slots;
    for (int32_t c = 0; c < layout->chains; c++) {
        const chain *found = &r->chains[c];
        int32_t slot = first[c / DW_LANES] + c % DW_LANES;
        layout->length[c] = found->length;
        layout->last[c] = found->last;
        layout->tail[c] = layout->place_of[found->tail];
        give_slot(r, layout, found->last, found->tail, slot, c);
        for (int32_t node = found->tail; !r->kept[node];) node = hang(r, layout, node, slot += DW_LANES, c);
    }
    for (int32_t i = 0; i < r->leaf_count; i++) hang(r, layout, r->leaves[i], first[branches] + i, DW_NONE);
}

dw_status dw_fold_network(const dw_network *net, const dw_graph *graph, const bool *keep, const bool *apart,
                          dw_layout *layout) {
    DW_CLEANUP(free_reduction) reduction r = {.net = net, .graph = graph};
    DW_TRY(reduce(&r, keep, apart));
    layout->chains = r.chain_count;
    layout->blocks = (r.chain_count + DW_LANES - 1) / DW_LANES + 1;
    int32_t **by_node[] = {&layout->node_at, &layout->place_of, &layout->parent, &layout->stem,
                           &layout->within};
    int32_t **by_chain[] = {&layout->from, &layout->to, &layout->length, &layout->last, &layout->tail};
    for (int32_t i = 0; i < DW_COUNT(by_node); i++) DW_TAKE(&layout->arena, *by_node[i], graph->vertices);
    for (int32_t i = 0; i < DW_COUNT(by_chain); i++)
        DW_TAKE(&layout->arena, *by_chain[i], layout->blocks * DW_LANES);
    DW_TAKE(&layout->arena, layout->first_slot, layout->blocks + 1);
    DW_TAKE(&layout->arena, layout->slot_of, graph->edges);
    DW_TAKE(&layout->arena, layout->chain_of, graph->edges);
    DW_TAKE(&layout->arena, layout->sense, graph->edges);
    DW_TRY(place_nodes(&r, layout));
    place_links(&r, layout);
    return DW_OK;
}

void dw_layout_free(dw_layout *layout) {
    dw_arena_free(&layout->arena);
    *layout = (dw_layout){0};
}
