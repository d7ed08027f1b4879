/* The least norm and all ranges on a tree of zones.
 *
 * The least cost of a subtree, against the extra flow x >= 0 that enters it, is convex and piecewise linear.
 * Its slope is 1 (a leak) above the largest breakpoint, and drops by 1 at each breakpoint below. Joining two
 * subtrees adds their breakpoints rank by rank. A meter with the residual E adds |E - x|: two breakpoints at
 * E, after which the largest goes, because a leak upstream caps the slope at 1 again.
 *
 * The slopes at the optimum are the linear program's dual prices. They say which sign each unknown may take
 * in any least solution, and the ranges then follow from sums of intervals, up the tree and down. */
#include "base/random.h"
#include "faults/method.h"

#include <math.h>

/* Breakpoints are kept in treaps, largest first. Point 0 is the empty treap. */
typedef struct {
    double x;
    int32_t side[2], size;
    uint32_t priority;
} point;

/* Zones are numbered in depth-first order from the ground, which is 0. A zone's `fault` is the edge towards
 * its parent; at a source, that is its leak. */
typedef struct {
    int32_t zone, parent, edge;
    bool reversed; /* the edge points away from the parent */
    int32_t points, price;
    double residual;
    dw_range fault, below, wanted; /* `below` sums the children's faults; `wanted` is the part that fits */
} branch;

typedef struct {
    branch *branches;
    point *points;
    int32_t used;
    double *sorted;
} tree;

static inline double least(double a, double b) { return a < b ? a : b; }
static inline double most(double a, double b) { return a > b ? a : b; }

/* Insert the point `fresh`, and add the number of larger ones to `rank`. Gives the new root. */
static int32_t insert(point *points, int32_t root, int32_t fresh, int32_t *rank) {
    if (root == 0) return fresh;
    point *top = &points[root];
    int after = top->x > points[fresh].x;
    if (after) *rank += points[top->side[0]].size + 1;
    int32_t child = top->side[after] = insert(points, top->side[after], fresh, rank);
    top->size++;
    if (points[child].priority <= top->priority) return root;
    top->side[after] = points[child].side[!after];
    points[child].side[!after] = root;
    points[child].size = top->size;
    top->size = points[top->side[0]].size + points[top->side[1]].size + 1;
    return child;
}

static int32_t add_point(tree *t, int32_t *root, double x) {
    int32_t fresh = ++t->used, rank = 0;
    t->points[fresh] = (point){.x = x, .size = 1, .priority = t->points[fresh].priority};
    *root = insert(t->points, *root, fresh, &rank);
    return rank;
}

static void drop_largest(point *points, int32_t *root) {
    for (; points[*root].side[0]; root = &points[*root].side[0]) points[*root].size--;
    *root = points[*root].side[1];
}

static double *list_points(const point *points, int32_t root, double *out) {
    for (; root; root = points[root].side[1]) {
        out = list_points(points, points[root].side[0], out);
        *out++ = points[root].x;
    }
    return out;
}

/* Add the falling values from `at` to `end` to the largest points, which keeps their order. */
static const double *raise_points(point *points, int32_t root, const double *at, const double *end) {
    for (; root && at < end; root = points[root].side[1]) {
        at = raise_points(points, points[root].side[0], at, end);
        if (at < end) points[root].x += *at++;
    }
    return at;
}

/* The smaller treap is used up, so all joins together take linear time. */
static int32_t join(tree *t, int32_t a, int32_t b) {
    int32_t larger = t->points[a].size >= t->points[b].size ? a : b, smaller = a + b - larger;
    if (smaller) raise_points(t->points, larger, t->sorted, list_points(t->points, smaller, t->sorted));
    return larger;
}

/* Leave in each `price` the subtree's slope where its meter reads true. */
static void find_slopes(tree *t, int32_t zones, const double *balances) {
    t->used = 0;
    for (int32_t i = 1; i <= zones; i++) {
        branch *b = &t->branches[i];
        b->residual = balances[b->zone];
        b->points = 0;
        b->below = (dw_range){0, 0};
    }
    for (int32_t i = zones; i > 0; i--) {
        branch *b = &t->branches[i], *parent = &t->branches[b->parent];
        b->price = b->residual > 0 ? 1 - add_point(t, &b->points, b->residual) : INT32_MIN;
        if (b->parent == 0) continue;
        if (b->price < 1) {
            drop_largest(t->points, &b->points);
            if (b->residual > 0) add_point(t, &b->points, b->residual);
        }
        parent->residual += b->residual;
        parent->points = join(t, parent->points, b->points);
    }
}

/* The part of `range` within `limits`. If rounding keeps them apart, the nearest end of `limits`. */
static inline dw_range within(dw_range range, dw_range limits) {
    return (dw_range){least(most(range.low, limits.low), limits.high),
                      least(most(range.high, limits.low), limits.high)};
}

