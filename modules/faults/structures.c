#include "faults/structures.h"

#include "graph/sets.h"

#include <math.h>

dw_status dw_structures_start(dw_structures *walk, const dw_graph *graph) {
    walk->rules = dw_alloc((size_t)graph->edges, sizeof *walk->rules);
    walk->chosen = dw_alloc((size_t)graph->edges, sizeof *walk->chosen);
    walk->sets = dw_new_sets(graph->vertices);
    if (!walk->rules || !walk->chosen || !walk->sets) return DW_ENOMEM;
    walk->graph = graph;
    return DW_OK;
}

void dw_structures_free(dw_structures *walk) {
    dw_free(walk->rules);
    dw_free(walk->chosen);
    dw_free(walk->sets);
    *walk = (dw_structures){0};
}

static bool join_ends(dw_structures *walk, int32_t edge) {
    return dw_join_sets(walk->sets, walk->graph->ends[edge].from, walk->graph->ends[edge].to);
}

/* Start afresh from the edges that must be in. Gives their number, or -1 if they hold a cycle. */
static int32_t join_required(dw_structures *walk) {
    int32_t joined = 0;
    for (int32_t vertex = 0; vertex < walk->graph->vertices; vertex++) walk->sets[vertex] = -1;
    for (int32_t edge = 0; edge < walk->graph->edges; edge++) {
        if (walk->rules[edge] != DW_EDGE_IN) continue;
        if (!join_ends(walk, edge)) return -1;
        joined++;
    }
    return joined;
}

/* Keep the choices before `dropped`, leave that edge out, and take each later edge that closes no cycle.
 * True if that spans the graph. */
static bool complete(dw_structures *walk, int32_t dropped) {
    int32_t joined = join_required(walk);
    for (int32_t edge = 0; edge < walk->graph->edges && joined >= 0; edge++) {
        if (walk->rules[edge] == DW_EDGE_FREE) {
            bool wanted = edge > dropped || (edge < dropped && walk->chosen[edge]);
            joined += walk->chosen[edge] = wanted && join_ends(walk, edge);
        } else {
            walk->chosen[edge] = walk->rules[edge] == DW_EDGE_IN;
        }
    }
    return joined == walk->graph->vertices - 1;
}

/* Trees come in the order of their lists of edges: the next drops the last edge that can be done without. */
dw_status dw_structures_next(dw_task *task, dw_structures *walk, bool *found) {
    *found = walk->graph && !walk->started && complete(walk, -1);
    int32_t last = walk->graph && walk->started ? walk->graph->edges - 1 : -1;
    for (int32_t edge = last, tries = 0; edge >= 0 && !*found; edge--) {
        if (!walk->chosen[edge] || walk->rules[edge] != DW_EDGE_FREE) continue;
        *found = complete(walk, edge);
        if (++tries % 64 == 0) DW_TRY(dw_poll(task, "finding a structure", tries, 0));
    }
    walk->started = true;
    if (!*found) walk->graph = NULL;
    return DW_OK;
}

/* The determinant is taken by removing one vertex after another, as from a network of conductances. */
typedef struct {
    long double grounding;
    int32_t degree;
    int32_t neighbours; /* their exclusive or, which at degree 1 is the neighbour */
    int32_t place;      /* among the vertices that are left, from 1 */
    bool present;
} junction;

static void multiply(dw_large *count, long double factor) {
    int exponent;
    count->fraction = frexpl(count->fraction * factor, &exponent);
    count->exponent += exponent;
}

static void remove_leaves(junction *junctions, int32_t vertices, dw_large *count) {
    for (int32_t start = 0; start < vertices; start++) {
        for (int32_t leaf = start; junctions[leaf].present && junctions[leaf].degree <= 1;) {
            junction *gone = &junctions[leaf];
            multiply(count, gone->grounding + gone->degree);
            gone->present = false;
            if (gone->degree == 0) break;
            junction *next = &junctions[gone->neighbours];
            next->grounding += gone->grounding / (gone->grounding + 1);
            next->neighbours ^= leaf;
            next->degree--;
            leaf = gone->neighbours;
        }
    }
}

/* Row i of `links` holds vertex i's conductances to the ground (column 0) and to the vertices before it. */
static dw_status remove_rest(dw_task *task, long double *links, size_t size, dw_large *count) {
    for (size_t gone = size - 1; gone > 0 && count->fraction > 0; gone--) {
        long double *row = links + gone * size, total = 0;
        for (size_t i = 0; i < gone; i++) total += row[i];
        multiply(count, total);
        for (size_t i = 1; i < gone; i++) {
            long double share = row[i] > 0 ? row[i] / total : 0;
            for (size_t j = 0; j < i && share > 0; j++) links[i * size + j] += share * row[j];
        }
        DW_TRY(dw_poll(task, "counting structures", (int64_t)(size - gone), (int64_t)size));
    }
    return DW_OK;
}

/* The ends of a free edge once the required ones are contracted. False for other edges, and for loops. */
static bool contracted_ends(dw_structures *walk, int32_t edge, int32_t ends[2]) {
    ends[0] = dw_set_leader(walk->sets, walk->graph->ends[edge].from);
    ends[1] = dw_set_leader(walk->sets, walk->graph->ends[edge].to);
    return walk->rules[edge] == DW_EDGE_FREE && ends[0] != ends[1];
}

dw_status dw_structures_count(dw_task *task, dw_structures *walk, dw_large *count) {
    *count = (dw_large){join_required(walk) >= 0, 0};
    int32_t vertices = walk->graph->vertices, ground = dw_set_leader(walk->sets, vertices - 1), ends[2];
    DW_SCRATCH junction *junctions = dw_alloc((size_t)vertices, sizeof *junctions);
    if (!junctions) return DW_ENOMEM;
    for (int32_t v = 0; v < vertices; v++) junctions[v].present = walk->sets[v] < 0 && v != ground;
    for (int32_t edge = 0; edge < walk->graph->edges; edge++) {
        for (int end = 0; end < 2 && contracted_ends(walk, edge, ends); end++) {
            junction *at = &junctions[ends[end]];
            bool grounded = ends[!end] == ground;
            at->grounding += grounded;
            at->degree += !grounded;
            at->neighbours ^= grounded ? 0 : ends[!end];
        }
    }
    remove_leaves(junctions, vertices, count);
    size_t size = 1;
    for (int32_t v = 0; v < vertices; v++) junctions[v].place = junctions[v].present ? (int32_t)size++ : 0;
    DW_SCRATCH long double *links = dw_alloc(size * size, sizeof *links);
    if (!links) return DW_ENOMEM;
    for (int32_t v = 0; v < vertices; v++) links[(size_t)junctions[v].place * size] = junctions[v].grounding;
    for (int32_t edge = 0; edge < walk->graph->edges; edge++) {
        if (!contracted_ends(walk, edge, ends)) continue;
        size_t a = (size_t)junctions[ends[0]].place, b = (size_t)junctions[ends[1]].place;
        if (a && b) links[a > b ? a * size + b : b * size + a] += 1;
    }
    return remove_rest(task, links, size, count);
}
