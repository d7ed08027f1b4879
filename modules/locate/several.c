#include "locate/several.h"

#include "base/random.h"

#include <math.h>
#include <string.h>

enum { SHAKES = 40, MOST_SWEEPS = 12 };
static const double DISTINCT = 1e-8; /* a signature must keep this share of its square beside the others */

typedef struct {
    const dw_matrix *signatures;
    const double *change;
    int32_t columns;
    double penalty, large;
    double *lengths, *alongs; /* by column: its square, and its product with the change */
    dw_matrix basis;          /* orthonormal, for the leaks that stay */
    double r[DW_MOST_LEAKS][DW_MOST_LEAKS], projected[DW_MOST_LEAKS];
    dw_random random;
} search;

static double dot(const double *a, const double *b, int32_t count) {
    double sums[4] = {0};
    int32_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (int lane = 0; lane < 4; lane++) sums[lane] += a[i + lane] * b[i + lane];
    for (; i < count; i++) sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Gram and Schmidt's factors of a set's signatures. Gives the squares that they leave, or NaN if two are
 * alike. */
static double factorise(search *s, const dw_leak_set *set) {
    int32_t rows = s->signatures->rows;
    double left = dot(s->change, s->change, rows);
    for (int32_t k = 0; k < set->count; k++) {
        double *q = dw_matrix_column(&s->basis, k);
        memcpy(q, dw_matrix_column(s->signatures, set->at[k]), (size_t)rows * sizeof *q);
        for (int32_t j = 0; j < k; j++) {
            const double *earlier = dw_matrix_column(&s->basis, j);
            s->r[j][k] = dot(earlier, q, rows);
            for (int32_t i = 0; i < rows; i++) q[i] -= s->r[j][k] * earlier[i];
        }
        double square = dot(q, q, rows);
        if (!(square > DISTINCT * s->lengths[set->at[k]])) return NAN;
        s->r[k][k] = sqrt(square);
        for (int32_t i = 0; i < rows; i++) q[i] /= s->r[k][k];
        s->projected[k] = dot(q, s->change, rows);
        left -= s->projected[k] * s->projected[k];
    }
    return left;
}

/* Size the others beside a last leak, and add the penalties to the cost. It is infinite if one is not
 * positive. */
static void size_and_penalise(const search *s, const double *overlaps, dw_leak_set *set) {
    int32_t last = set->count - 1;
    for (int32_t k = last - 1; k >= 0; k--) {
        double rest = s->projected[k] - overlaps[k] * set->size[last];
        for (int32_t j = k + 1; j < last; j++) rest -= s->r[k][j] * set->size[j];
        set->size[k] = rest / s->r[k][k];
    }
    for (int32_t k = 0; k < set->count; k++)
        set->cost += set->size[k] > 0 ? s->penalty + 2 * log(1 + pow(set->size[k] / s->large, 4)) : INFINITY;
}

/* The set with one more leak, at its best place. */
static dw_leak_set with_best_addition(search *s, dw_leak_set set) {
    int32_t rows = s->signatures->rows, last = set.count;
    double left = factorise(s, &set);
    dw_leak_set best = set;
    best.at[best.count++] = dw_random_below(&s->random, s->columns);
    best.cost = INFINITY;
    for (int32_t column = 0; !isnan(left) && column < s->columns; column++) {
        double overlaps[DW_MOST_LEAKS], length = s->lengths[column], along = s->alongs[column];
        for (int32_t k = 0; k < last; k++) {
            overlaps[k] = dot(dw_matrix_column(&s->basis, k), dw_matrix_column(s->signatures, column), rows);
            length -= overlaps[k] * overlaps[k];
            along -= overlaps[k] * s->projected[k];
        }
        if (!(length > DISTINCT * s->lengths[column] && along > 0)) continue;
        dw_leak_set trial = {.count = last + 1, .cost = left - along * along / length};
        if (trial.cost + trial.count * s->penalty >= best.cost) continue;
        memcpy(trial.at, set.at, sizeof trial.at);
        trial.at[last] = column;
        trial.size[last] = along / length;
        size_and_penalise(s, overlaps, &trial);
        if (trial.cost < best.cost) best = trial;
    }
    return best;
}

static dw_leak_set without(dw_leak_set set, int32_t k) {
    for (set.count--; k < set.count; k++) set.at[k] = set.at[k + 1];
    return set;
}

/* Move each leak in turn to its best place, until a whole round gains nothing. */
static dw_leak_set descend(search *s, dw_leak_set set) {
    for (int32_t moves = 0, idle = 0; idle < set.count && moves < MOST_SWEEPS * set.count; moves++) {
        dw_leak_set moved = with_best_addition(s, without(set, 0));
        idle = moved.cost < set.cost - 1e-6 ? 0 : idle + 1;
        set = moved;
    }
    return set;
}

/* Take two leaks out, put one back anywhere and the other where it then fits, and descend. */
static dw_leak_set shake(search *s, dw_leak_set set) {
    set = without(set, dw_random_below(&s->random, set.count));
    set = without(set, dw_random_below(&s->random, set.count));
    set.at[set.count++] = dw_random_below(&s->random, s->columns);
    return descend(s, with_best_addition(s, set));
}

dw_status dw_fit_several(dw_task *task, const dw_matrix *signatures, int32_t columns, const double *change,
                         double penalty, double large, dw_leak_set *best) {
    DW_SCRATCH double *lengths = dw_alloc((size_t)columns, sizeof *lengths);
    DW_SCRATCH double *alongs = dw_alloc((size_t)columns, sizeof *alongs);
    DW_SCRATCH_MATRIX basis = {0};
    if (!lengths || !alongs) return DW_ENOMEM;
    DW_TRY(dw_matrix_create(&basis, signatures->rows, DW_MOST_LEAKS));
    for (int32_t column = 0; column < columns; column++) {
        const double *signature = dw_matrix_column(signatures, column);
        lengths[column] = dot(signature, signature, signatures->rows);
        alongs[column] = dot(signature, change, signatures->rows);
    }
    search s = {signatures, change, columns, penalty, large, lengths, alongs, basis, .random = {1}};
    *best = (dw_leak_set){.cost = dot(change, change, signatures->rows)};
    dw_leak_set set = *best;
    while (set.count < DW_MOST_LEAKS && set.count <= best->count + 1 &&
           (set.count + 1) * penalty < best->cost) {
        set = descend(&s, with_best_addition(&s, set));
        for (int32_t round = 0; set.count > 1 && round < SHAKES; round++) {
            DW_TRY(dw_poll(task, "telling leaks apart", round, SHAKES));
            dw_leak_set shaken = shake(&s, set);
            if (shaken.cost < set.cost) set = shaken;
        }
        if (set.cost < best->cost) *best = set;
    }
    return DW_OK;
}
