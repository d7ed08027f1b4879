/* Weighted graph Laplacians, and their zones: the parts that links of positive weight hold together. */
#ifndef DW_GFT_LAPLACIAN_H
#define DW_GFT_LAPLACIAN_H

#include "graph/graph.h"
#include "matrix/sparse.h"

/* A zeroed Laplacian is empty. */
typedef struct {
    dw_sparse matrix;
    int32_t zones;
    int32_t *zone;  /* by vertex; zones are numbered by their lowest vertex */
    double *degree; /* by vertex: the sum of its weights */
    double *level;  /* by vertex: its entry in its zone's unit eigenvector of frequency 0 */
} dw_laplacian;

/* Fill the empty `laplacian` with D - W or, if `normalised`, with D^-1/2 (D - W) D^-1/2. The weights, by
 * edge, must be finite and not negative. Time O(vertices + edges). */
dw_status dw_laplacian_build(dw_laplacian *laplacian, const dw_graph *graph, const double *weights,
                             bool normalised);

/* y = L x */
void dw_laplacian_apply(const dw_laplacian *laplacian, const double *x, double *y);

/* No eigenvalue is larger than this. */
double dw_laplacian_bound(const dw_laplacian *laplacian);

void dw_laplacian_free(dw_laplacian *laplacian);

#endif
