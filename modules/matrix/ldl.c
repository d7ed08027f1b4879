#include "matrix/ldl.h"

#include "base/names.h"
#include "matrix/sparse.h"

#include <stdlib.h>
#include <string.h>
#include <suitesparse/amd.h>
#include <suitesparse/ldl.h>

enum { ROW_LISTS = 6 };

static int32_t lesser(int32_t a, int32_t b) { return a < b ? a : b; }
static int32_t greater(int32_t a, int32_t b) { return a > b ? a : b; }

static dw_status take_indices(dw_ldl *f, dw_couplings c) {
    size_t rows = (size_t)c.size + 1, count = (ROW_LISTS + 1) * rows + 2 * (size_t)c.pairs;
    f->size = c.size;
    f->first = dw_alloc(count, sizeof *f->first);
    if (!f->first) return DW_ENOMEM;
    int32_t **lists[ROW_LISTS] = {&f->tree, &f->l_first, &f->l_count, &f->pattern, &f->flag, &f->row};
    for (size_t i = 0; i < ROW_LISTS; i++) *lists[i] = f->first + (i + 1) * rows;
    f->entry = f->row + rows + c.pairs;
    f->bytes = count * sizeof *f->first;
    return DW_OK;
}

static dw_status find_triangle(dw_ldl *f, dw_couplings c) {
    DW_TRY(take_indices(f, c));
    DW_SCRATCH int32_t *list = dw_alloc(2 * (size_t)c.size + (size_t)c.pairs, sizeof *list);
    if (!list) return DW_ENOMEM;
    int32_t *seen_at = list + c.size, *next = seen_at + c.size, count = 0;
    for (int32_t i = 0; i < c.size; i++) list[i] = seen_at[i] = DW_NONE;
    for (int32_t k = 0; k < c.pairs; k++) {
        int32_t column = greater(c.from[k], c.to[k]);
        f->entry[k] = c.pairs + c.size;
        if (column >= c.size) continue;
        next[k] = list[column];
        list[column] = k;
    }
    for (int32_t column = 0; column < c.size; column++) {
        for (int32_t k = list[column]; k != DW_NONE; k = next[k]) {
            int32_t row = lesser(c.from[k], c.to[k]);
            if (seen_at[row] < f->first[column]) f->row[seen_at[row] = count++] = row;
            f->entry[k] = seen_at[row];
        }
        f->row[count++] = column;
        f->first[column + 1] = count;
    }
    return DW_OK;
}

static dw_status find_tree(dw_ldl *f, dw_couplings c) {
    DW_TRY(find_triangle(f, c));
    ldl_symbolic(f->size, f->first, f->row, f->l_first, f->tree, f->l_count, f->flag, NULL, NULL);
    return DW_OK;
}

static dw_status minimum_degree_order(dw_couplings c, int32_t *order) {
    DW_CLEANUP(dw_ldl_free) dw_ldl f = {0};
    double info[AMD_INFO];
    DW_TRY(find_triangle(&f, c));
    if (amd_order(f.size, f.first, f.row, order, NULL, info) < AMD_OK) return DW_ENOMEM;
    return info[AMD_LNZ] > DW_LARGEST_SIDE ? DW_ENOMEM : DW_OK;
}

/* The tree of the elimination that takes the rows in `order`. */
static dw_status find_ordered_tree(dw_ldl *f, dw_couplings c, const int32_t *order) {
    DW_SCRATCH int32_t *place = dw_alloc((size_t)c.size + 2 * (size_t)c.pairs, sizeof *place);
    if (!place) return DW_ENOMEM;
    int32_t *from = place + c.size, *to = from + c.pairs;
    for (int32_t i = 0; i < c.size; i++) place[order[i]] = i;
    for (int32_t k = 0; k < c.pairs; k++) {
        from[k] = c.from[k] < c.size ? place[c.from[k]] : c.size;
        to[k] = c.to[k] < c.size ? place[c.to[k]] : c.size;
    }
    return find_tree(f, (dw_couplings){c.size, c.pairs, from, to});
}

typedef struct {
    int32_t height, entries, place, row;
} ranked_row;

static int lowest_first(const void *first, const void *second) {
    const ranked_row *a = first, *b = second;
    if (a->height != b->height) return a->height - b->height;
    return a->entries != b->entries ? a->entries - b->entries : a->place - b->place;
}

