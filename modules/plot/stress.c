/* A drawing from the graph alone: pivot MDS (Brandes and Pich, 2006) for the overall shape, then
 * stress majorisation against the neighbours and the pivots (Ortmann, Klimenta and Brandes, 2016). */
#include "plot/stress.h"

#include "base/random.h"

#include <math.h>

enum { MOST_PIVOTS = 200, SHAPE_PIVOTS = 30, MOST_SIBLINGS = 12 };

typedef struct {
    const dw_graph *graph;
    const int32_t *vertices, *local;
    size_t count, pivot_count;
    int32_t pivots[MOST_PIVOTS]; /* as vertices */
    float *hops;                 /* from each listed vertex to each pivot */
    double *x, *y;
} drawing;

/* Each pivot is the vertex farthest from those before it. */
static dw_status measure(dw_task *task, drawing *d) {
    DW_SCRATCH int32_t *queue = dw_alloc(3 * d->count, sizeof *queue);
    if (!queue) return DW_ENOMEM;
    int32_t *level = queue + d->count, *nearest = level + d->count, farthest = 0;
    for (size_t p = 0; p < d->pivot_count; p++) {
        DW_TRY(dw_poll(task, "measuring the map", (int64_t)p, (int64_t)d->pivot_count));
        memset(level, 0xff, d->count * sizeof *level);
        d->pivots[p] = d->vertices[farthest];
        queue[0] = farthest;
        level[farthest] = 0;
        for (size_t head = 0, tail = 1; head < tail; head++) {
            int32_t v = d->vertices[queue[head]];
            for (int32_t at = d->graph->first[v]; at < d->graph->first[v + 1]; at++) {
                int32_t next = d->local[d->graph->arcs[at].to];
                if (level[next] != DW_NONE) continue;
                level[next] = level[queue[head]] + 1;
                queue[tail++] = next;
            }
        }
        for (size_t i = 0; i < d->count; i++) {
            d->hops[i * d->pivot_count + p] = (float)level[i];
            if (p == 0 || level[i] < nearest[i]) nearest[i] = level[i];
        }
        for (size_t i = 0; i < d->count; i++)
            if (nearest[i] > nearest[farthest]) farthest = (int32_t)i;
    }
    return DW_OK;
}

/* Row i of the squared distances, centred by rows and by columns. */
static void centred_row(const drawing *d, size_t i, size_t k, const double *means, double *row) {
    double mean = 0;
    for (size_t p = 0; p < k; p++) {
        double hops = d->hops[i * d->pivot_count + p];
        row[p] = hops * hops - means[p];
        mean += row[p] / (double)k;
    }
    for (size_t p = 0; p < k; p++) row[p] -= mean;
}

static double dot(const double *a, const double *b, size_t k) {
    double sum = 0;
    for (size_t p = 0; p < k; p++) sum += a[p] * b[p];
    return sum;
}

/* Find the leading eigenvector by power iteration, and take it out of the matrix. Returns its eigenvalue. */
static double take_axis(double gram[][SHAPE_PIVOTS], size_t k, dw_random *random, double *axis) {
    double next[SHAPE_PIVOTS], size = 0;
    for (size_t p = 0; p < k; p++) axis[p] = dw_random_between(random, -1, 1);
    for (int turn = 0; turn < 100; turn++) {
        for (size_t p = 0; p < k; p++) next[p] = dot(gram[p], axis, k);
        size = sqrt(dot(next, next, k)) + 1e-30;
        for (size_t p = 0; p < k; p++) axis[p] = next[p] / size;
    }
    for (size_t p = 0; p < k * k; p++) gram[p / k][p % k] -= size * axis[p / k] * axis[p % k];
    return size;
}

