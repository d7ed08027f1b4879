/* Setting a fit up: its solvers, and what the model would do at each time. */
#include "estimate/worker.h"

enum { DAY = 86400, USUAL_TIMES = 48 };

#define ACCURACY 1e-5

void dw_fit_free(dw_fit *fit) {
    for (int32_t i = 0; i < fit->worker_count; i++) {
        dw_linearised_free(fit->workers[i].sensed);
        dw_hydraulics_free(fit->workers[i].solver);
    }
    dw_arena_free(&fit->arena);
    *fit = (dw_fit){0};
}

static dw_status start_worker(dw_task *task, dw_fit *fit, const dw_network *net, dw_worker *w) {
    size_t sensors = (size_t)fit->sensor_count;
    *w = (dw_worker){.fit = fit, .version = DW_NONE};
    DW_TRY(dw_blas_open(task, 0, &w->blas));
    DW_TRY(dw_hydraulics_create(task, net, ACCURACY, &w->solver));
    DW_SCRATCH int32_t *states = dw_alloc(sensors, sizeof *states);
    if (!states) return DW_ENOMEM;
    for (size_t s = 0; s < sensors; s++) states[s] = fit->sensors[s].state;
    DW_TRY(dw_linearised_create(w->solver, states, fit->sensor_count, &w->sensed));
    double **by_node[] = {&w->asked, &w->use, &w->demand, &w->rise};
    double **by_sensor[] = {&w->modelled, &w->gain, &w->misfit, &w->weights};
    for (int32_t i = 0; i < DW_COUNT(by_node); i++) DW_TAKE(&fit->arena, *by_node[i], net->nodes.count);
    for (int32_t i = 0; i < DW_COUNT(by_sensor); i++) DW_TAKE(&fit->arena, *by_sensor[i], sensors);
    DW_TAKE(&fit->arena, w->loss, net->links.count);
    DW_TAKE(&fit->arena, w->shift, net->links.count);
    DW_TAKE(&fit->arena, w->forced, sensors);
    DW_TAKE(&fit->arena, w->lasting, fit->lasting.quantity_count);
    DW_TAKE(&fit->arena, w->passing, fit->passing.quantity_count);
    DW_TAKE(&fit->arena, w->slopes, sensors * (size_t)fit->passing.count);
    DW_TAKE(&fit->arena, w->factor, sensors * sensors);
    DW_TAKE(&fit->arena, w->inverse, sensors * sensors);
    DW_TAKE(&fit->arena, w->trial, fit->passing.count);
    DW_TAKE(&fit->arena, w->aim, fit->passing.count);
    return DW_OK;
}

static void add_switch(dw_fit *fit, int32_t link, bool may_flip) {
    if (fit->switch_of[link] == DW_NONE) fit->switches[fit->switch_of[link] = fit->switch_count++] = link;
    fit->may_flip[fit->switch_of[link]] |= may_flip;
}

static void add_settings(dw_fit *fit, const dw_unknowns *set) {
    for (int32_t i = 0; i < set->quantity_count; i++)
        if (set->quantities[i].kind == DW_FIT_SETTING) add_switch(fit, set->quantities[i].index, false);
}

static void add_actions(dw_fit *fit, dw_span actions) {
    for (const dw_action *action = fit->net->actions.at + actions.first; actions.count-- > 0; action++)
        add_switch(fit, action->link, action->status != DW_NONE);
}

/* The links whose orders may differ from time to time. */
static dw_status find_switches(dw_fit *fit) {
    const dw_network *net = fit->net;
    DW_TAKE(&fit->arena, fit->switches, net->links.count);
    DW_TAKE(&fit->arena, fit->switch_of, net->links.count);
    DW_TAKE(&fit->arena, fit->may_flip, net->links.count);
    for (int32_t k = 0; k < net->links.count; k++) fit->switch_of[k] = DW_NONE;
    for (int32_t k = 0; k < net->links.count; k++)
        if (net->links.at[k].is.type == DW_PUMP) add_switch(fit, k, true);
    for (int32_t i = 0; i < net->controls.count; i++)
        add_switch(fit, net->controls.at[i].action.link, net->controls.at[i].action.status != DW_NONE);
    for (int32_t i = 0; i < net->rules.count; i++) {
        add_actions(fit, net->rules.at[i].then);
        add_actions(fit, net->rules.at[i].otherwise);
    }
    add_settings(fit, &fit->lasting);
    add_settings(fit, &fit->passing);
    return DW_OK;
}

/* Give the simulation the levels that are measured, and shut the pumps that are measured to be off. */
static void heed_readings(const dw_fit *fit, dw_hydraulics *h, const double *readings) {
    int32_t links = fit->net->links.count;
    for (int32_t s = 0; s < fit->sensor_count; s++) {
        const dw_sensor *sensor = &fit->sensors[s];
        if (sensor->drives && sensor->state >= links && !isnan(readings[s]))
            dw_set_source_head(h, sensor->state - links,
                               dw_likely_head(&fit->net->nodes.at[sensor->state - links], readings[s]));
    }
    dw_heed_controls(h);
    for (int32_t s = 0; s < fit->sensor_count; s++) {
        const dw_sensor *sensor = &fit->sensors[s];
        if (!sensor->drives || sensor->state >= links || isnan(readings[s])) continue;
        if (fit->net->links.at[sensor->state].is.type != DW_PUMP) continue;
        dw_action order = dw_order_of(h, sensor->state);
        order.status = readings[s] > sensor->still ? DW_OPEN : DW_CLOSED;
        if (order.status == DW_OPEN && !(order.setting > 0)) order.setting = 1;
        dw_restore_order(h, order);
    }
}

