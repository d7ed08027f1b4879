#include "locate/weigh.h"

#include "base/heap.h"
#include "matrix/blas.h"

#include <math.h>
#include <string.h>

/* One huge cause can drown the others in rounding error, up to this share of the diagonal. */
static const double ROUNDING = 1e-10;

/* A signature this much shorter than the longest is rounding error. Both are squared. */
static const double FAINTEST = 1e-14;

void dw_add_weighted(dw_matrix *sum, const dw_matrix *term, double weight) {
    double *restrict to = sum->at;
    const double *restrict from = term->at;
    size_t count = dw_matrix_count(sum), k = 0;
    for (; k + 4 <= count; k += 4)
        for (size_t lane = 0; lane < 4; lane++) to[k + lane] += weight * from[k + lane];
    for (; k < count; k++) to[k] += weight * from[k];
}

dw_status dw_spread_of(dw_task *task, const dw_matrix *effects, const double *deviations,
                       dw_matrix *covariance) {
    const dw_blas *blas;
    int32_t rows = effects->rows, used = 0;
    DW_SCRATCH_MATRIX scaled = {0};
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TRY(dw_matrix_create(&scaled, rows, effects->columns));
    DW_TRY(dw_matrix_create(covariance, rows, rows));
    for (int32_t j = 0; j < effects->columns; j++) {
        if (deviations[j] == 0) continue;
        const double *effect = dw_matrix_column(effects, j);
        double *to = dw_matrix_column(&scaled, used++);
        for (int32_t i = 0; i < rows; i++) to[i] = effect[i] * deviations[j];
    }
    if (rows == 0 || used == 0) return DW_OK;
    blas->dsyrk(CblasColMajor, CblasLower, CblasNoTrans, rows, used, 1, scaled.at, rows, 0, covariance->at,
                rows);
    for (int32_t j = 0; j < rows; j++)
        for (int32_t i = 0; i < j; i++) DW_AT(covariance, i, j) = DW_AT(covariance, j, i);
    return DW_OK;
}

/* The inverse of Cholesky's factor, after raising the diagonal by a share. False if there is none. */
static bool invert_factor(const dw_blas *blas, const dw_matrix *covariance, double share, dw_matrix *factor) {
    int32_t rows = covariance->rows;
    memcpy(factor->at, covariance->at, dw_matrix_count(covariance) * sizeof *factor->at);
    for (int32_t i = 0; i < rows; i++) DW_AT(factor, i, i) *= 1 + share;
    return blas->dpotrf_work(LAPACK_COL_MAJOR, 'L', rows, factor->at, rows) == 0 &&
           blas->dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', rows, factor->at, rows) == 0;
}

dw_status dw_whiten_columns(dw_task *task, const dw_matrix *covariance, const dw_matrix *columns,
                            dw_matrix *white, double *volume) {
    const dw_blas *blas;
    int32_t rows = covariance->rows;
    DW_SCRATCH_MATRIX factor = {0};
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TRY(dw_matrix_create(&factor, rows, rows));
    DW_TRY(dw_matrix_copy(columns, white));
    *volume = 0;
    if (rows == 0 || columns->columns == 0) return DW_OK;
    if (!invert_factor(blas, covariance, 0, &factor) && !invert_factor(blas, covariance, ROUNDING, &factor))
        return DW_FAIL(task, DW_EARGUMENT, "the covariance is not positive definite");
    for (int32_t i = 0; i < rows; i++) *volume -= 2 * log(DW_AT(&factor, i, i));
    blas->dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, rows, white->columns, 1,
                factor.at, rows, white->at, rows);
    return DW_OK;
}

/* The products of a pipe's two signatures, a and b, with each other and with the change c. */
typedef struct {
    double aa, ab, bb, ac, bc;
} products;

static products multiply(const double *a, const double *b, const double *c, int32_t count) {
    products p = {0};
    for (int32_t i = 0; i < count; i++) {
        p.aa += a[i] * a[i];
        p.ab += a[i] * b[i];
        p.bb += b[i] * b[i];
        p.ac += a[i] * c[i];
        p.bc += b[i] * c[i];
    }
    return p;
}

