/* How every head answers a small leak at each junction, from one factorisation.
 *
 * A leak at a hanging junction draws along the slots up to its kept ancestor. If it hangs on a chain,
 * the two ends of the chain share it, each by the resistance on the far side of the leak. */
#include "hydraulics/solver.h"

#include <string.h>

/* Put one leak into a column: at kept places its draw, and at hanging ones the change of head from the
 * parent that it would cause if the kept heads stood still. */
static void draw_leak(const dw_core *core, int32_t place, dw_panel_row *x, int column) {
    const dw_layout *layout = &core->layout;
    int32_t chain = DW_NONE;
    double before = 0;
    for (; place >= layout->kept; place = layout->parent[place]) {
        double slope = core->pipes.slope[layout->stem[place]];
        x[place][column] = -slope;
        if (layout->within[place] == DW_NONE) continue;
        chain = layout->within[place];
        before += slope;
    }
    x[place][column] = -1;
    if (chain == DW_NONE) return;
    double share = before * core->conductance[chain];
    x[layout->from[chain]][column] += share;
    x[layout->to[chain]][column] -= share;
    for (int32_t p = layout->tail[chain]; p >= layout->kept; p = layout->parent[p])
        x[p][column] += share * core->pipes.slope[layout->stem[p]];
}

static inline void follow(double *restrict row, const double *parent, double share, const double *start,
                          const double *end) {
    for (int k = 0; k < DW_PANEL; k++) row[k] += parent[k] - share * (start[k] - end[k]);
}

DW_VECTORISED static void spread_to_hanging(const dw_core *core, dw_panel_row *x) {
    const dw_layout *layout = &core->layout;
    for (int32_t p = layout->kept; p < layout->places; p++) {
        int32_t chain = layout->within[p];
        const double *parent = x[layout->parent[p]];
        if (chain == DW_NONE)
            follow(x[p], parent, 0, parent, parent);
        else
            follow(x[p], parent, core->pipes.slope[layout->stem[p]] * core->conductance[chain],
                   x[layout->from[chain]], x[layout->to[chain]]);
    }
}

static inline void scale_row(double *row, double factor) {
    for (int k = 0; k < DW_PANEL; k++) row[k] *= factor;
}

/* As draw_leak, for any draws at once. */
DW_VECTORISED static void fold_draws(const dw_core *core, dw_panel_row *x) {
    const dw_layout *layout = &core->layout;
    for (int32_t p = layout->places - 1; p >= layout->kept; p--) {
        dw_add_row(x[layout->parent[p]], 1, x[p]);
        scale_row(x[p], -core->pipes.slope[layout->stem[p]]);
    }
    for (int32_t p = 0; p < layout->kept; p++) scale_row(x[p], -1);
    for (int32_t c = 0; c < layout->chains && layout->length[c] > 1; c++) {
        dw_panel_row share = {0};
        for (int32_t p = layout->tail[c]; p >= layout->kept; p = layout->parent[p])
            dw_add_row(share, -core->conductance[c], x[p]);
        dw_add_row(x[layout->from[c]], 1, share);
        dw_add_row(x[layout->to[c]], -1, share);
        for (int32_t p = layout->tail[c]; p >= layout->kept; p = layout->parent[p])
            dw_add_row(x[p], core->pipes.slope[layout->stem[p]], share);
    }
}

void dw_answer_draws(dw_core *core, dw_panel_row *x, dw_panel_row *passed, bool transposed) {
    fold_draws(core, x);
    (transposed ? dw_solve_transposed : dw_solve_panel)(&core->system, x, passed);
    spread_to_hanging(core, x);
}

static void copy_out(const dw_core *core, dw_panel_row *x, const int32_t *places, const int32_t *leaks,
                     int32_t first, int width, dw_matrix *change) {
    for (int k = 0; k < width; k++) {
        double *column = dw_matrix_column(change, first + k);
        for (int32_t i = 0; i < change->rows; i++) column[i] = x[places[i]][k];
        bool dry = dw_is_dry(core, core->layout.place_of[leaks[first + k]]);
        for (int32_t i = 0; core->any_dry && i < change->rows; i++)
            if (dry || dw_is_dry(core, places[i])) column[i] = NAN;
    }
}

dw_status dw_leak_sensitivity(dw_task *task, dw_hydraulics *h, const int32_t *nodes, const int32_t *leaks,
                              dw_matrix *change) {
    DW_TRY(dw_hydraulics_solve(task, h));
    if (!dw_refactorise(h)) return DW_FAIL(task, DW_EINTERNAL, "the solved network has a singular matrix");
    dw_core *core = &h->core;
    const dw_layout *layout = &core->layout;
    DW_CLEANUP(dw_arena_free) dw_arena arena = {0};
    dw_panel_row *x;
    int32_t *places;
    DW_TAKE(&arena, x, layout->places);
    DW_TAKE(&arena, places, change->rows);
    for (int32_t i = 0; i < change->rows; i++) places[i] = layout->place_of[nodes[i]];
    for (int32_t first = 0; first < change->columns; first += DW_PANEL) {
        DW_TRY(dw_poll(task, "leak sensitivity", first, change->columns));
        int width = change->columns - first < DW_PANEL ? change->columns - first : DW_PANEL;
        memset(x, 0, (size_t)layout->places * sizeof *x);
        for (int k = 0; k < width; k++) draw_leak(core, layout->place_of[leaks[first + k]], x, k);
        dw_solve_panel(&core->system, x, NULL);
        spread_to_hanging(core, x);
        copy_out(core, x, places, leaks, first, width, change);
    }
    return DW_OK;
}
