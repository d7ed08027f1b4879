#include "gft/shifted.h"

/* A pair for each entry, renumbered by `place`. Only those above the diagonal stand for anything. */
static dw_couplings find_couplings(const dw_sparse *matrix, const int32_t *place, int32_t *ends) {
    int32_t count = dw_sparse_count(matrix), *from = ends, *to = ends + count;
    for (int32_t k = 0; k < count; k++) {
        dw_triplet entry = matrix->entries[k];
        from[k] = place[entry.row];
        to[k] = entry.column > entry.row ? place[entry.column] : matrix->rows;
    }
    return (dw_couplings){matrix->rows, count, from, to};
}

static dw_status list_columns(dw_shifted *s) {
    const int32_t *first = s->factor.l_first;
    s->l_column = dw_alloc((size_t)first[s->size], sizeof *s->l_column);
    if (!s->l_column) return DW_ENOMEM;
    for (int32_t j = 0; j < s->size; j++)
        for (int32_t k = first[j]; k < first[j + 1]; k++) s->l_column[k] = j;
    return DW_OK;
}

dw_status dw_shifted_start(dw_shifted *s, const dw_sparse *matrix) {
    int32_t n = s->size = matrix->rows, count = dw_sparse_count(matrix);
    DW_SCRATCH int32_t *place = dw_alloc((size_t)n + 2 * (size_t)count, sizeof *place);
    s->order = dw_alloc((size_t)n, sizeof *s->order);
    s->diagonal = dw_alloc(2 * (size_t)n, sizeof *s->diagonal);
    if (!place || !s->order || !s->diagonal) return DW_ENOMEM;
    s->inverse = s->diagonal + n;
    for (int32_t i = 0; i < n; i++) place[i] = i;
    DW_TRY(dw_ldl_order(find_couplings(matrix, place, place + n), s->order));
    for (int32_t i = 0; i < n; i++) place[s->order[i]] = i;
    DW_TRY(dw_ldl_analyse(&s->factor, find_couplings(matrix, place, place + n)));
    for (int32_t k = 0; k < count; k++) {
        dw_triplet entry = matrix->entries[k];
        s->factor.value[s->factor.entry[k]] = entry.value;
        if (entry.row == entry.column) s->diagonal[place[entry.row]] = entry.value;
    }
    return list_columns(s);
}

int32_t dw_shifted_factorise(dw_shifted *s, double shift) {
    for (int32_t j = 0; j < s->size; j++) *dw_ldl_diagonal(&s->factor, j) = s->diagonal[j] + shift;
    int32_t negative = dw_ldl_factorise(&s->factor);
    for (int32_t j = 0; j < s->size && negative >= 0; j++) s->inverse[j] = 1 / s->factor.pivot[j];
    return negative;
}

/* Columns of a pipe network's factor hold an entry or two, so one flat loop over the entries beats a
 * loop over columns, whose ends the processor cannot predict. */
void dw_shifted_solve(const dw_shifted *s, double *x) {
    const dw_ldl *f = &s->factor;
    int32_t filled = f->l_first[s->size];
    for (int32_t k = 0; k < filled; k++) x[f->l_row[k]] -= f->l_value[k] * x[s->l_column[k]];
    for (int32_t j = 0; j < s->size; j++) x[j] *= s->inverse[j];
    for (int32_t k = filled - 1; k >= 0; k--) x[s->l_column[k]] -= f->l_value[k] * x[f->l_row[k]];
}

void dw_shifted_free(dw_shifted *s) {
    dw_ldl_free(&s->factor);
    dw_free(s->order);
    dw_free(s->l_column);
    dw_free(s->diagonal);
    *s = (dw_shifted){0};
}
