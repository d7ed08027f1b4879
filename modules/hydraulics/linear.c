#include "hydraulics/linear.h"

#include <math.h>
#include <string.h>

/* The conductance that ties a held node to its target. */
#define TIE 1e30

/* Under this pivot a valve only feeds itself round a loop, and cannot move the head that it holds. */
#define LEAST_LEVERAGE 1e-4

static int32_t tree_height(dw_ldl *f) {
    int32_t height = 0, *depth = f->flag;
    for (int32_t i = f->size - 1; i >= 0; i--) {
        depth[i] = f->tree[i] < 0 ? 1 : depth[f->tree[i]] + 1;
        if (depth[i] > height) height = depth[i];
    }
    return height;
}

dw_status dw_analyse(dw_linear *s, const dw_layout *layout, int32_t most_holds) {
    s->rows = layout->rows;
    s->kept = layout->kept;
    DW_TRY(dw_ldl_analyse(&s->factor, dw_layout_couplings(layout)));
    DW_TRY(dw_ldl_expect_repeats(&s->factor));
    DW_TAKE(&s->arena, s->diagonal, s->kept);
    DW_TAKE(&s->arena, s->holds, most_holds);
    DW_TAKE(&s->arena, s->passed, most_holds);
    DW_TAKE(&s->arena, s->schur, (size_t)most_holds * (size_t)most_holds);
    DW_TAKE(&s->arena, s->path, 2 * (size_t)most_holds * (size_t)tree_height(&s->factor));
    s->arena.bytes += s->factor.bytes;
    return DW_OK;
}

void dw_linear_free(dw_linear *system) {
    dw_arena_free(&system->arena);
    dw_ldl_free(&system->factor);
    *system = (dw_linear){0};
}

/* Solve L y = e, for a unit vector. Only the rows on the way to the root of the elimination tree take
 * part. `work` is zero before and after. */
static dw_span trace_path(dw_linear *s, int32_t place, int32_t *used) {
    const dw_ldl *f = &s->factor;
    dw_span span = {*used, 0};
    if (place >= s->rows) return span;
    f->work[place] = 1;
    for (int32_t j = place; j >= 0; j = f->tree[j]) {
        double y = f->work[j];
        if (y == 0) continue;
        f->work[j] = 0;
        s->path[span.first + span.count++] = (dw_path_entry){j, y};
        for (int32_t p = f->l_first[j]; p < f->l_first[j + 1]; p++) f->work[f->l_row[p]] -= f->l_value[p] * y;
    }
    *used += span.count;
    return span;
}

static double along_path(const dw_linear *s, dw_span path, const double *y, size_t stride) {
    double sum = 0;
    for (int32_t i = path.first; i < path.first + path.count; i++)
        sum += s->path[i].value * y[(size_t)s->path[i].row * stride];
    return sum;
}

static void add_path(const dw_linear *s, dw_span path, double factor, double *y, size_t stride) {
    for (int32_t i = path.first; i < path.first + path.count; i++)
        y[(size_t)s->path[i].row * stride] += factor * s->path[i].value;
}

/* The complement is the identity less the share of each valve's draw that comes from each held node.
 * No column of those shares adds up to more than 1, so elimination needs no pivoting. */
static void factorise_holds(dw_linear *s) {
    const dw_ldl *f = &s->factor;
    size_t count = (size_t)s->hold_count;
    int32_t used = 0;
    for (dw_hold *hold = s->holds; hold < s->holds + count; hold++) {
        hold->held_path = trace_path(s, hold->held, &used);
        for (int32_t i = hold->held_path.first; i < used; i++)
            s->path[i].value *= TIE / f->pivot[s->path[i].row];
        hold->other_path = trace_path(s, hold->other, &used);
    }
    for (size_t j = 0; j < count; j++) {
        add_path(s, s->holds[j].other_path, 1, f->work, 1);
        for (size_t i = 0; i < count; i++)
            s->schur[i * count + j] = (i == j) - along_path(s, s->holds[i].held_path, f->work, 1);
        add_path(s, s->holds[j].other_path, -1, f->work, 1);
    }
    for (size_t k = 0; k < count; k++) {
        double *top = &s->schur[k * count];
        if (top[k] < LEAST_LEVERAGE) top[k] = 1;
        for (double *row = top + count; row < s->schur + count * count; row += count) {
            if (fabs(row[k] /= top[k]) < 1e-18) continue;
            for (size_t j = k + 1; j < count; j++) row[j] -= row[k] * top[j];
        }
    }
}

static bool factorise_matrix(dw_linear *s, double weight) {
    for (int32_t i = 0; i < s->rows; i++) *dw_ldl_diagonal(&s->factor, i) = weight * s->diagonal[i];
    return dw_ldl_factorise(&s->factor) == 0;
}

