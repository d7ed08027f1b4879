#include "matrix/dense.h"

#include "matrix/blas.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { TILE = 32, ALWAYS_AFFORDED = 16 << 20 };

/* The least of the machine's memory, the container's share and the process's limit. */
static double memory_limit(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0) bytes = fmin(bytes, (double)limit.rlim_cur);
    FILE *share = fopen("/sys/fs/cgroup/memory.max", "r");
    if (!share) return bytes;
    char line[32];
    double most = fgets(line, sizeof line, share) ? strtod(line, NULL) : 0; /* "max" reads as 0 */
    fclose(share);
    return most > 0 ? fmin(bytes, most) : bytes;
}

dw_status dw_matrix_afford(dw_task *task, double bytes, const char *what) {
    double limit = bytes > ALWAYS_AFFORDED ? memory_limit() : bytes;
    if (bytes <= limit) return DW_OK;
    return DW_FAIL(task, DW_EARGUMENT, "%s needs %.1f GiB of memory, and only %.1f GiB can be had", what,
                   bytes / 0x1p30, limit / 0x1p30);
}

dw_status dw_matrix_create(dw_matrix *matrix, int32_t rows, int32_t columns) {
    double *at = dw_alloc((size_t)rows * (size_t)columns, sizeof *at);
    if (!at) return DW_ENOMEM;
    *matrix = (dw_matrix){rows, columns, at};
    return DW_OK;
}

dw_status dw_matrix_copy(const dw_matrix *from, dw_matrix *to) {
    DW_TRY(dw_matrix_create(to, from->rows, from->columns));
    if (from->at) memcpy(to->at, from->at, dw_matrix_count(from) * sizeof *to->at);
    return DW_OK;
}

dw_status dw_matrix_transpose(const dw_matrix *from, dw_matrix *to) {
    DW_TRY(dw_matrix_create(to, from->columns, from->rows));
    for (int32_t top = 0; top < from->rows; top += TILE)
        for (int32_t j = 0; j < from->columns; j++)
            for (int32_t i = top; i < top + TILE && i < from->rows; i++) DW_AT(to, j, i) = DW_AT(from, i, j);
    return DW_OK;
}

void dw_matrix_free(dw_matrix *matrix) {
    dw_free(matrix->at);
    *matrix = (dw_matrix){0};
}

dw_status dw_matrix_weigh_rows(const dw_matrix *from, const double *weights, dw_matrix *to) {
    DW_TRY(dw_matrix_copy(from, to));
    for (int32_t j = 0; j < to->columns; j++)
        for (int32_t i = 0; i < to->rows; i++) DW_AT(to, i, j) *= weights[i];
    return DW_OK;
}

dw_status dw_matrix_slice(const dw_matrix *from, const int32_t *rows, int32_t row_count,
                          const int32_t *columns, int32_t column_count, dw_matrix *to) {
    DW_TRY(dw_matrix_create(to, row_count, column_count));
    for (int32_t j = 0; j < column_count && row_count > 0; j++) {
        const double *column = dw_matrix_column(from, columns ? columns[j] : j);
        if (!rows) memcpy(dw_matrix_column(to, j), column, (size_t)row_count * sizeof *column);
        for (int32_t i = 0; rows && i < row_count; i++) DW_AT(to, i, j) = column[rows[i]];
    }
    return DW_OK;
}

dw_status dw_matrix_check_finite(dw_task *task, const dw_matrix *matrix) {
    for (int32_t j = 0; j < matrix->columns; j++)
        for (int32_t i = 0; i < matrix->rows; i++)
            if (!isfinite(DW_AT(matrix, i, j)))
                return DW_FAIL(task, DW_EARGUMENT, "entry (%d, %d) of the matrix is %s", i + 1, j + 1,
                               isnan(DW_AT(matrix, i, j)) ? "not a number" : "infinite");
    return DW_OK;
}

dw_status dw_matrix_check_square(dw_task *task, const dw_matrix *matrix) {
    if (matrix->rows == matrix->columns) return DW_OK;
    return DW_FAIL(task, DW_EARGUMENT, "the matrix must be square, not %d by %d", matrix->rows,
                   matrix->columns);
}

dw_status dw_matrix_multiply(dw_task *task, const dw_matrix *a, bool transpose_a, const dw_matrix *b,
                             bool transpose_b, dw_matrix *product) {
    int32_t rows = transpose_a ? a->columns : a->rows, inner = transpose_a ? a->rows : a->columns;
    int32_t columns = transpose_b ? b->rows : b->columns, b_inner = transpose_b ? b->columns : b->rows;
    if (inner != b_inner)
        return DW_FAIL(task, DW_EARGUMENT, "cannot multiply %d by %d with %d by %d", rows, inner, b_inner,
                       columns);
    const dw_blas *blas;
    DW_TRY(dw_matrix_afford(task, 8.0 * rows * columns, "the product"));
    DW_TRY(dw_blas_open(task, 2.0 * rows * inner * columns, &blas));
    DW_TRY(dw_matrix_create(product, rows, columns));
    blas->dgemm(CblasColMajor, transpose_a ? CblasTrans : CblasNoTrans,
                transpose_b ? CblasTrans : CblasNoTrans, rows, columns, inner, 1, a->at, dw_matrix_stride(a),
                b->at, dw_matrix_stride(b), 0, product->at, dw_matrix_stride(product));
    return DW_OK;
}

double dw_matrix_norm(const dw_matrix *matrix) {
    double largest = 0, sum = 0;
    for (size_t k = 0; k < dw_matrix_count(matrix); k++) {
        if (isnan(matrix->at[k])) return NAN;
        if (fabs(matrix->at[k]) > largest) largest = fabs(matrix->at[k]);
    }
    if (largest == 0 || isinf(largest)) return largest;
    for (size_t k = 0; k < dw_matrix_count(matrix); k++)
        sum += (matrix->at[k] / largest) * (matrix->at[k] / largest);
    return largest * sqrt(sum);
}
