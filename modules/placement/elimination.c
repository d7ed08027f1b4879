#include "placement/elimination.h"

#include "base/heap.h"

#include <math.h>

/* The arcs of a tie lie side by side, so each is found from the other by flipping the lowest bit. */
typedef struct {
    int32_t to, next;
} arc;

typedef struct {
    int32_t first, degree; /* the degree is DW_NONE once it is eliminated */
    double key;
} node;

/* A simple graph that loses nodes and gains ties. */
typedef struct {
    node *nodes;
    DW_VECTOR(arc) arcs;
    dw_ints links; /* by tie */
} mesh;

static void free_mesh(mesh *m) {
    dw_free(m->nodes);
    dw_free(m->arcs.at);
    dw_free(m->links.at);
}

/* The arc at `*place`, after unlinking any there that lead to eliminated nodes. */
static int32_t live_arc(mesh *m, int32_t *place) {
    while (*place != DW_NONE && m->nodes[m->arcs.at[*place].to].degree == DW_NONE)
        *place = m->arcs.at[*place].next;
    return *place;
}

static int32_t find_arc(mesh *m, int32_t a, int32_t b) {
    int32_t from = m->nodes[a].degree <= m->nodes[b].degree ? a : b, to = a + b - from;
    int32_t at = live_arc(m, &m->nodes[from].first);
    while (at != DW_NONE && m->arcs.at[at].to != to) at = live_arc(m, &m->arcs.at[at].next);
    return at;
}

static dw_status tie_together(mesh *m, int32_t a, int32_t b, int32_t link) {
    int32_t present = find_arc(m, a, b);
    if (present != DW_NONE) {
        m->links.at[present / 2] = DW_NONE;
        return DW_OK;
    }
    DW_TRY(DW_PUSH(m->links, link));
    DW_TRY(DW_RESERVE(m->arcs, 2));
    for (int side = 0; side < 2; side++) {
        node *from = &m->nodes[side ? b : a];
        m->arcs.at[m->arcs.count] = (arc){side ? a : b, from->first};
        from->first = m->arcs.count++;
        from->degree++;
    }
    return DW_OK;
}

static dw_status start_mesh(mesh *m, int32_t nodes, const dw_ties *ties) {
    m->nodes = dw_alloc((size_t)nodes, sizeof *m->nodes);
    if (!m->nodes) return DW_ENOMEM;
    DW_TRY(DW_RESERVE(m->arcs, 4 * (int64_t)ties->count + 1));
    for (int32_t v = 0; v < nodes; v++) m->nodes[v].first = DW_NONE;
    for (int32_t i = 0; i < ties->count; i++)
        DW_TRY(tie_together(m, ties->at[i].ends.from, ties->at[i].ends.to, ties->at[i].link));
    return DW_OK;
}

typedef struct {
    int32_t count, nodes[DW_WIDEST_ORDER], links[DW_WIDEST_ORDER];
} neighbours;

static neighbours neighbours_of(mesh *m, int32_t v) {
    neighbours found = {0};
    for (int32_t at = live_arc(m, &m->nodes[v].first); at != DW_NONE;
         at = live_arc(m, &m->arcs.at[at].next)) {
        found.nodes[found.count] = m->arcs.at[at].to;
        found.links[found.count++] = m->links.at[at / 2];
    }
    return found;
}

static dw_status eliminate(mesh *m, int32_t v, const neighbours *around, int32_t link) {
    m->nodes[v].degree = DW_NONE;
    for (int32_t i = 0; i < around->count; i++) m->nodes[around->nodes[i]].degree--;
    for (int32_t i = 0; i < around->count; i++)
        for (int32_t j = 0; j < i; j++) DW_TRY(tie_together(m, around->nodes[i], around->nodes[j], link));
    return DW_OK;
}

static int32_t link_to_cut(const neighbours *around, const double *merit) {
    int32_t best = DW_NONE;
    for (int32_t i = 0; i < around->count; i++) {
        int32_t link = around->links[i];
        if (link != DW_NONE && (best == DW_NONE || merit[link] < merit[best])) best = link;
    }
    return best;
}

dw_status dw_eliminate_chains(int32_t nodes, dw_ties *ties, const double *merit, dw_ints *order) {
    DW_CLEANUP(free_mesh) mesh m = {0};
    DW_CLEANUP(dw_heap_free) dw_heap ready = {0}; /* dead ends go first */
    DW_TRY(start_mesh(&m, nodes, ties));
    for (int32_t v = 0; v < nodes; v++)
        if (m.nodes[v].degree <= 2) DW_TRY(dw_heap_push(&ready, m.nodes[v].degree, v));
    while (ready.count > 0) {
        int32_t v = dw_heap_pop(&ready).item;
        if (m.nodes[v].degree == DW_NONE) continue;
        neighbours around = neighbours_of(&m, v);
        order->at[order->count++] = v;
        DW_TRY(eliminate(&m, v, &around, link_to_cut(&around, merit)));
        for (int32_t i = 0; i < around.count; i++) {
            int32_t degree = m.nodes[around.nodes[i]].degree;
            if (degree <= 2) DW_TRY(dw_heap_push(&ready, degree, around.nodes[i]));
        }
    }
    ties->count = 0;
    for (int32_t at = 0; at < m.arcs.count; at += 2) {
        dw_edge ends = {m.arcs.at[at].to, m.arcs.at[at + 1].to};
        if (m.nodes[ends.from].degree != DW_NONE && m.nodes[ends.to].degree != DW_NONE)
            ties->at[ties->count++] = (dw_tie){ends, m.links.at[at / 2]};
    }
    return DW_OK;
}

static dw_status enqueue(mesh *m, dw_heap *queue, int32_t v, int32_t width, dw_random *random) {
    m->nodes[v].key = INFINITY;
    if (m->nodes[v].degree > width) return DW_OK;
    neighbours around = neighbours_of(m, v);
    double key = 0.25 * around.count + (random ? dw_random_between(random, 0, 1.5) : 0);
    for (int32_t i = 0; i < around.count; i++)
        for (int32_t j = 0; j < i; j++) key += find_arc(m, around.nodes[i], around.nodes[j]) == DW_NONE;
    m->nodes[v].key = key;
    return dw_heap_push(queue, key, v);
}

dw_status dw_eliminate(int32_t nodes, const dw_ties *ties, int32_t width, dw_random *random, dw_ints *order,
                       double *effort) {
    static const double EFFORTS[DW_WIDEST_ORDER + 1] = {1, 1, 10, 100, 1e3, 1e4, 1e5, 1e6};
    DW_CLEANUP(free_mesh) mesh m = {0};
    DW_CLEANUP(dw_heap_free) dw_heap queue = {0};
    DW_TRY(start_mesh(&m, nodes, ties));
    for (int32_t v = 0; v < nodes; v++) DW_TRY(enqueue(&m, &queue, v, width, random));
    order->count = 0;
    *effort = 0;
    while (queue.count > 0) {
        dw_keyed next = dw_heap_pop(&queue);
        if (m.nodes[next.item].degree == DW_NONE || m.nodes[next.item].key != next.key) continue;
        neighbours around = neighbours_of(&m, next.item);
        order->at[order->count++] = next.item;
        *effort += EFFORTS[around.count];
        DW_TRY(eliminate(&m, next.item, &around, DW_NONE));
        for (int32_t i = 0; i < around.count; i++)
            DW_TRY(enqueue(&m, &queue, around.nodes[i], width, random));
    }
    return DW_OK;
}
