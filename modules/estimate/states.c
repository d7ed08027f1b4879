/* Every head and flow at each time, and its uncertainty from the posterior's draws. */
#include "base/jobs.h"
#include "estimate/worker.h"
#include "hydraulics/lanes.h"

enum { STEPS = 24 };

/* A fit has not converged if its next step still promises to save this much chi² for each reading. */
#define UNSETTLED 25.0

typedef double batch_row[DW_BATCH];

typedef struct {
    dw_moment moment, spare;
    dw_linearised *watched;                    /* the sensors, and the flows that are wanted */
    batch_row *effects;                        /* by wanted state */
    batch_row *misses, *weights, *corrections; /* by sensor, by sensor, and by passing unknown */
    double *squares;
} workspace;

typedef struct {
    dw_arena arena;
    dw_fit *fit;
    const dw_fitted_states *wanted;
    workspace *spaces;
} run;

static void free_run(run *r) {
    for (int32_t i = 0; r->spaces && i < r->fit->worker_count; i++) dw_linearised_free(r->spaces[i].watched);
    dw_arena_free(&r->arena);
}

static dw_status take_workspace(run *r, int32_t thread) {
    const dw_fit *fit = r->fit;
    workspace *space = &r->spaces[thread];
    int32_t states = r->wanted->values->columns, count = 0, *sites;
    DW_TRY(dw_take_moment(&r->arena, fit, &space->moment));
    DW_TRY(dw_take_moment(&r->arena, fit, &space->spare));
    if (!r->wanted->deviations) return DW_OK;
    DW_TAKE(&r->arena, sites, states + fit->sensor_count);
    DW_TAKE(&r->arena, space->effects, states);
    DW_TAKE(&r->arena, space->squares, states);
    DW_TAKE(&r->arena, space->misses, fit->sensor_count);
    DW_TAKE(&r->arena, space->weights, fit->sensor_count);
    DW_TAKE(&r->arena, space->corrections, fit->passing.count);
    for (int32_t s = 0; s < fit->sensor_count; s++) sites[count++] = fit->sensors[s].state;
    for (int32_t i = 0; i < states; i++)
        if (r->wanted->states[i] < fit->net->links.count) sites[count++] = r->wanted->states[i];
    return dw_linearised_create(fit->workers[thread].solver, sites, count, &space->watched);
}

static int32_t datum_at(const dw_fit *fit, int32_t state) {
    return state < fit->net->links.count ? DW_NONE : fit->datum_of[state - fit->net->links.count];
}

static double result_at(const dw_worker *w, int32_t state) {
    int32_t datum = datum_at(w->fit, state);
    return dw_state_value(w, state) + (datum == DW_NONE ? 0 : w->lasting[datum]);
}

static double local_error_at(const run *r, int32_t state) {
    int32_t node = state - r->fit->net->links.count;
    return node >= 0 && r->fit->net->nodes.at[node].is.type == DW_JUNCTION ? r->wanted->local_error : 0;
}

DW_INLINE void add_row(double *restrict to, double factor, const double *restrict from) {
    for (int k = 0; k < DW_BATCH; k++) to[k] += factor * from[k];
}

/* Add a batch of a quantity's draws to the changes, or to its sensor's misses. */
DW_INLINE void add_quantity(const dw_worker *w, workspace *space, const dw_quantity *q, double value,
                            const double *draws) {
    dw_cause cause;
    int32_t index;
    double rate;
    if (dw_cause_of(w, q, value, &cause, &index, &rate)) {
        batch_row amounts;
        for (int k = 0; k < DW_BATCH; k++) amounts[k] = rate * draws[k];
        dw_add_change(space->watched, cause, index, amounts);
    } else if (dw_is_of_reading(q)) {
        add_row(space->misses[q->index], dw_reading_rate(w, q), draws);
    }
}

/* What a batch of draws does to the states and to the readings, before this time's readings correct it. */
DW_VECTORISED static void disturb(const run *r, const dw_worker *w, workspace *space, size_t first) {
    const dw_fit *fit = r->fit;
    memset(space->misses, 0, (size_t)fit->sensor_count * sizeof *space->misses);
    dw_clear_changes(space->watched);
    for (int32_t i = 0; i < fit->lasting.quantity_count; i++)
        add_quantity(w, space, &fit->lasting.quantities[i], w->lasting[i],
                     fit->lasting_draws + (size_t)i * DW_DRAWS + first);
    for (int32_t i = 0; i < fit->passing.quantity_count; i++)
        add_quantity(w, space, &fit->passing.quantities[i], w->passing[i],
                     fit->passing_draws + (size_t)i * DW_DRAWS + first);
    dw_respond(space->watched);
    for (int32_t i = 0; i < r->wanted->values->columns; i++) {
        int32_t datum = datum_at(fit, r->wanted->states[i]);
        dw_effect(space->watched, r->wanted->states[i], space->effects[i]);
        if (datum != DW_NONE)
            add_row(space->effects[i], 1, fit->lasting_draws + (size_t)datum * DW_DRAWS + first);
    }
    for (int32_t s = 0; s < fit->sensor_count; s++) {
        batch_row effect;
        dw_effect(space->watched, fit->sensors[s].state, effect);
        add_row(space->misses[s], w->gain[s], effect);
        add_row(space->misses[s], sqrt(pow(fit->sensors[s].noise, 2) + space->moment.extra[s]),
                fit->noise_draws + (size_t)s * DW_DRAWS + first);
    }
}