static void find_shape(drawing *d, dw_random *random) {
    size_t k = d->pivot_count < SHAPE_PIVOTS ? d->pivot_count : SHAPE_PIVOTS;
    double means[SHAPE_PIVOTS] = {0}, gram[SHAPE_PIVOTS][SHAPE_PIVOTS] = {{0}}, row[SHAPE_PIVOTS],
           across[SHAPE_PIVOTS], up[SHAPE_PIVOTS];
    for (size_t i = 0; i < d->count; i++)
        for (size_t p = 0; p < k; p++) means[p] += pow(d->hops[i * d->pivot_count + p], 2) / (double)d->count;
    for (size_t i = 0; i < d->count; i++) {
        centred_row(d, i, k, means, row);
        for (size_t p = 0; p < k; p++)
            for (size_t q = 0; q < k; q++) gram[p][q] += row[p] * row[q];
    }
    double first = take_axis(gram, k, random, across), second = take_axis(gram, k, random, up);
    for (size_t i = 0; i < d->count; i++) {
        centred_row(d, i, k, means, row);
        d->x[d->vertices[i]] = dot(row, across, k) / pow(first, 0.25);
        d->y[d->vertices[i]] = dot(row, up, k) / pow(fmax(second, 1e-6 * first), 0.25);
    }
}

/* Scale to the distances from the first pivot, and part the vertices that lie on each other. */
static void fit_scale(drawing *d, dw_random *random) {
    double drawn = 1e-30, wanted = 0;
    for (size_t i = 0; i < d->count; i++) {
        drawn += hypot(d->x[d->vertices[i]] - d->x[d->pivots[0]], d->y[d->vertices[i]] - d->y[d->pivots[0]]);
        wanted += d->hops[i * d->pivot_count];
    }
    for (size_t i = 0; i < d->count; i++) {
        int32_t v = d->vertices[i];
        d->x[v] = d->x[v] * wanted / drawn + dw_random_between(random, -0.1, 0.1);
        d->y[v] = d->y[v] * wanted / drawn + dw_random_between(random, -0.1, 0.1);
    }
}

static void pull(const drawing *d, dw_pull *sum, int32_t v, int32_t other, double distance, double weight) {
    if (other != v)
        dw_pull_towards(sum, d->x[v], d->y[v], d->x[other], d->y[other], distance,
                        weight / (distance * distance));
}

static void relax(drawing *d, size_t i) {
    const dw_graph *graph = d->graph;
    int32_t v = d->vertices[i];
    dw_pull sum = {0};
    for (int32_t at = graph->first[v]; at < graph->first[v + 1]; at++) {
        int32_t next = graph->arcs[at].to;
        pull(d, &sum, v, next, 1, 1);
        if (dw_degree(graph, next) > MOST_SIBLINGS) continue;
        for (int32_t far = graph->first[next]; far < graph->first[next + 1]; far++)
            pull(d, &sum, v, graph->arcs[far].to, 2, 1);
    }
    double share = (double)d->count / (double)d->pivot_count; /* the vertices that a pivot stands for */
    for (size_t p = 0; p < d->pivot_count; p++) {
        double hops = d->hops[i * d->pivot_count + p], near = 1 + hops * hops / 8;
        if (hops > 1) pull(d, &sum, v, d->pivots[p], hops, near < share ? near : share);
    }
    if (sum.weight == 0) return;
    d->x[v] = sum.x / sum.weight;
    d->y[v] = sum.y / sum.weight;
}

dw_status dw_draw_component(dw_task *task, const dw_graph *graph, const int32_t *vertices, int32_t count,
                            int32_t *local, double *x, double *y) {
    drawing d = {
        .graph = graph, .vertices = vertices, .local = local, .count = (size_t)count, .x = x, .y = y};
    d.pivot_count = (size_t)fmin(fmin(count, MOST_PIVOTS), fmax(16, 4e6 / graph->vertices));
    DW_SCRATCH float *hops = d.hops = dw_alloc(d.count * d.pivot_count, sizeof *hops);
    if (!hops) return DW_ENOMEM;
    for (int32_t i = 0; i < count; i++) local[vertices[i]] = i;
    dw_random random = {1};
    DW_TRY(measure(task, &d));
    find_shape(&d, &random);
    fit_scale(&d, &random);
    int turns = (int)fmin(200, fmax(10, 2e8 / ((double)graph->vertices * (double)d.pivot_count)));
    for (int turn = 0; turn < turns; turn++) {
        if (count > 100) DW_TRY(dw_poll(task, "laying out the map", turn, turns));
        for (size_t i = 0; i < d.count; i++) relax(&d, i);
    }
    return DW_OK;
}
