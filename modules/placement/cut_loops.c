/* Cuts against unmetered loops: the links without a meter inside any set of nodes number at most its
 * size less 1. They are found by a pebble game with fractions. Each node has one pebble, and each link
 * is paid for, as far as it is unmetered, by its two ends. A link fits if one whole pebble can be left
 * over at its ends; if not, the nodes that were searched for pebbles form a violated set. */
#include "placement/program.h"

#include <math.h>

#define TINY 1e-9

typedef struct {
    dw_program *program;
    const dw_graph *graph;
    double *spare; /* by node */
    double *paid;  /* by link and end */
    int32_t *queue, *via, reached;
} game;

static double *paid_by(const game *g, int32_t link, int32_t node) {
    return &g->paid[2 * link + (g->graph->ends[link].to == node)];
}

static int32_t other_end(const game *g, int32_t link, int32_t node) {
    return g->graph->ends[link].from + g->graph->ends[link].to - node;
}

static void visit(game *g, int32_t node, int32_t via) {
    if (g->program->marks[node] == g->program->mark) return;
    g->program->marks[node] = g->program->mark;
    g->via[node] = via;
    g->queue[g->reached++] = node;
}

/* The nearest node with something to spare that can take over a payment from these ends, or DW_NONE. */
static int32_t find_donor(game *g, dw_edge ends) {
    g->program->mark++;
    g->reached = 0;
    visit(g, ends.from, DW_NONE);
    visit(g, ends.to, DW_NONE);
    for (int32_t i = 0; i < g->reached; i++) {
        int32_t node = g->queue[i];
        if (g->via[node] != DW_NONE && g->spare[node] > TINY) return node;
        for (int32_t at = g->graph->first[node]; at < g->graph->first[node + 1]; at++)
            if (*paid_by(g, g->graph->arcs[at].edge, node) > TINY)
                visit(g, g->graph->arcs[at].to, g->graph->arcs[at].edge);
    }
    return DW_NONE;
}

static void pass_on(game *g, int32_t donor, double amount) {
    amount = fmin(amount, g->spare[donor]);
    for (int32_t node = donor; g->via[node] != DW_NONE;) {
        int32_t link = g->via[node];
        node = other_end(g, link, node);
        amount = fmin(amount, *paid_by(g, link, node));
    }
    int32_t node = donor;
    g->spare[donor] -= amount;
    while (g->via[node] != DW_NONE) {
        int32_t link = g->via[node];
        *paid_by(g, link, node) += amount;
        node = other_end(g, link, node);
        *paid_by(g, link, node) -= amount;
    }
    g->spare[node] += amount;
}

static dw_status add_cut(game *g) {
    int32_t links = 0;
    for (int32_t i = 0; i < g->reached; i++) {
        for (int32_t node = g->queue[i], at = g->graph->first[node]; at < g->graph->first[node + 1]; at++) {
            dw_arc arc = g->graph->arcs[at];
            if (arc.to <= node || g->program->marks[arc.to] != g->program->mark) continue;
            dw_add_term(g->program, arc.edge);
            links++;
        }
    }
    return dw_note_cut(g->program, links - g->reached + 1);
}

/* Returns how much of the link did not fit. */
static double insert(game *g, int32_t link, double open) {
    dw_edge ends = g->graph->ends[link];
    double lacking;
    for (int32_t donor; (lacking = 1 + open - g->spare[ends.from] - g->spare[ends.to]) > TINY &&
                        (donor = find_donor(g, ends)) != DW_NONE;)
        pass_on(g, donor, lacking);
    open -= fmax(0, lacking);
    double first = fmin(open, g->spare[ends.from]);
    g->spare[ends.from] -= *paid_by(g, link, ends.from) = first;
    g->spare[ends.to] -= *paid_by(g, link, ends.to) = open - first;
    return lacking;
}

dw_status dw_cut_loops(dw_program *program, double margin, int32_t *count) {
    const dw_graph *graph = program->search->problem.network;
    if (!graph) return DW_OK;
    DW_SCRATCH double *amounts =
        dw_alloc((size_t)graph->vertices + 2 * (size_t)graph->edges, sizeof *amounts);
    DW_SCRATCH int32_t *lists = dw_alloc(2 * (size_t)graph->vertices, sizeof *lists);
    DW_SCRATCH dw_keyed *order = dw_alloc((size_t)graph->edges, sizeof *order);
    if (!amounts || !lists || !order) return DW_ENOMEM;
    game g = {program, graph, amounts, amounts + graph->vertices, lists, lists + graph->vertices, 0};
    for (int32_t node = 0; node < graph->vertices; node++) g.spare[node] = 1;
    for (int32_t link = 0; link < graph->edges; link++) order[link] = (dw_keyed){program->values[link], link};
    dw_sort_keyed(order, graph->edges);
    for (int32_t i = 0; i < graph->edges && order[i].key < 1 - TINY; i++) {
        if (i % 1024 == 1023 && dw_must_stop(program->search)) break;
        int32_t link = order[i].item;
        if (graph->ends[link].from == graph->ends[link].to || insert(&g, link, 1 - order[i].key) <= margin)
            continue;
        DW_TRY(add_cut(&g));
        ++*count;
    }
    return DW_OK;
}