/* Simulate from reading to reading. A gap of more than a day is jumped, as is a step that cannot be solved.
 */
static dw_status guess(dw_task *task, dw_fit *fit) {
    const dw_network *net = fit->net;
    dw_hydraulics *h = fit->workers[0].solver;
    bool remembers = net->rules.count > 0;
    DW_TAKE(&fit->arena, fit->sources, net->nodes.count);
    for (int32_t v = 0; v < net->nodes.count; v++) {
        if (net->nodes.at[v].is.type != DW_JUNCTION) fit->sources[fit->source_count++] = v;
        remembers |= net->nodes.at[v].is.type == DW_TANK;
    }
    DW_TAKE(&fit->arena, fit->guessed_heads, (size_t)fit->time_count * (size_t)fit->source_count);
    DW_TAKE(&fit->arena, fit->guessed_orders, (size_t)fit->time_count * (size_t)fit->switch_count);
    double *head = fit->guessed_heads;
    dw_action *order = fit->guessed_orders;
    for (int32_t t = 0; t < fit->time_count; t++) {
        int64_t time = fit->times[t];
        if (time - dw_hydraulics_counts(h).time > DAY) dw_jump_to(h, time - DAY, fit->cycle);
        dw_status status = remembers ? dw_step_to(task, h, time, fit->cycle) : DW_OK;
        if (!dw_is_unsolved(status)) DW_TRY(status);
        if (dw_hydraulics_counts(h).time < time) dw_jump_to(h, time, fit->cycle);
        heed_readings(fit, h, fit->readings + (size_t)t * (size_t)fit->sensor_count);
        for (int32_t i = 0; i < fit->source_count; i++) *head++ = dw_source_head(h, fit->sources[i]);
        for (int32_t i = 0; i < fit->switch_count; i++) *order++ = dw_order_of(h, fit->switches[i]);
    }
    return DW_OK;
}

/* The mean size of each demand, and the root mean square of each flow, over times that are spread evenly. */
static dw_status find_usual(dw_task *task, dw_fit *fit) {
    dw_worker *w = &fit->workers[0];
    int32_t count = fit->time_count < USUAL_TIMES ? fit->time_count : USUAL_TIMES, solved = 0;
    dw_status status = DW_OK;
    for (int32_t i = 0; i < count; i++) {
        dw_go_to_time(w, (int32_t)((int64_t)i * fit->time_count / count), true);
        for (int32_t v = 0; v < fit->net->nodes.count; v++) fit->usual_demand[v] += fabs(w->asked[v]) / count;
        status = dw_evaluate(task, w, NULL);
        if (dw_is_unsolved(status)) continue;
        DW_TRY(status);
        solved++;
        for (int32_t k = 0; k < fit->net->links.count; k++)
            fit->usual_flow[k] += pow(dw_hydraulics_result(w->solver, DW_FLOWS, k), 2);
    }
    if (solved == 0) return status;
    for (int32_t k = 0; k < fit->net->links.count; k++)
        fit->usual_flow[k] = sqrt(fit->usual_flow[k] / solved);
    return DW_OK;
}

static dw_status imagine_readings(dw_task *task, dw_fit *fit) {
    dw_worker *w = &fit->workers[0];
    size_t sensors = (size_t)fit->sensor_count;
    for (int32_t t = 0; t < fit->time_count; t++) {
        dw_go_to_time(w, t, true);
        DW_TRY(dw_evaluate(task, w, NULL));
        memcpy(fit->readings + (size_t)t * sensors, w->modelled, sensors * sizeof *w->modelled);
    }
    return DW_OK;
}

dw_status dw_fit_start(dw_task *task, dw_fit *fit, const dw_network *net, bool imagine) {
    const dw_blas *blas;
    DW_TRY(dw_blas_open(task, 0, &blas));
    int32_t threads = dw_blas_threads() < fit->time_count ? dw_blas_threads() : fit->time_count;
    DW_TAKE(&fit->arena, fit->workers, threads);
    while (fit->worker_count < threads)
        DW_TRY(start_worker(task, fit, net, &fit->workers[fit->worker_count++]));
    fit->net = dw_hydraulics_network(fit->workers[0].solver);
    DW_TAKE(&fit->arena, fit->values, fit->lasting.count);
    DW_TAKE(&fit->arena, fit->usual_demand, net->nodes.count);
    DW_TAKE(&fit->arena, fit->usual_flow, net->links.count);
    DW_TAKE(&fit->arena, fit->lasting_draws, (size_t)fit->lasting.quantity_count * DW_DRAWS);
    DW_TAKE(&fit->arena, fit->passing_draws, (size_t)fit->passing.quantity_count * DW_DRAWS);
    DW_TAKE(&fit->arena, fit->noise_draws, (size_t)fit->sensor_count * DW_DRAWS);
    DW_TAKE(&fit->arena, fit->datum_of, net->nodes.count);
    for (int32_t v = 0; v < net->nodes.count; v++) fit->datum_of[v] = DW_NONE;
    for (int32_t i = 0; i < fit->lasting.quantity_count; i++)
        if (fit->lasting.quantities[i].kind == DW_FIT_DATUM)
            fit->datum_of[fit->lasting.quantities[i].index] = i;
    DW_TRY(find_switches(fit));
    DW_TRY(guess(task, fit));
    DW_TRY(find_usual(task, fit));
    return imagine ? imagine_readings(task, fit) : DW_OK;
}
