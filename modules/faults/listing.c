/* Algorithm 2 of the paper: list the detectable structures once, then solve each of them at every step. */
#include "faults/method.h"
#include "faults/structures.h"

#include <math.h>

/* A structure is a run of `zones` moves, leaves first: each sends what a zone holds along one edge. */
typedef struct {
    int32_t zone, edge;
} move;

typedef struct {
    DW_VECTOR(move) moves;
    double *held, *norms;
} listing;

/* `links` is room for each vertex's degree and the exclusive or of its edges. */
static dw_status add_moves(const dw_fault_problem *problem, const bool *chosen, int32_t (*links)[2],
                           listing *l) {
    const dw_edge *ends = problem->graph.ends;
    memset(links, 0, (size_t)problem->graph.vertices * sizeof *links);
    for (int32_t edge = 0; edge < problem->graph.edges; edge++) {
        for (int end = 0; end < 2 && chosen[edge]; end++) {
            int32_t *link = links[end ? ends[edge].to : ends[edge].from];
            link[0]++;
            link[1] ^= edge;
        }
    }
    for (int32_t start = 0; start < problem->zones; start++) {
        for (int32_t zone = start; zone < problem->zones && links[zone][0] == 1;) {
            int32_t edge = links[zone][1];
            DW_TRY(DW_PUSH(l->moves, (move){zone, edge}));
            links[zone][0] = 0;
            zone = ends[edge].from + ends[edge].to - zone;
            links[zone][0]--;
            links[zone][1] ^= edge;
        }
    }
    return DW_OK;
}

static dw_status prepare(dw_task *task, const dw_fault_problem *problem, void *state) {
    listing *l = state;
    DW_CLEANUP(dw_structures_free) dw_structures walk = {0};
    DW_SCRATCH int32_t(*links)[2] = dw_alloc((size_t)problem->graph.vertices, sizeof *links);
    if (!links) return DW_ENOMEM;
    DW_TRY(dw_structures_start(&walk, &problem->graph));
    int32_t count = 0;
    for (bool found;; count++) {
        DW_TRY(dw_structures_next(task, &walk, &found));
        if (!found) break;
        DW_TRY(add_moves(problem, walk.chosen, links, l));
        DW_TRY(dw_tick(task, "listing structures", count, 0));
    }
    l->held = dw_alloc((size_t)problem->graph.vertices, sizeof *l->held);
    l->norms = dw_alloc((size_t)count, sizeof *l->norms);
    return l->held && l->norms ? DW_OK : DW_ENOMEM;
}

/* Solve one structure into `values`, unless that is NULL. Gives its norm; infinity if a leak is negative. */
static double solve_structure(const dw_fault_problem *problem, const move *moves, const double *balances,
                              double *held, double slack, double *values) {
    double norm = 0;
    memcpy(held, balances, (size_t)problem->zones * sizeof *held);
    for (const move *m = moves; m < moves + problem->zones; m++) {
        dw_edge ends = problem->graph.ends[m->edge];
        double value = ends.from == m->zone ? held[m->zone] : -held[m->zone];
        if (value < -slack && !dw_takes_either_sign(problem, m->edge)) return INFINITY;
        held[ends.from + ends.to - m->zone] += held[m->zone];
        norm += fabs(value);
        if (values) values[m->edge] = value;
    }
    return norm;
}

static dw_status solve(dw_task *task, const dw_fault_problem *problem, void *state, const double *balances,
                       dw_range *ranges, double *norm) {
    listing *l = state;
    int32_t zones = problem->zones, edges = problem->graph.edges, count = l->moves.count / zones;
    DW_SCRATCH double *values = dw_alloc((size_t)edges, sizeof *values);
    if (!values) return DW_ENOMEM;
    double slack = 0; /* what rounding can do to a sum */
    for (int32_t zone = 0; zone < zones; zone++) slack += 1e-15 * zones * fabs(balances[zone]);
    *norm = INFINITY;
    for (int32_t i = 0; i < count; i++) {
        l->norms[i] = solve_structure(problem, l->moves.at + i * zones, balances, l->held, slack, NULL);
        if (l->norms[i] < *norm) *norm = l->norms[i];
        DW_TRY(dw_tick(task, "solving structures", i, count));
    }
    for (int32_t edge = 0; edge < edges; edge++) ranges[edge] = (dw_range){INFINITY, -INFINITY};
    for (int32_t i = 0; i < count; i++) {
        if (l->norms[i] > *norm + slack) continue;
        memset(values, 0, (size_t)edges * sizeof *values);
        solve_structure(problem, l->moves.at + i * zones, balances, l->held, slack, values);
        for (int32_t edge = 0; edge < edges; edge++)
            ranges[edge] =
                (dw_range){fmin(ranges[edge].low, values[edge]), fmax(ranges[edge].high, values[edge])};
    }
    return DW_OK;
}

static void release(void *state) {
    listing *l = state;
    dw_free(l->moves.at);
    dw_free(l->held);
    dw_free(l->norms);
}

const dw_fault_method dw_listing_method = {sizeof(listing), prepare, solve, release};
