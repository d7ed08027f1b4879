#include "matrix/sparse.h"

/* A stable counting sort, by row or by column. */
static dw_status sort(const dw_triplet *from, dw_triplet *to, int32_t count, int32_t keys, bool by_row) {
    DW_SCRATCH int32_t *next = dw_alloc((size_t)keys + 1, sizeof *next);
    if (!next) return DW_ENOMEM;
    for (int32_t i = 0; i < count; i++) next[(by_row ? from[i].row : from[i].column) + 1]++;
    for (int32_t key = 0; key < keys; key++) next[key + 1] += next[key];
    for (int32_t i = 0; i < count; i++) to[next[by_row ? from[i].row : from[i].column]++] = from[i];
    return DW_OK;
}

dw_status dw_sparse_build(dw_sparse *matrix, int32_t rows, int32_t columns, const dw_triplet *triplets,
                          int32_t count) {
    DW_SCRATCH dw_triplet *by_column = dw_alloc((size_t)count, sizeof *by_column);
    dw_triplet *entries = matrix->entries = dw_alloc((size_t)count, sizeof *entries);
    int32_t *first = matrix->first = dw_alloc((size_t)rows + 1, sizeof *first);
    if (!by_column || !entries || !first) return DW_ENOMEM;
    DW_TRY(sort(triplets, by_column, count, columns, false));
    DW_TRY(sort(by_column, entries, count, rows, true));
    for (int32_t i = 0, kept = 0; i < count;) {
        dw_triplet sum = entries[i++];
        while (i < count && entries[i].row == sum.row && entries[i].column == sum.column)
            sum.value += entries[i++].value;
        if (sum.value == 0) continue;
        entries[kept++] = sum;
        first[sum.row + 1]++;
    }
    for (int32_t row = 0; row < rows; row++) first[row + 1] += first[row];
    matrix->rows = rows;
    matrix->columns = columns;
    return DW_OK;
}

double dw_sparse_get(const dw_sparse *matrix, int32_t row, int32_t column) {
    for (int32_t low = matrix->first[row], high = matrix->first[row + 1]; low < high;) {
        int32_t middle = low + (high - low) / 2;
        if (matrix->entries[middle].column == column) return matrix->entries[middle].value;
        if (matrix->entries[middle].column < column)
            low = middle + 1;
        else
            high = middle;
    }
    return 0;
}

void dw_sparse_free(dw_sparse *matrix) {
    dw_free(matrix->first);
    dw_free(matrix->entries);
    *matrix = (dw_sparse){0};
}
