#include "gft/shifted.h"

#include "matrix/dense.h"

#include <string.h>
#include <suitesparse/amd.h>
#include <suitesparse/ldl.h>

enum { INDEX_LISTS = 9 };

/* Each column starts with its diagonal, which the sparse matrix leaves out where it is zero. */
static void copy_columns(dw_shifted *s, const dw_sparse *matrix) {
    int32_t count = 0;
    for (int32_t j = 0; j < s->size; j++) {
        s->diagonal[j] = count;
        s->row[count++] = j;
        for (int32_t k = matrix->first[j]; k < matrix->first[j + 1]; k++) {
            int32_t at = matrix->entries[k].column == j ? s->diagonal[j] : count++;
            s->row[at] = matrix->entries[k].column;
            s->value[at] = matrix->entries[k].value;
        }
        s->first[j + 1] = count;
    }
}

dw_status dw_shifted_start(dw_task *task, dw_shifted *s, const dw_sparse *matrix) {
    size_t n = (size_t)matrix->rows, entries = n + (size_t)dw_sparse_count(matrix);
    s->size = matrix->rows;
    s->first = dw_alloc(INDEX_LISTS * (n + 1) + entries, sizeof *s->first);
    s->value = dw_alloc(2 * entries + 2 * n, sizeof *s->value);
    if (!s->first || !s->value) return DW_ENOMEM;
    int32_t **lists[INDEX_LISTS] = {&s->diagonal, &s->order,   &s->place, &s->l_first, &s->l_count,
                                    &s->tree,     &s->pattern, &s->flag,  &s->row};
    for (size_t i = 0; i < INDEX_LISTS; i++) *lists[i] = s->first + (i + 1) * (n + 1);
    s->shifted = s->value + entries;
    s->pivot = s->shifted + entries;
    s->work = s->pivot + n;
    copy_columns(s, matrix);
    double info[AMD_INFO];
    if (amd_order(s->size, s->first, s->row, s->order, NULL, info) < AMD_OK) return DW_ENOMEM;
    if (info[AMD_LNZ] > DW_LARGEST_SIDE)
        return DW_FAIL(task, DW_EARGUMENT, "the network is too densely linked for the sparse eigensolver");
    DW_TRY(dw_matrix_afford(task, 16 * info[AMD_LNZ], "the Laplacian's factor"));
    ldl_symbolic(s->size, s->first, s->row, s->l_first, s->tree, s->l_count, s->flag, s->order, s->place);
    size_t filled = (size_t)s->l_first[n];
    s->l_row = dw_alloc(2 * filled, sizeof *s->l_row);
    s->l_value = dw_alloc(filled, sizeof *s->l_value);
    if (!s->l_row || !s->l_value) return DW_ENOMEM;
    s->l_column = s->l_row + filled;
    for (int32_t j = 0; j < s->size; j++)
        for (int32_t k = s->l_first[j]; k < s->l_first[j + 1]; k++) s->l_column[k] = j;
    return DW_OK;
}

int32_t dw_shifted_factorise(dw_shifted *s, double shift) {
    memcpy(s->shifted, s->value, (size_t)s->first[s->size] * sizeof *s->value);
    for (int32_t j = 0; j < s->size; j++) s->shifted[s->diagonal[j]] += shift;
    if (ldl_numeric(s->size, s->first, s->row, s->shifted, s->l_first, s->tree, s->l_count, s->l_row,
                    s->l_value, s->pivot, s->work, s->pattern, s->flag, s->order, s->place) != s->size)
        return -1;
    int32_t negative = 0;
    for (int32_t j = 0; j < s->size; j++) {
        negative += s->pivot[j] < 0;
        s->pivot[j] = 1 / s->pivot[j];
    }
    return negative;
}

/* Columns of a pipe network's factor hold an entry or two, so one flat loop over the entries beats LDL's
 * loop over columns, whose ends the processor cannot predict. */
void dw_shifted_solve(const dw_shifted *s, double *x) {
    int32_t filled = s->l_first[s->size];
    for (int32_t k = 0; k < filled; k++) x[s->l_row[k]] -= s->l_value[k] * x[s->l_column[k]];
    for (int32_t j = 0; j < s->size; j++) x[j] *= s->pivot[j];
    for (int32_t k = filled - 1; k >= 0; k--) x[s->l_column[k]] -= s->l_value[k] * x[s->l_row[k]];
}

void dw_shifted_free(dw_shifted *s) {
    dw_free(s->first);
    dw_free(s->value);
    dw_free(s->l_row);
    dw_free(s->l_value);
    *s = (dw_shifted){0};
}