dw_status dw_ldl_order(dw_couplings couplings, int32_t *order) {
    DW_CLEANUP(dw_ldl_free) dw_ldl f = {0};
    DW_SCRATCH ranked_row *ranks = dw_alloc((size_t)couplings.size, sizeof *ranks);
    if (!ranks) return DW_ENOMEM;
    DW_TRY(minimum_degree_order(couplings, order));
    DW_TRY(find_ordered_tree(&f, couplings, order));
    for (int32_t i = 0; i < f.size; i++) {
        ranks[i] = (ranked_row){ranks[i].height, f.l_count[i], i, order[i]};
        if (f.tree[i] >= 0) ranks[f.tree[i]].height = greater(ranks[f.tree[i]].height, ranks[i].height + 1);
    }
    qsort(ranks, (size_t)f.size, sizeof *ranks, lowest_first);
    for (int32_t i = 0; i < f.size; i++) order[i] = ranks[i].row;
    return DW_OK;
}

dw_status dw_ldl_analyse(dw_ldl *f, dw_couplings couplings) {
    DW_TRY(find_tree(f, couplings));
    size_t rows = (size_t)f->size, filled = (size_t)f->l_first[f->size];
    size_t entries = (size_t)couplings.pairs + rows + 1, numbers = entries + 2 * rows + filled;
    f->l_row = dw_alloc(filled, sizeof *f->l_row);
    f->value = dw_alloc(numbers, sizeof *f->value);
    if (!f->l_row || !f->value) return DW_ENOMEM;
    f->pivot = f->value + entries;
    f->work = f->pivot + rows;
    f->l_value = f->work + rows;
    f->bytes += filled * sizeof *f->l_row + numbers * sizeof *f->value;
    return DW_OK;
}

static dw_factor_pattern pattern_of(const dw_ldl *f) {
    return (dw_factor_pattern){f->size, f->first, f->row, f->l_first, f->l_row};
}

/* LDL finds the rows of L as it factorises, so it is given the identity. */
dw_status dw_ldl_expect_repeats(dw_ldl *f) {
    if (!dw_is_worth_replaying(pattern_of(f))) return DW_OK;
    dw_ldl_clear(f);
    for (int32_t i = 0; i < f->size; i++) *dw_ldl_diagonal(f, i) = 1;
    dw_ldl_factorise(f);
    DW_TRY(dw_plan_replay(&f->replay, pattern_of(f)));
    f->bytes += f->replay.bytes;
    return DW_OK;
}

void dw_ldl_free(dw_ldl *f) {
    dw_replay_free(&f->replay);
    dw_free(f->first);
    dw_free(f->l_row);
    dw_free(f->value);
    *f = (dw_ldl){0};
}

void dw_ldl_clear(dw_ldl *f) { memset(f->value, 0, (size_t)f->first[f->size] * sizeof *f->value); }

int32_t dw_ldl_factorise(dw_ldl *f) {
    if (f->replay.updates)
        dw_replay_factorise(&f->replay, pattern_of(f), f->value, f->l_value, f->pivot);
    else if (ldl_numeric(f->size, f->first, f->row, f->value, f->l_first, f->tree, f->l_count, f->l_row,
                         f->l_value, f->pivot, f->work, f->pattern, f->flag, NULL, NULL) != f->size)
        return -1;
    int32_t negative = 0, positive = 0;
    for (int32_t i = 0; i < f->size; i++) negative += f->pivot[i]<0, positive += f->pivot[i]> 0;
    return negative + positive == f->size ? negative : -1;
}

void dw_ldl_forward(const dw_ldl *f, double *x) {
    if (f->replay.updates)
        dw_replay_forward(&f->replay, pattern_of(f), f->l_value, x);
    else
        ldl_lsolve(f->size, x, f->l_first, f->l_row, f->l_value);
}

void dw_ldl_backward(const dw_ldl *f, double *x) {
    if (f->replay.updates) {
        dw_replay_backward(&f->replay, pattern_of(f), f->l_value, x);
        return;
    }
    ldl_dsolve(f->size, x, f->pivot);
    ldl_ltsolve(f->size, x, f->l_first, f->l_row, f->l_value);
}
