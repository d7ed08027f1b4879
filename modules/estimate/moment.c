/* The model at one time: from the unknowns to the readings, and back by derivatives. */
#include "estimate/worker.h"
#include "hydraulics/lanes.h"

/* m³/s. A valve is taken to carry at least this, when its throttle is scaled. */
#define LEAST_USUAL_FLOW 1e-5

/* m³/s. A valve that reads no flow is driven with this, since shutting it might cut a zone off. */
#define TRICKLE 1e-12

#define STRAINED 500.0 /* m across a link */

static double throttle_unit(const dw_fit *fit, int32_t link) {
    return pow(fmax(fit->usual_flow[link], LEAST_USUAL_FLOW), -2);
}

static void take_lasting(dw_worker *w, bool bare) {
    const dw_fit *fit = w->fit;
    for (int32_t v = 0; v < fit->net->nodes.count; v++) w->use[v] = 1;
    for (int32_t s = 0; s < fit->sensor_count; s++) w->gain[s] = 1;
    for (int32_t i = 0; i < fit->lasting.quantity_count; i++) {
        const dw_quantity *q = &fit->lasting.quantities[i];
        double value = w->lasting[i] = bare ? 0 : dw_quantity_value(&fit->lasting, i, fit->values);
        if (q->kind == DW_FIT_FRICTION) dw_set_resistance(w->solver, q->index, exp(value), 0);
        if (q->kind == DW_FIT_THROTTLE)
            dw_set_resistance(w->solver, q->index, 1, throttle_unit(fit, q->index) * fmax(expm1(value), 0));
        if (q->kind == DW_FIT_USE) w->use[q->index] = exp(value);
        if (q->kind == DW_FIT_GAIN) w->gain[q->index] = 1 + value;
    }
}

static bool drives_link(const dw_fit *fit, int32_t sensor) {
    return fit->sensors[sensor].drives && fit->sensors[sensor].state < fit->net->links.count;
}

static double driven_flow(const dw_worker *w, int32_t sensor) {
    const dw_sensor *is = &w->fit->sensors[sensor];
    double flow = w->readings[sensor];
    if (w->fit->net->links.at[is->state].is.type == DW_PUMP) return flow <= is->still ? 0 : flow;
    return flow == 0 ? TRICKLE : flow;
}

static const dw_action *guessed_orders(const dw_worker *w) {
    return w->fit->guessed_orders + (size_t)w->time * (size_t)w->fit->switch_count;
}

static void guess_heads(dw_worker *w) {
    const dw_fit *fit = w->fit;
    const double *heads = fit->guessed_heads + (size_t)w->time * (size_t)fit->source_count;
    for (int32_t i = 0; i < fit->source_count; i++) dw_set_source_head(w->solver, fit->sources[i], heads[i]);
}

void dw_go_to_time(dw_worker *w, int32_t time, bool bare) {
    const dw_fit *fit = w->fit;
    int32_t version = bare ? 0 : fit->version;
    if (w->version != version) take_lasting(w, bare);
    w->version = version;
    w->time = time;
    w->readings = fit->readings + (size_t)time * (size_t)fit->sensor_count;
    for (int32_t s = 0; s < fit->sensor_count; s++)
        if (drives_link(fit, s)) dw_drive_flow(w->solver, fit->sensors[s].state, NAN);
    dw_jump_to(w->solver, fit->times[time], fit->cycle);
    dw_model_demands(w->solver, w->asked);
    guess_heads(w);
    for (int32_t i = 0; i < fit->switch_count; i++) dw_restore_order(w->solver, guessed_orders(w)[i]);
    for (int32_t s = 0; s < fit->sensor_count; s++) {
        double flow = drives_link(fit, s) ? driven_flow(w, s) : NAN;
        w->forced[s] = !isnan(flow) && dw_drive_flow(w->solver, fit->sensors[s].state, flow) && flow != 0;
    }
    dw_forget_solution(w->solver);
}

/* What a junction's extra demand is a share of. Patterns err at night too, so it never falls to 0. */
static double draw_unit(const dw_worker *w, int32_t node) {
    return (fabs(w->asked[node]) + w->fit->usual_demand[node]) / 2;
}