bool dw_factorise(dw_linear *s, const dw_layout *layout, const double *conductance) {
    dw_ldl_clear(&s->factor);
    for (int32_t c = 0; c < layout->chains; c++) {
        double weight = conductance[c];
        s->diagonal[layout->from[c]] += weight;
        s->diagonal[layout->to[c]] += weight;
        s->factor.value[s->factor.entry[c]] -= weight;
    }
    for (int32_t i = 0; i < s->hold_count; i++) s->diagonal[s->holds[i].held] = TIE;
    /* Rounding can swallow a link of almost no conductance. A heavier diagonal only slows convergence. */
    if (!factorise_matrix(s, 1) && !factorise_matrix(s, 1 + 1e-13)) return false;
    factorise_holds(s);
    return true;
}

/* Between the forward and the backward substitution: find what each hold passes, and draw it. */
static void serve_holds(dw_linear *s, double *y, size_t stride) {
    size_t count = (size_t)s->hold_count;
    for (size_t i = 0; i < count; i++) {
        s->passed[i] = -along_path(s, s->holds[i].held_path, y, stride);
        for (size_t j = 0; j < i; j++) s->passed[i] -= s->schur[i * count + j] * s->passed[j];
    }
    for (size_t i = count; i-- > 0;) {
        for (size_t j = i + 1; j < count; j++) s->passed[i] -= s->schur[i * count + j] * s->passed[j];
        s->passed[i] /= s->schur[i * count + i];
        add_path(s, s->holds[i].other_path, -s->passed[i], y, stride);
    }
}

void dw_solve_linear(dw_linear *s, double *x) {
    dw_ldl_forward(&s->factor, x);
    serve_holds(s, x, 1);
    dw_ldl_backward(&s->factor, x);
    memset(x + s->rows, 0, (size_t)(s->kept - s->rows) * sizeof *x);
}

DW_VECTORISED static void forward_panel(const dw_ldl *f, dw_panel_row *x) {
    for (int32_t j = 0; j < f->size; j++)
        for (int32_t p = f->l_first[j]; p < f->l_first[j + 1]; p++)
            dw_add_row(x[f->l_row[p]], -f->l_value[p], x[j]);
}

DW_VECTORISED static void backward_panel(const dw_ldl *f, dw_panel_row *x) {
    for (int32_t j = f->size - 1; j >= 0; j--) {
        double inverse = 1 / f->pivot[j];
        for (int k = 0; k < DW_PANEL; k++) x[j][k] *= inverse;
        for (int32_t p = f->l_first[j]; p < f->l_first[j + 1]; p++)
            dw_add_row(x[j], -f->l_value[p], x[f->l_row[p]]);
    }
}

void dw_solve_panel(dw_linear *s, dw_panel_row *x, dw_panel_row *passed) {
    forward_panel(&s->factor, x);
    for (int k = 0; k < DW_PANEL; k++) {
        serve_holds(s, (double *)x + k, DW_PANEL);
        for (int32_t i = 0; passed && i < s->hold_count; i++) passed[i][k] = s->passed[i];
    }
    backward_panel(&s->factor, x);
    memset(x + s->rows, 0, (size_t)(s->kept - s->rows) * sizeof *x);
    for (int32_t i = 0; i < s->hold_count; i++) memset(x[s->holds[i].held], 0, sizeof *x);
}

/* The transpose of serve_holds: a surplus at a held place is worth what it is at the valve's other end. */
static void serve_holds_transposed(const dw_linear *s, dw_panel_row *y, dw_panel_row *worth) {
    size_t count = (size_t)s->hold_count;
    const double *pivot = s->factor.pivot;
    for (size_t i = 0; i < count; i++) {
        const dw_path_entry *other = s->path + s->holds[i].other_path.first;
        for (int32_t p = 0; p < s->holds[i].other_path.count; p++)
            dw_add_row(worth[i], other[p].value / pivot[other[p].row], y[other[p].row]);
        for (size_t j = 0; j < i; j++) dw_add_row(worth[i], -s->schur[j * count + i], worth[j]);
        for (int k = 0; k < DW_PANEL; k++) worth[i][k] /= s->schur[i * count + i];
    }
    for (size_t i = count; i-- > 0;) {
        const dw_path_entry *held = s->path + s->holds[i].held_path.first;
        for (size_t j = i + 1; j < count; j++) dw_add_row(worth[i], -s->schur[j * count + i], worth[j]);
        for (int32_t p = 0; p < s->holds[i].held_path.count; p++)
            dw_add_row(y[held[p].row], held[p].value * pivot[held[p].row], worth[i]);
    }
}

void dw_solve_transposed(dw_linear *s, dw_panel_row *x, dw_panel_row *passed) {
    forward_panel(&s->factor, x);
    serve_holds_transposed(s, x, passed);
    backward_panel(&s->factor, x);
    memset(x + s->rows, 0, (size_t)(s->kept - s->rows) * sizeof *x);
}
