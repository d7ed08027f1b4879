/* Sparse real matrices, stored row by row. */
#ifndef DW_MATRIX_SPARSE_H
#define DW_MATRIX_SPARSE_H

#include "base/memory.h"

enum { DW_LARGEST_SIDE = 1 << 29 };

typedef struct {
    int32_t row, column;
    double value;
} dw_triplet;

/* Row i holds entries first[i] .. first[i + 1] - 1, by rising column, none of them zero.
 * A zeroed matrix is 0 by 0. */
typedef struct {
    int32_t rows, columns;
    int32_t *first;
    dw_triplet *entries;
} dw_sparse;

/* Fill the empty `matrix` from triplets in any order, adding those that share a place.
 * Time O(rows + columns + count). */
dw_status dw_sparse_build(dw_sparse *matrix, int32_t rows, int32_t columns, const dw_triplet *triplets,
                          int32_t count);

static inline int32_t dw_sparse_count(const dw_sparse *matrix) {
    return matrix->first ? matrix->first[matrix->rows] : 0;
}

double dw_sparse_get(const dw_sparse *matrix, int32_t row, int32_t column);
void dw_sparse_free(dw_sparse *matrix);

#endif