static void shift_setting(dw_worker *w, int32_t link) {
    dw_action order = dw_order_of(w->solver, link);
    order.setting = fmax(guessed_orders(w)[w->fit->switch_of[link]].setting + w->shift[link], 0);
    dw_restore_order(w->solver, order);
}

/* Lasting and passing values add up, so each call hands the solver the sum so far. */
static void apply(dw_worker *w, const dw_unknowns *set, const double *values) {
    for (int32_t i = 0; i < set->quantity_count; i++) {
        int32_t index = set->quantities[i].index;
        switch (set->quantities[i].kind) {
        case DW_FIT_DRAW: w->demand[index] += draw_unit(w, index) * values[i]; break;
        case DW_FIT_HEAD: w->rise[index] += values[i]; break;
        case DW_FIT_LOSS: dw_set_added_loss(w->solver, index, w->loss[index] += values[i]); break;
        case DW_FIT_SETTING:
            w->shift[index] += values[i];
            shift_setting(w, index);
            break;
        case DW_FIT_FLOW:
            if (w->forced[index] && driven_flow(w, index) + values[i] != 0)
                dw_drive_flow(w->solver, w->fit->sensors[index].state, driven_flow(w, index) + values[i]);
            break;
        default: break;
        }
    }
}

double dw_state_value(const dw_worker *w, int32_t state) {
    int32_t links = w->fit->net->links.count;
    return dw_hydraulics_result(w->solver, state < links ? DW_FLOWS : DW_HEADS,
                                state < links ? state : state - links);
}

/* A forced link may turn out to be a zone's only feed, once other links have shut. It then goes back to the
 * model. */
static bool release_strained_link(dw_worker *w) {
    for (int32_t s = w->fit->sensor_count - 1; s >= 0; s--) {
        int32_t link = w->fit->sensors[s].state;
        if (!w->forced[s] || !(fabs(dw_hydraulics_result(w->solver, DW_LOSSES, link)) > STRAINED)) continue;
        w->forced[s] = dw_drive_flow(w->solver, link, NAN);
        dw_forget_solution(w->solver);
        return true;
    }
    return false;
}

dw_status dw_evaluate(dw_task *task, dw_worker *w, const double *values) {
    const dw_fit *fit = w->fit;
    const dw_network *net = fit->net;
    for (int32_t i = 0; i < fit->passing.quantity_count; i++)
        w->passing[i] = values ? dw_quantity_value(&fit->passing, i, values) : 0;
    for (int32_t v = 0; v < net->nodes.count; v++) {
        w->demand[v] = w->use[v] * w->asked[v];
        w->rise[v] = 0;
    }
    for (int32_t k = 0; k < net->links.count; k++) w->loss[k] = w->shift[k] = 0;
    apply(w, &fit->lasting, w->lasting);
    apply(w, &fit->passing, w->passing);
    for (int32_t v = 0; v < net->nodes.count; v++)
        if (net->nodes.at[v].is.type == DW_JUNCTION) dw_set_demand(w->solver, v, w->demand[v]);
    guess_heads(w);
    for (int32_t i = 0; i < fit->source_count; i++)
        dw_raise_source(w->solver, fit->sources[i], w->rise[fit->sources[i]]);
    do DW_TRY(dw_hydraulics_solve(task, w->solver));
    while (release_strained_link(w));
    for (int32_t s = 0; s < fit->sensor_count; s++)
        w->modelled[s] = w->gain[s] * dw_state_value(w, fit->sensors[s].state);
    for (int32_t i = 0; i < fit->lasting.quantity_count; i++)
        if (fit->lasting.quantities[i].kind == DW_FIT_OFFSET)
            w->modelled[fit->lasting.quantities[i].index] += w->lasting[i];
    return DW_OK;
}