/* Take off what the fit of this time would make of those readings. */
DW_VECTORISED static void correct(const run *r, const dw_worker *w, workspace *space) {
    const dw_unknowns *set = &r->fit->passing;
    int32_t m = r->fit->sensor_count;
    w->blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, DW_BATCH, m, m, 1, *space->misses, DW_BATCH,
                   w->inverse, m, 0, *space->weights, DW_BATCH);
    w->blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, DW_BATCH, set->count, m, -1, *space->weights,
                   DW_BATCH, w->slopes, m, 0, *space->corrections, DW_BATCH);
    dw_clear_changes(space->watched);
    for (int32_t i = 0; i < set->quantity_count; i++) {
        const dw_quantity *q = &set->quantities[i];
        batch_row sum = {0};
        for (int32_t k = q->members.first; k < q->members.first + q->members.count; k++) {
            int32_t j = set->members[k];
            add_row(sum, set->weights[k] * sqrt(dw_prior_variance(set, j)), space->corrections[j]);
        }
        add_quantity(w, space, q, w->passing[i], sum);
    }
    dw_respond(space->watched);
    for (int32_t i = 0; i < r->wanted->values->columns; i++) {
        batch_row effect;
        double squares[DW_LANES] = {0};
        dw_effect(space->watched, r->wanted->states[i], effect);
        add_row(space->effects[i], 1, effect);
        for (int k = 0; k < DW_BATCH; k += DW_LANES)
            for (int lane = 0; lane < DW_LANES; lane++)
                squares[lane] += space->effects[i][k + lane] * space->effects[i][k + lane];
        for (int lane = 0; lane < DW_LANES; lane++) space->squares[i] += squares[lane];
    }
}

static dw_status find_deviations(dw_task *task, const run *r, const dw_worker *w, workspace *space,
                                 int32_t row) {
    const dw_fitted_states *wanted = r->wanted;
    int32_t states = wanted->values->columns;
    DW_TRY(dw_linearise(task, space->watched));
    memset(space->squares, 0, (size_t)states * sizeof *space->squares);
    for (int32_t first = 0; first < DW_DRAWS; first += DW_BATCH) {
        disturb(r, w, space, (size_t)first);
        correct(r, w, space);
        for (int32_t i = 0; wanted->draws && i < states; i++)
            for (int32_t k = 0; k < DW_BATCH; k++)
                DW_AT(wanted->draws, i, first + k) =
                    isnan(DW_AT(wanted->values, row, i)) ? 0 : space->effects[i][k];
    }
    for (int32_t i = 0; i < states; i++)
        DW_AT(wanted->deviations, row, i) =
            isnan(DW_AT(wanted->values, row, i))
                ? NAN
                : sqrt(space->squares[i] / DW_DRAWS + pow(local_error_at(r, wanted->states[i]), 2));
    return DW_OK;
}

static void blank(dw_matrix *matrix, int32_t row) {
    for (int32_t j = 0; matrix && j < matrix->columns; j++) DW_AT(matrix, row, j) = NAN;
}

static void write_row(const run *r, const dw_worker *w, int32_t row) {
    const dw_fitted_states *wanted = r->wanted;
    int32_t m = r->fit->sensor_count;
    for (int32_t i = 0; i < wanted->values->columns; i++)
        DW_AT(wanted->values, row, i) = result_at(w, wanted->states[i]);
    for (int32_t s = 0; s < m; s++) {
        DW_AT(wanted->modelled, row, s) = result_at(w, r->fit->sensors[s].state);
        DW_AT(wanted->surprise, row, s) =
            dw_is_read(w, s) ? w->weights[s] / w->inverse[(size_t)s * (size_t)(m + 1)] : NAN;
    }
    for (int32_t v = 0; wanted->demands && v < wanted->demands->columns; v++)
        DW_AT(wanted->demands, row, v) = w->demand[v];
}

static dw_status fit_time(dw_task *task, void *context, int32_t row, int32_t thread) {
    const run *r = context;
    const dw_fit *fit = r->fit;
    const dw_fitted_states *wanted = r->wanted;
    dw_worker *w = &fit->workers[thread];
    workspace *space = &r->spaces[thread];
    memset(space->moment.values, 0, (size_t)fit->passing.count * sizeof *space->moment.values);
    DW_TRY(dw_fit_switches(task, w, wanted->times[row], &space->moment, &space->spare, STEPS, true));
    if (!(space->moment.promise < UNSETTLED * fit->sensor_count)) {
        dw_matrix *all[] = {wanted->values, wanted->deviations, wanted->modelled, wanted->surprise,
                            wanted->demands};
        for (int32_t i = 0; i < DW_COUNT(all); i++) blank(all[i], row);
        return DW_OK;
    }
    write_row(r, w, row);
    return wanted->deviations ? find_deviations(task, r, w, space, row) : DW_OK;
}

static dw_status solve_bare(dw_task *task, void *context, int32_t row, int32_t thread) {
    const run *r = context;
    dw_worker *w = &r->fit->workers[thread];
    dw_go_to_time(w, r->wanted->times[row], true);
    dw_status status = dw_evaluate(task, w, NULL);
    for (int32_t s = 0; s < r->fit->sensor_count; s++)
        DW_AT(r->wanted->bare, row, s) = status == DW_OK ? w->modelled[s] : NAN;
    return dw_is_unsolved(status) ? DW_OK : status;
}

dw_status dw_fit_states(dw_task *task, dw_fit *fit, const dw_fitted_states *wanted) {
    DW_CLEANUP(free_run) run r = {.fit = fit, .wanted = wanted};
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TAKE(&r.arena, r.spaces, fit->worker_count);
    for (int32_t thread = 0; thread < fit->worker_count; thread++) DW_TRY(take_workspace(&r, thread));
    DW_TRY(dw_run_jobs(task, "solving the model", solve_bare, &r, wanted->values->rows, fit->worker_count));
    return dw_run_jobs(task, "estimating", fit_time, &r, wanted->values->rows, fit->worker_count);
}
