#include "hydraulics/linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <suitesparse/amd.h>
#include <suitesparse/ldl.h>

/* The conductance that ties a held node to its target. */
#define TIE 1e30

/* Under this pivot a valve only feeds itself round a loop, and cannot move the head that it holds. */
#define LEAST_LEVERAGE 1e-4

static int32_t lesser(int32_t a, int32_t b) { return a < b ? a : b; }
static int32_t greater(int32_t a, int32_t b) { return a > b ? a : b; }

/* The pattern of the upper triangle. Each column ends with its diagonal. Parallel chains share an
 * entry, and those that touch a source get a spare one past the end. */
static dw_status find_pattern(dw_linear *s, const dw_layout *layout) {
    int32_t rows = s->rows = layout->rows, count = 0, spare = layout->chains + rows;
    s->kept = layout->kept;
    DW_TAKE(&s->arena, s->first, rows + 1);
    DW_TAKE(&s->arena, s->row, spare);
    DW_TAKE(&s->arena, s->entry, layout->chains);
    DW_SCRATCH int32_t *list = dw_alloc(2 * (size_t)rows + (size_t)layout->chains, sizeof *list);
    if (!list) return DW_ENOMEM;
    int32_t *seen_at = list + rows, *next = seen_at + rows;
    for (int32_t i = 0; i < rows; i++) list[i] = seen_at[i] = DW_NONE;
    for (int32_t c = 0; c < layout->chains; c++) {
        int32_t column = greater(layout->from[c], layout->to[c]);
        s->entry[c] = spare;
        if (column >= rows) continue;
        next[c] = list[column];
        list[column] = c;
    }
    for (int32_t column = 0; column < rows; column++) {
        for (int32_t c = list[column]; c != DW_NONE; c = next[c]) {
            int32_t row = lesser(layout->from[c], layout->to[c]);
            if (seen_at[row] < s->first[column]) s->row[seen_at[row] = count++] = row;
            s->entry[c] = seen_at[row];
        }
        s->row[count++] = column;
        s->first[column + 1] = count;
    }
    return DW_OK;
}

dw_status dw_elimination_order(const dw_layout *layout, int32_t *order) {
    DW_CLEANUP(dw_linear_free) dw_linear s = {0};
    DW_TRY(find_pattern(&s, layout));
    return amd_order(s.rows, s.first, s.row, order, NULL, NULL) < AMD_OK ? DW_ENOMEM : DW_OK;
}

static dw_status find_tree(dw_linear *s, const dw_layout *layout) {
    DW_TRY(find_pattern(s, layout));
    int32_t **indices[] = {&s->l_first, &s->l_count, &s->tree, &s->pattern, &s->flag};
    for (int32_t i = 0; i < DW_COUNT(indices); i++) DW_TAKE(&s->arena, *indices[i], s->rows + 1);
    ldl_symbolic(s->rows, s->first, s->row, s->l_first, s->tree, s->l_count, s->flag, NULL, NULL);
    return DW_OK;
}

typedef struct {
    int32_t height, entries, row;
} ranked_row;

static int lowest_first(const void *first, const void *second) {
    const ranked_row *a = first, *b = second;
    if (a->height != b->height) return a->height - b->height;
    return a->entries != b->entries ? a->entries - b->entries : a->row - b->row;
}

dw_status dw_level_order(const dw_layout *layout, int32_t *order) {
    DW_CLEANUP(dw_linear_free) dw_linear s = {0};
    DW_TRY(find_tree(&s, layout));
    ranked_row *ranks;
    DW_TAKE(&s.arena, ranks, s.rows);
    for (int32_t i = 0; i < s.rows; i++) {
        ranks[i] = (ranked_row){ranks[i].height, s.l_count[i], i};
        if (s.tree[i] >= 0) ranks[s.tree[i]].height = greater(ranks[s.tree[i]].height, ranks[i].height + 1);
    }
    qsort(ranks, (size_t)s.rows, sizeof *ranks, lowest_first);
    for (int32_t i = 0; i < s.rows; i++) order[i] = ranks[i].row;
    return DW_OK;
}

static int32_t tree_height(dw_linear *s) {
    int32_t height = 0, *depth = s->flag;
    for (int32_t i = s->rows - 1; i >= 0; i--) {
        depth[i] = s->tree[i] < 0 ? 1 : depth[s->tree[i]] + 1;
        height = greater(height, depth[i]);
    }
    return height;
}