bool dw_cause_of(const dw_worker *w, const dw_quantity *q, double value, dw_cause *cause, int32_t *index,
                 double *rate) {
    static const dw_cause causes[] = {
        [DW_FIT_FRICTION] = DW_BY_RESISTANCE, [DW_FIT_THROTTLE] = DW_BY_THROTTLE,
        [DW_FIT_USE] = DW_BY_DEMAND,          [DW_FIT_DRAW] = DW_BY_DEMAND,
        [DW_FIT_HEAD] = DW_BY_SOURCE,         [DW_FIT_SETTING] = DW_BY_SETTING,
        [DW_FIT_LOSS] = DW_BY_LOSS,           [DW_FIT_FLOW] = DW_BY_SETTING};
    if (q->kind >= DW_FIT_OFFSET || (q->kind == DW_FIT_FLOW && !w->forced[q->index])) return false;
    *cause = causes[q->kind];
    *index = q->kind == DW_FIT_FLOW ? w->fit->sensors[q->index].state : q->index;
    *rate = q->kind == DW_FIT_USE        ? w->use[q->index] * w->asked[q->index]
            : q->kind == DW_FIT_DRAW     ? draw_unit(w, q->index)
            : q->kind == DW_FIT_THROTTLE ? throttle_unit(w->fit, q->index) * exp(value)
                                         : 1;
    return true;
}

double dw_reading_rate(const dw_worker *w, const dw_quantity *q) {
    return q->kind == DW_FIT_GAIN ? dw_state_value(w, w->fit->sensors[q->index].state) : 1;
}

typedef struct {
    int32_t first, width;
    double weight[DW_BATCH]; /* a sensor's gain, or 0 where it is not read */
} batch;

static inline void add_part(double *restrict to, double weight, const double *restrict from, int32_t width) {
#pragma omp simd
    for (int32_t k = 0; k < width; k++) to[k] += weight * from[k];
}

/* Add each quantity's derivatives to the columns of its unknowns. */
DW_VECTORISED static void add_slopes(dw_worker *w, const batch *b, const dw_unknowns *set,
                                     const double *values, double *slopes, size_t stride) {
    for (int32_t i = 0; i < set->quantity_count; i++) {
        const dw_quantity *q = &set->quantities[i];
        double row[DW_BATCH], rate;
        dw_cause cause;
        int32_t index = q->index - b->first;
        if (dw_cause_of(w, q, values[i], &cause, &index, &rate)) {
            dw_derivative(w->sensed, cause, index, row);
            for (int k = 0; k < DW_BATCH; k++) row[k] *= rate * b->weight[k];
        } else if (dw_is_of_reading(q) && index >= 0 && index < b->width && dw_is_read(w, q->index)) {
            memset(row, 0, sizeof row);
            row[index] = dw_reading_rate(w, q);
        } else {
            continue;
        }
        for (int32_t m = q->members.first; m < q->members.first + q->members.count; m++)
            add_part(slopes + (size_t)set->members[m] * stride + b->first, set->weights[m], row, b->width);
    }
}

dw_status dw_differentiate(dw_task *task, dw_worker *w, double *lasting, size_t stride) {
    const dw_fit *fit = w->fit;
    size_t sensors = (size_t)fit->sensor_count;
    DW_TRY(dw_linearise(task, w->sensed));
    memset(w->slopes, 0, sensors * (size_t)fit->passing.count * sizeof *w->slopes);
    for (int32_t first = 0; first < fit->sensor_count; first += DW_BATCH) {
        batch b = {.first = first,
                   .width = fit->sensor_count - first < DW_BATCH ? fit->sensor_count - first : DW_BATCH};
        for (int32_t k = 0; k < b.width; k++) b.weight[k] = dw_is_read(w, first + k) ? w->gain[first + k] : 0;
        dw_adjoint(w->sensed, first);
        add_slopes(w, &b, &fit->passing, w->passing, w->slopes, sensors);
        if (lasting) add_slopes(w, &b, &fit->lasting, w->lasting, lasting, stride);
    }
    for (int32_t j = 0; j < fit->passing.count; j++) {
        double spread = sqrt(dw_prior_variance(&fit->passing, j)), *column = w->slopes + (size_t)j * sensors;
#pragma omp simd
        for (size_t s = 0; s < sensors; s++) column[s] *= spread;
    }
    return DW_OK;
}
