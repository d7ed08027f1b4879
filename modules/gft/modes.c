#include "gft/modes.h"

#include "gft/lanczos.h"
#include "hydraulics/lanes.h"
#include "matrix/blas.h"
#include "matrix/decompose.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const double REPEATED = 1e-9; /* eigenvalues this close, relatively, count as one */
static const double TIED = 1e-6;     /* and so do entries */

static int32_t first_largest(const double *values, int32_t count) {
    double most = 0;
    for (int32_t i = 0; i < count; i++) most = values[i] > most ? values[i] : most;
    int32_t i = 0;
    while (i < count - 1 && values[i] < most * (1 - TIED)) i++;
    return i;
}

DW_VECTORISED static void fix_sign(double *vector, int32_t n) {
    double most = 0;
#pragma omp simd reduction(max : most)
    for (int32_t i = 0; i < n; i++) most = vector[i] * vector[i] > most ? vector[i] * vector[i] : most;
    int32_t pivot = 0;
    while (pivot < n - 1 && vector[pivot] * vector[pivot] < most * (1 - TIED)) pivot++;
    double sign = vector[pivot] < 0 ? -1 : 1;
#pragma omp simd
    for (int32_t i = 0; i < n; i++) vector[i] *= sign;
}

dw_status dw_fix_modes(dw_task *task, dw_matrix *vectors, int32_t first, int32_t count) {
    if (count == 1) {
        fix_sign(dw_matrix_column(vectors, first), vectors->rows);
        return DW_OK;
    }
    const dw_blas *blas;
    int32_t n = vectors->rows;
    DW_SCRATCH double *left = dw_alloc(2 * (size_t)n + (size_t)count, sizeof *left);
    if (!left) return DW_ENOMEM;
    DW_TRY(dw_blas_open(task, 0, &blas));
    double *image = left + n, *mirror = image + n, *block = dw_matrix_column(vectors, first);
    for (int32_t j = 0; j < count; j++)
        for (int32_t i = 0; i < n; i++)
            left[i] += DW_AT(vectors, i, first + j) * DW_AT(vectors, i, first + j);
    for (int32_t width = count; width > 0; width--, block += n) {
        /* A Householder reflection gathers the pivot's row into the first column. */
        int32_t pivot = first_largest(left, n);
        for (int32_t j = 0; j < width; j++) mirror[j] = block[(size_t)j * (size_t)n + (size_t)pivot];
        mirror[0] += copysign(blas->dnrm2(width, mirror, 1), mirror[0]);
        double length = blas->dnrm2(width, mirror, 1);
        if (width > 1) {
            DW_TRY(dw_poll(task, "fixing repeated modes", count - width, count));
            blas->dgemv(CblasColMajor, CblasNoTrans, n, width, 1, block, n, mirror, 1, 0, image, 1);
            blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, width, 1, -2 / (length * length), image,
                        n, mirror, 1, 1, block, n);
        }
        double sign = block[pivot] < 0 ? -1 : 1;
        for (int32_t i = 0; i < n; i++) {
            block[i] *= sign;
            left[i] -= block[i] * block[i];
        }
    }
    return DW_OK;
}

/* All the modes above the levels, which are moved to the top of the spectrum and left out. */
static dw_status dense_modes(dw_task *task, const dw_laplacian *laplacian, dw_matrix *values,
                             dw_matrix *vectors) {
    int32_t n = laplacian->matrix.rows;
    DW_SCRATCH_MATRIX dense = {0};
    DW_TRY(dw_matrix_afford(task, 32.0 * n * n, "the full basis"));
    DW_TRY(dw_matrix_create(&dense, n, n));
    double top = 2 * dw_laplacian_bound(laplacian);
    for (int32_t j = 0; j < n; j++)
        for (int32_t i = 0; i < n; i++)
            if (laplacian->zone[i] == laplacian->zone[j])
                DW_AT(&dense, i, j) = top * (laplacian->level[i] * laplacian->level[j]);
    for (int32_t k = 0; k < dw_sparse_count(&laplacian->matrix); k++) {
        dw_triplet entry = laplacian->matrix.entries[k];
        DW_AT(&dense, entry.row, entry.column) += entry.value;
    }
    DW_TRY(dw_matrix_symmetric_eig(task, &dense, values, vectors));
    values->rows = vectors->columns = n - laplacian->zones;
    return DW_OK;
}

static dw_status fix_all(dw_task *task, const dw_laplacian *laplacian, const dw_matrix *values,
                         dw_matrix *vectors, int32_t count) {
    double rounding = 16 * DBL_EPSILON * dw_laplacian_bound(laplacian);
    for (int32_t first = 0, end = 1; first < count; first = end++) {
        double limit = values->at[first] * (1 + REPEATED) + rounding;
        while (end < values->rows && values->at[end] <= limit) end++;
        DW_TRY(dw_fix_modes(task, vectors, first, end - first));
    }
    return DW_OK;
}

dw_status dw_graph_modes(dw_task *task, const dw_laplacian *laplacian, int32_t count, bool sparse,
                         dw_matrix *values, dw_matrix *vectors) {
    int32_t n = laplacian->matrix.rows, zones = laplacian->zones, rest = count - zones;
    DW_SCRATCH_MATRIX found_values = {0};
    DW_SCRATCH_MATRIX found = {0};
    if (rest > 0) {
        DW_TRY(sparse ? dw_lowest_modes(task, laplacian, rest, &found_values, &found)
                      : dense_modes(task, laplacian, &found_values, &found));
        DW_TRY(fix_all(task, laplacian, &found_values, &found, rest));
    }
    DW_TRY(dw_matrix_afford(task, 8.0 * n * count, "this many modes"));
    DW_TRY(dw_matrix_create(values, count, 1));
    double *at = dw_resize(found.at, (size_t)n * (size_t)count, sizeof *at);
    if (!at) return DW_ENOMEM;
    found.at = NULL;
    *vectors = (dw_matrix){n, count, at};
    if (rest > 0) memmove(dw_matrix_column(vectors, zones), at, (size_t)n * (size_t)rest * sizeof *at);
    memset(at, 0, (size_t)n * (size_t)(rest > 0 ? zones : count) * sizeof *at);
    for (int32_t i = 0; i < n; i++)
        if (laplacian->zone[i] < count) DW_AT(vectors, i, laplacian->zone[i]) = laplacian->level[i];
    for (int32_t j = 0; j < rest; j++) values->at[zones + j] = fmax(found_values.at[j], 0);
    return DW_OK;
}
