#include "gft/shifted.h"

#include "hydraulics/lanes.h"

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

static dw_status list_runs(dw_shifted *s) {
    for (int32_t j = 0; j < s->size; j++)
        if (j == 0 || s->factor.l_count[j] != s->factor.l_count[j - 1]) DW_TRY(DW_PUSH(s->runs, j));
    return DW_PUSH(s->runs, s->size);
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
    return list_runs(s);
}

int32_t dw_shifted_factorise(dw_shifted *s, double shift) {
    for (int32_t j = 0; j < s->size; j++) *dw_ldl_diagonal(&s->factor, j) = s->diagonal[j] + shift;
    int32_t negative = dw_ldl_factorise(&s->factor);
    for (int32_t j = 0; j < s->size && negative >= 0; j++) s->inverse[j] = 1 / s->factor.pivot[j];
    return negative;
}

DW_INLINE void forward(const dw_shifted *s, int32_t from, int32_t to, int32_t entries, double *x) {
    const int32_t *row = s->factor.l_row + s->factor.l_first[from];
    const double *value = s->factor.l_value + s->factor.l_first[from];
    for (int32_t j = from; j < to; j++, row += entries, value += entries) {
        double own = x[j];
#pragma GCC unroll 3
        for (int32_t k = 0; k < entries; k++) x[row[k]] -= value[k] * own;
    }
}

DW_INLINE void backward(const dw_shifted *s, int32_t from, int32_t to, int32_t entries, double *x) {
    const int32_t *row = s->factor.l_row + s->factor.l_first[to];
    const double *value = s->factor.l_value + s->factor.l_first[to];
    for (int32_t j = to - 1; j >= from; j--, row -= entries, value -= entries) {
        double own = x[j] * s->inverse[j];
#pragma GCC unroll 3
        for (int32_t k = 1; k <= entries; k++) own -= value[-k] * x[row[-k]];
        x[j] = own;
    }
}

/* Most columns of a pipe network's factor hold up to three entries, and those of one length come in long
 * runs. A constant length spares them a loop whose end the processor cannot predict. */
#define SWEEP(half, run)                                                                                     \
    do {                                                                                                     \
        int32_t from = s->runs.at[run], to = s->runs.at[(run) + 1];                                          \
        int32_t entries = s->factor.l_count[from];                                                           \
        entries == 1   ? half(s, from, to, 1, x)                                                             \
        : entries == 2 ? half(s, from, to, 2, x)                                                             \
        : entries == 3 ? half(s, from, to, 3, x)                                                             \
                       : half(s, from, to, entries, x);                                                      \
    } while (0)

void dw_shifted_solve(const dw_shifted *s, double *x) {
    for (int32_t run = 0; run < s->runs.count - 1; run++) SWEEP(forward, run);
    for (int32_t run = s->runs.count - 2; run >= 0; run--) SWEEP(backward, run);
}

void dw_shifted_free(dw_shifted *s) {
    dw_ldl_free(&s->factor);
    dw_free(s->order);
    dw_free(s->runs.at);
    dw_free(s->diagonal);
    *s = (dw_shifted){0};
}