static inline double most_leak(const branch *b) { return b->price == 1 && b->parent != 0 ? INFINITY : 0; }

/* Prices differ by at most 1 across a meter, and its fault has the sign of that difference. */
static double find_prices(tree *t, int32_t zones, const double *balances) {
    double norm = 0;
    for (int32_t i = 1; i <= zones; i++) {
        branch *b = &t->branches[i];
        int32_t above = t->branches[b->parent].price;
        b->price = b->price > above ? above + 1 : b->price < above ? above - 1 : above;
        b->fault = (dw_range){b->price < above ? -INFINITY : 0, b->price > above ? INFINITY : 0};
        norm += b->price * balances[b->zone];
    }
    return norm;
}

/* In each zone, leak + fault = balance + the children's faults. */
static void find_ranges(tree *t, int32_t zones, const double *balances, dw_range *ranges) {
    for (int32_t i = zones; i > 0; i--) {
        branch *b = &t->branches[i], *parent = &t->branches[b->parent];
        double balance = balances[b->zone];
        b->fault =
            within((dw_range){balance + b->below.low - most_leak(b), balance + b->below.high}, b->fault);
        parent->below.low += b->fault.low;
        parent->below.high += b->fault.high;
    }
    for (int32_t i = 1; i <= zones; i++) {
        branch *b = &t->branches[i], *parent = &t->branches[b->parent];
        if (b->parent != 0) {
            dw_range others = {parent->below.low - b->fault.low, parent->below.high - b->fault.high};
            b->fault = within((dw_range){parent->wanted.low - others.high, parent->wanted.high - others.low},
                              b->fault);
        }
        dw_range rest = {b->fault.low - balances[b->zone], b->fault.high - balances[b->zone]};
        b->wanted = within((dw_range){rest.low, rest.high + most_leak(b)}, b->below);
        ranges[b->zone] = within((dw_range){b->below.low - rest.high, b->below.high - rest.low},
                                 (dw_range){0, most_leak(b)});
        ranges[b->edge] = b->reversed ? (dw_range){-b->fault.high, -b->fault.low} : b->fault;
    }
}

static dw_status solve(dw_task *task, const dw_fault_problem *problem, void *state, const double *balances,
                       dw_range *ranges, double *norm) {
    (void)task;
    find_slopes(state, problem->zones, balances);
    *norm = find_prices(state, problem->zones, balances);
    find_ranges(state, problem->zones, balances, ranges);
    return DW_OK;
}

static dw_status prepare(dw_task *task, const dw_fault_problem *problem, void *state) {
    tree *t = state;
    int32_t zones = problem->zones;
    DW_CLEANUP(dw_graph_free) dw_graph graph = {0};
    DW_CLEANUP(dw_forest_free) dw_forest forest = {0};
    DW_SCRATCH int32_t *edges = dw_alloc((size_t)zones, sizeof *edges);
    DW_SCRATCH int32_t *places = dw_alloc((size_t)zones + 1, sizeof *places);
    t->branches = dw_alloc((size_t)zones + 1, sizeof *t->branches);
    t->points = dw_alloc(2 * (size_t)zones + 1, sizeof *t->points);
    t->sorted = dw_alloc((size_t)zones, sizeof *t->sorted);
    if (!edges || !places || !t->branches || !t->points || !t->sorted) return DW_ENOMEM;
    DW_TRY(dw_graph_start(&graph, zones + 1, zones));
    for (int32_t edge = 0, kept = 0; edge < problem->graph.edges; edge++) {
        if (!dw_takes_either_sign(problem, edge)) continue;
        graph.ends[kept] = problem->graph.ends[edge];
        edges[kept++] = edge;
    }
    DW_TRY(dw_graph_finish(&graph));
    DW_TRY(dw_depth_first(task, &graph, &zones, 1, &forest));
    if (forest.trees != 1) return DW_FAIL(task, DW_EARGUMENT, "some zones are fed from no source");
    for (int32_t i = 1; i <= zones; i++) {
        int32_t zone = forest.order[i], edge = forest.edge[zone];
        places[zone] = i;
        t->branches[i] = (branch){.zone = zone,
                                  .parent = places[forest.parent[zone]],
                                  .edge = edges[edge],
                                  .reversed = graph.ends[edge].from != zone};
    }
    dw_random random = {0};
    for (int32_t i = 1; i <= 2 * zones; i++) t->points[i].priority = (uint32_t)dw_random_bits(&random);
    return DW_OK;
}

static void release(void *state) {
    tree *t = state;
    dw_free(t->branches);
    dw_free(t->points);
    dw_free(t->sorted);
}

const dw_fault_method dw_tree_method = {sizeof(tree), prepare, solve, release};