void dw_scan_pipes(const dw_matrix *signatures, const double *change, const int32_t *ends, dw_matrix *scores,
                   dw_matrix *sizes) {
    double longest = 0;
    for (int32_t pipe = 0; pipe < scores->columns; pipe++, ends += 2) {
        products p = multiply(dw_matrix_column(signatures, ends[0]), dw_matrix_column(signatures, ends[1]),
                              change, signatures->rows);
        for (int32_t point = 0; point < scores->rows; point++) {
            double far = (point + 0.5) / scores->rows, near = 1 - far;
            double length = near * near * p.aa + 2 * near * far * p.ab + far * far * p.bb;
            DW_AT(scores, point, pipe) = near * p.ac + far * p.bc;
            DW_AT(sizes, point, pipe) = length;
            if (length > longest) longest = length;
        }
    }
    for (size_t k = 0; k < dw_matrix_count(scores); k++) {
        double along = scores->at[k], length = sizes->at[k];
        bool felt = length > FAINTEST * longest;
        scores->at[k] = felt ? along / sqrt(length) : 0;
        sizes->at[k] = felt ? along / length : 0;
    }
}

double dw_greatest_size(const dw_matrix *matrix) {
    double greatest = 0;
    for (size_t k = 0; k < dw_matrix_count(matrix); k++)
        if (fabs(matrix->at[k]) > greatest) greatest = fabs(matrix->at[k]);
    return greatest;
}

void dw_weigh_pipes(const dw_matrix *scores, const dw_matrix *sizes, dw_belief belief, double *likelihoods,
                    int32_t *points) {
    for (int32_t pipe = 0; pipe < scores->columns; pipe++) {
        double most = 0;
        for (int32_t point = 0; point < scores->rows; point++) {
            double score = belief.sign * DW_AT(scores, point, pipe);
            if (score <= 0) continue;
            double loss = belief.best * belief.best - score * score;
            double size = DW_AT(sizes, point, pipe) / belief.large;
            double likelihood =
                pow(1 + loss / belief.spread, -belief.rows / 2) / (1 + size * size * size * size);
            likelihoods[pipe] += likelihood / scores->rows;
            if (likelihood <= most) continue;
            most = likelihood;
            points[pipe] = point;
        }
    }
}

dw_status dw_find_stretch(const double *densities, const double *lengths, int32_t count, double wanted,
                          int32_t *pipes, int32_t *taken) {
    DW_SCRATCH dw_keyed *ranks = dw_alloc((size_t)count, sizeof *ranks);
    if (!ranks) return DW_ENOMEM;
    for (int32_t pipe = 0; pipe < count; pipe++) ranks[pipe] = (dw_keyed){-densities[pipe], pipe};
    dw_sort_keyed(ranks, count);
    for (*taken = 0; *taken < count && wanted > 0; ++*taken) {
        int32_t pipe = pipes[*taken] = ranks[*taken].item;
        wanted -= densities[pipe] * lengths[pipe];
    }
    return DW_OK;
}

void dw_add_part(dw_matrix *sum, int32_t top, const dw_matrix *term, double weight, const int32_t *rows,
                 int32_t row_count, const int32_t *columns) {
    bool all_rows = row_count == term->rows;
    for (int32_t i = 0; all_rows && i < row_count; i++) all_rows = rows[i] == i;
    for (int32_t j = 0; j < sum->columns; j++) {
        double *restrict to = dw_matrix_column(sum, j) + top;
        const double *restrict from = dw_matrix_column(term, columns ? columns[j] : j);
        if (all_rows) {
#pragma omp simd
            for (int32_t i = 0; i < row_count; i++) to[i] += weight * from[i];
        } else {
            for (int32_t i = 0; i < row_count; i++) to[i] += weight * from[rows[i]];
        }
    }
}
