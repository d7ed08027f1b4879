#include "gft/laplacian.h"

#include "graph/sets.h"

#include <math.h>

static bool joins(const dw_graph *graph, const double *weights, int32_t edge) {
    return weights[edge] > 0 && graph->ends[edge].from != graph->ends[edge].to;
}

static dw_status find_zones(dw_laplacian *laplacian, const dw_graph *graph, const double *weights) {
    DW_SCRATCH int32_t *sets = dw_new_sets(graph->vertices);
    if (!sets) return DW_ENOMEM;
    for (int32_t e = 0; e < graph->edges; e++)
        if (joins(graph, weights, e)) dw_join_sets(sets, graph->ends[e].from, graph->ends[e].to);
    for (int32_t v = 0; v < graph->vertices; v++) laplacian->zone[v] = DW_NONE;
    for (int32_t v = 0; v < graph->vertices; v++) {
        int32_t *leaders = &laplacian->zone[dw_set_leader(sets, v)];
        if (*leaders == DW_NONE) *leaders = laplacian->zones++;
        laplacian->zone[v] = *leaders;
    }
    return DW_OK;
}

static dw_status find_levels(dw_laplacian *laplacian, int32_t vertices, bool normalised) {
    DW_SCRATCH double *total = dw_alloc((size_t)laplacian->zones, sizeof *total);
    if (!total) return DW_ENOMEM;
    for (int32_t v = 0; v < vertices; v++) {
        laplacian->level[v] = normalised && laplacian->degree[v] > 0 ? laplacian->degree[v] : 1;
        total[laplacian->zone[v]] += laplacian->level[v];
    }
    for (int32_t v = 0; v < vertices; v++)
        laplacian->level[v] = sqrt(laplacian->level[v] / total[laplacian->zone[v]]);
    return DW_OK;
}

dw_status dw_laplacian_build(dw_laplacian *laplacian, const dw_graph *graph, const double *weights,
                             bool normalised) {
    size_t n = (size_t)graph->vertices;
    DW_SCRATCH dw_triplet *entries = dw_alloc(n + 2 * (size_t)graph->edges, sizeof *entries);
    laplacian->zone = dw_alloc(n, sizeof *laplacian->zone);
    laplacian->level = dw_alloc(n, sizeof *laplacian->level);
    double *degree = laplacian->degree = dw_alloc(n, sizeof *degree);
    if (!entries || !laplacian->zone || !laplacian->level || !degree) return DW_ENOMEM;
    int32_t count = 0;
    for (int32_t e = 0; e < graph->edges; e++) {
        if (!joins(graph, weights, e)) continue;
        dw_edge ends = graph->ends[e];
        entries[count++] = (dw_triplet){ends.from, ends.to, -weights[e]};
        entries[count++] = (dw_triplet){ends.to, ends.from, -weights[e]};
        degree[ends.from] += weights[e];
        degree[ends.to] += weights[e];
    }
    for (int32_t k = 0; normalised && k < count; k++)
        entries[k].value /= sqrt(degree[entries[k].row]) * sqrt(degree[entries[k].column]);
    for (int32_t v = 0; v < graph->vertices; v++)
        entries[count++] = (dw_triplet){v, v, normalised && degree[v] > 0 ? 1 : degree[v]};
    DW_TRY(find_zones(laplacian, graph, weights));
    DW_TRY(find_levels(laplacian, graph->vertices, normalised));
    return dw_sparse_build(&laplacian->matrix, graph->vertices, graph->vertices, entries, count);
}

void dw_laplacian_apply(const dw_laplacian *laplacian, const double *x, double *y) {
    const dw_sparse *matrix = &laplacian->matrix;
    for (int32_t i = 0; i < matrix->rows; i++) {
        double sum = 0;
        for (int32_t k = matrix->first[i]; k < matrix->first[i + 1]; k++)
            sum += matrix->entries[k].value * x[matrix->entries[k].column];
        y[i] = sum;
    }
}

double dw_laplacian_bound(const dw_laplacian *laplacian) {
    double most = 0;
    for (int32_t k = 0; k < dw_sparse_count(&laplacian->matrix); k++)
        most = fmax(most, laplacian->matrix.entries[k].value);
    return 2 * most;
}

void dw_laplacian_free(dw_laplacian *laplacian) {
    dw_sparse_free(&laplacian->matrix);
    dw_free(laplacian->zone);
    dw_free(laplacian->degree);
    dw_free(laplacian->level);
    *laplacian = (dw_laplacian){0};
}
