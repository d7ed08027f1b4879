#include "matrix/replay.h"

#include <string.h>

/* Beyond this many updates for each entry of the factor, the list outgrows the cache and plain loops win. */
enum { MOST_UPDATES = 8 };

void dw_replay_free(dw_replay *r) {
    dw_free(r->stages.at);
    dw_free(r->updates);
    dw_free(r->home);
    dw_free(r->reduced);
    *r = (dw_replay){0};
}

/* The place in `reduced` of an entry of L or its diagonal, searching from `*from` on within the column. */
static int32_t place_of(dw_factor_pattern f, int32_t row, int32_t column, int32_t *from) {
    if (row == column) return f.l_first[f.size] + row;
    while (f.l_row[*from] != row) ++*from;
    return *from;
}

static int32_t list_updates(dw_replay *r, dw_factor_pattern f, int32_t column, int32_t count) {
    for (int32_t plain = f.l_first[column]; plain < f.l_first[column + 1]; plain++) {
        int32_t target_column = f.l_row[plain], from = f.l_first[target_column];
        r->l_column[plain] = column;
        for (int32_t scaled = plain; scaled < f.l_first[column + 1]; scaled++)
            r->updates[count++] =
                (dw_update){place_of(f, f.l_row[scaled], target_column, &from), scaled, plain};
    }
    return count;
}

static size_t count_updates(dw_factor_pattern f) {
    size_t updates = 0;
    for (int32_t j = 0; j < f.size; j++) {
        size_t count = (size_t)(f.l_first[j + 1] - f.l_first[j]);
        updates += count * (count + 1) / 2;
    }
    return updates;
}

bool dw_is_worth_replaying(dw_factor_pattern f) {
    size_t updates = count_updates(f), numbers = (size_t)f.l_first[f.size] + (size_t)f.size;
    return updates <= MOST_UPDATES * numbers && updates + numbers <= INT32_MAX;
}

dw_status dw_plan_replay(dw_replay *r, dw_factor_pattern f) {
    size_t size = (size_t)f.size, filled = (size_t)f.l_first[f.size], entries = (size_t)f.first[f.size];
    size_t updates = count_updates(f);
    r->updates = dw_alloc(updates, sizeof *r->updates);
    r->home = dw_alloc(entries + filled, sizeof *r->home);
    r->reduced = dw_alloc(filled + 2 * size, sizeof *r->reduced);
    if (!r->updates || !r->home || !r->reduced) return DW_ENOMEM;
    r->l_column = r->home + entries;
    r->inverse = r->reduced + filled + size;
    r->bytes = updates * sizeof *r->updates + (entries + filled) * sizeof *r->home +
               (filled + 2 * size) * sizeof *r->reduced;

    int32_t listed = 0, first_touched = f.size;
    for (int32_t j = 0; j < f.size; j++) {
        for (int32_t k = f.first[j]; k < f.first[j + 1]; k++)
            r->home[k] = place_of(f, j, f.row[k], &(int32_t){f.l_first[f.row[k]]});
        if (j == first_touched) {
            DW_TRY(DW_PUSH(r->stages, (dw_stage_end){j, listed}));
            first_touched = f.size;
        }
        listed = list_updates(r, f, j, listed);
        if (f.l_first[j] < f.l_first[j + 1] && f.l_row[f.l_first[j]] < first_touched)
            first_touched = f.l_row[f.l_first[j]];
    }
    return DW_PUSH(r->stages, (dw_stage_end){f.size, listed});
}

void dw_replay_factorise(dw_replay *r, dw_factor_pattern f, const double *value, double *restrict l_value,
                         double *pivot) {
    int32_t filled = f.l_first[f.size], column = 0, entry = 0, update = 0;
    double *restrict reduced = r->reduced, *restrict inverse = r->inverse;
    memset(reduced, 0, (size_t)filled * sizeof *reduced);
    for (int32_t k = 0; k < f.first[f.size]; k++) reduced[r->home[k]] = value[k];
    for (const dw_stage_end *end = r->stages.at; end < r->stages.at + r->stages.count; end++) {
        for (; column < end->column; column++) inverse[column] = 1 / reduced[filled + column];
        for (; entry < f.l_first[column]; entry++)
            l_value[entry] = reduced[entry] * inverse[r->l_column[entry]];
        for (; update < end->update; update++) {
            dw_update u = r->updates[update];
            reduced[u.target] -= l_value[u.scaled] * reduced[u.plain];
        }
    }
    memcpy(pivot, reduced + filled, (size_t)f.size * sizeof *pivot);
}

void dw_replay_forward(const dw_replay *r, dw_factor_pattern f, const double *l_value, double *x) {
    for (int32_t p = 0; p < f.l_first[f.size]; p++) x[f.l_row[p]] -= l_value[p] * x[r->l_column[p]];
}

void dw_replay_backward(const dw_replay *r, dw_factor_pattern f, const double *l_value, double *x) {
    for (int32_t j = 0; j < f.size; j++) x[j] *= r->inverse[j];
    for (int32_t p = f.l_first[f.size] - 1; p >= 0; p--) x[r->l_column[p]] -= l_value[p] * x[f.l_row[p]];
}