dw_status dw_analyse(dw_linear *s, const dw_layout *layout, int32_t most_holds) {
    DW_TRY(find_tree(s, layout));
    double **numbers[] = {&s->diagonal, &s->pivot, &s->work};
    for (int32_t i = 0; i < DW_COUNT(numbers); i++) DW_TAKE(&s->arena, *numbers[i], s->kept);
    DW_TAKE(&s->arena, s->value, layout->chains + s->rows + 1);
    DW_TAKE(&s->arena, s->l_row, s->l_first[s->rows]);
    DW_TAKE(&s->arena, s->l_value, s->l_first[s->rows]);
    DW_TAKE(&s->arena, s->holds, most_holds);
    DW_TAKE(&s->arena, s->passed, most_holds);
    DW_TAKE(&s->arena, s->schur, (size_t)most_holds * (size_t)most_holds);
    DW_TAKE(&s->arena, s->path, 2 * (size_t)most_holds * (size_t)tree_height(s));
    return DW_OK;
}

void dw_linear_free(dw_linear *system) {
    dw_arena_free(&system->arena);
    *system = (dw_linear){0};
}

/* Solve L y = e, for a unit vector. Only the rows on the way to the root of the elimination tree take
 * part. `work` is zero before and after. */
static dw_span trace_path(dw_linear *s, int32_t place, int32_t *used) {
    dw_span span = {*used, 0};
    if (place >= s->rows) return span;
    s->work[place] = 1;
    for (int32_t j = place; j >= 0; j = s->tree[j]) {
        double y = s->work[j];
        if (y == 0) continue;
        s->work[j] = 0;
        s->path[span.first + span.count++] = (dw_path_entry){j, y};
        for (int32_t p = s->l_first[j]; p < s->l_first[j + 1]; p++) s->work[s->l_row[p]] -= s->l_value[p] * y;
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
    size_t count = (size_t)s->hold_count;
    int32_t used = 0;
    for (dw_hold *hold = s->holds; hold < s->holds + count; hold++) {
        hold->held_path = trace_path(s, hold->held, &used);
        for (int32_t i = hold->held_path.first; i < used; i++)
            s->path[i].value *= TIE / s->pivot[s->path[i].row];
        hold->other_path = trace_path(s, hold->other, &used);
    }
    for (size_t j = 0; j < count; j++) {
        add_path(s, s->holds[j].other_path, 1, s->work, 1);
        for (size_t i = 0; i < count; i++)
            s->schur[i * count + j] = (i == j) - along_path(s, s->holds[i].held_path, s->work, 1);
        add_path(s, s->holds[j].other_path, -1, s->work, 1);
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
    for (int32_t i = 0; i < s->rows; i++) s->value[s->first[i + 1] - 1] = weight * s->diagonal[i];
    bool positive =
        ldl_numeric(s->rows, s->first, s->row, s->value, s->l_first, s->tree, s->l_count, s->l_row,
                    s->l_value, s->pivot, s->work, s->pattern, s->flag, NULL, NULL) == s->rows;
    for (int32_t i = 0; i < s->rows; i++) positive &= s->pivot[i] > 0;
    return positive;
}

bool dw_factorise(dw_linear *s, const dw_layout *layout, const double *conductance) {
    memset(s->value, 0, (size_t)s->first[s->rows] * sizeof *s->value);
    for (int32_t c = 0; c < layout->chains; c++) {
        double weight = conductance[c];
        s->diagonal[layout->from[c]] += weight;
        s->diagonal[layout->to[c]] += weight;
        s->value[s->entry[c]] -= weight;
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
    ldl_lsolve(s->rows, x, s->l_first, s->l_row, s->l_value);
    serve_holds(s, x, 1);
    ldl_dsolve(s->rows, x, s->pivot);
    ldl_ltsolve(s->rows, x, s->l_first, s->l_row, s->l_value);
    memset(x + s->rows, 0, (size_t)(s->kept - s->rows) * sizeof *x);
}

static inline void subtract_row(double *restrict to, double factor, const double *restrict from) {
    for (int k = 0; k < DW_PANEL; k++) to[k] -= factor * from[k];
}

DW_VECTORISED static void substitute_panel(dw_linear *s, double (*x)[DW_PANEL]) {
    for (int32_t j = 0; j < s->rows; j++)
        for (int32_t p = s->l_first[j]; p < s->l_first[j + 1]; p++)
            subtract_row(x[s->l_row[p]], s->l_value[p], x[j]);
    for (int k = 0; k < DW_PANEL; k++) serve_holds(s, (double *)x + k, DW_PANEL);
    for (int32_t j = s->rows - 1; j >= 0; j--) {
        double inverse = 1 / s->pivot[j];
        for (int k = 0; k < DW_PANEL; k++) x[j][k] *= inverse;
        for (int32_t p = s->l_first[j]; p < s->l_first[j + 1]; p++)
            subtract_row(x[j], s->l_value[p], x[s->l_row[p]]);
    }
}

void dw_solve_panel(dw_linear *s, double (*x)[DW_PANEL]) {
    substitute_panel(s, x);
    memset(x + s->rows, 0, (size_t)(s->kept - s->rows) * sizeof *x);
    for (int32_t i = 0; i < s->hold_count; i++) memset(x[s->holds[i].held], 0, sizeof *x);
}
