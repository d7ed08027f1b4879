/* Dense real matrices, stored column by column as LAPACK wants them.
 * Functions fill matrices that are empty; the caller frees them, also after a failure. */
#ifndef DW_MATRIX_DENSE_H
#define DW_MATRIX_DENSE_H

#include "base/memory.h"

/* A zeroed matrix is 0 by 0. */
typedef struct {
    int32_t rows, columns;
    double *at;
} dw_matrix;

/* `DW_SCRATCH_MATRIX work = {0};` is freed on every way out of its scope. */
#define DW_SCRATCH_MATRIX DW_CLEANUP(dw_matrix_free) dw_matrix

/* An entry, to read or assign. Rows and columns count from 0. */
#define DW_AT(matrix, row, column) (dw_matrix_column(matrix, column)[row])

static inline double *dw_matrix_column(const dw_matrix *matrix, int32_t column) {
    return matrix->at + (size_t)column * (size_t)matrix->rows;
}

static inline size_t dw_matrix_count(const dw_matrix *matrix) {
    return (size_t)matrix->rows * (size_t)matrix->columns;
}

/* The leading dimension for BLAS and LAPACK, which refuse 0. */
static inline int32_t dw_matrix_stride(const dw_matrix *matrix) { return matrix->rows ? matrix->rows : 1; }

/* Fail with "`what` needs N GiB of memory, ..." if the process cannot have that many bytes. */
dw_status dw_matrix_afford(dw_task *task, double bytes, const char *what);

/* A matrix of zeros. */
dw_status dw_matrix_create(dw_matrix *matrix, int32_t rows, int32_t columns);
dw_status dw_matrix_copy(const dw_matrix *from, dw_matrix *to);
dw_status dw_matrix_transpose(const dw_matrix *from, dw_matrix *to);
void dw_matrix_free(dw_matrix *matrix);

/* to = diag(weights) from */
dw_status dw_matrix_weigh_rows(const dw_matrix *from, const double *weights, dw_matrix *to);

/* The listed rows and columns, in the lists' order. A NULL list stands for 0 .. count - 1. */
dw_status dw_matrix_slice(const dw_matrix *from, const int32_t *rows, int32_t row_count,
                          const int32_t *columns, int32_t column_count, dw_matrix *to);

/* Fail, naming the entry, if one is NaN or infinite. */
dw_status dw_matrix_check_finite(dw_task *task, const dw_matrix *matrix);
dw_status dw_matrix_check_square(dw_task *task, const dw_matrix *matrix);

/* product = a b, with either factor transposed first if its flag says so. */
dw_status dw_matrix_multiply(dw_task *task, const dw_matrix *a, bool transpose_a, const dw_matrix *b,
                             bool transpose_b, dw_matrix *product);

/* The square root of the sum of squares, without overflow. */
double dw_matrix_norm(const dw_matrix *matrix);

#endif
