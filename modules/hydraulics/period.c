/* Time steps: how long each is, and what the tanks do during it. */
#include "hydraulics/solver.h"
#include "network/leaks.h"

#include <string.h>

static int64_t sooner(int64_t a, int64_t b) { return a < b ? a : b; }

/* The seconds to the next multiple of a step. */
static int64_t to_next(int64_t time, double step) { return (int64_t)step - time % (int64_t)step; }

static bool is_tank(const dw_source *source) { return source->is->is.type == DW_TANK; }

void dw_arrive(dw_hydraulics *h) {
    dw_read_patterns(h);
    dw_size_leaks(h);
    for (dw_source *source = h->sources; source < h->sources + h->source_count; source++)
        if (!is_tank(source)) source->head = source->is->elevation * h->multipliers[source->is->pattern + 1];
    dw_apply_controls(h);
    h->solved = false;
}

void dw_take_first_order(dw_device *d) {
    bool pump = d->is->is.type == DW_PUMP;
    d->status = d->order = pump && d->is->setting == 0 ? DW_CLOSED : d->is->status;
    d->setting = pump && d->order == DW_CLOSED ? 0 : d->is->setting;
    d->driven = d->forced = d->set_by_rule = false;
}

void dw_hydraulics_restart(dw_hydraulics *h) {
    h->counts.time = 0;
    h->period = DW_NONE;
    h->warm = false;
    for (dw_source *source = h->sources; source < h->sources + h->source_count; source++) {
        source->inflow = 0;
        if (!is_tank(source)) continue;
        source->head = source->is->elevation + source->is->level;
        source->volume = dw_tank_volume(&h->net, source->is, source->is->level);
    }
    DW_EACH(dw_device, d, h->devices) dw_take_first_order(d);
    for (int kind = 0; kind < DW_TROUBLE_KINDS; kind++) {
        size_t count = h->troubled[kind] ? (size_t)dw_trouble_records(&h->net, kind) : 0;
        memset(h->troubles[kind], 0, count * sizeof *h->troubles[kind]);
        h->troubled[kind] = false;
    }
    dw_arrive(h);
}

/* A tank with under half a second of water left still gets a step of its own, so that it cannot go on
 * supplying what it does not have. */
static int64_t time_to_tank_limit(const dw_hydraulics *h, int64_t step) {
    for (const dw_source *tank = h->sources; tank < h->sources + h->source_count; tank++) {
        if (!is_tank(tank) || fabs(tank->inflow) <= DW_NO_FLOW) continue;
        double wait = ((tank->inflow > 0 ? tank->most : tank->least) - tank->volume) / tank->inflow;
        wait = tank->inflow < 0 && wait > 0 ? fmax(round(wait), 1) : round(wait);
        if (wait > 0 && wait < (double)step) step = (int64_t)wait;
    }
    return step;
}

static int64_t time_to_leak_change(const dw_hydraulics *h, int64_t step) {
    double now = (double)h->counts.time, wait = (double)step;
    DW_EACH(const dw_timed_leak, leak, h->net.leaks)
    wait = fmin(wait, dw_next_leak_change(&h->net.options, leak, now) - now);
    return (int64_t)wait;
}

/* A tank within a second's flow of a limit is at that limit. */
static void pass_time(dw_hydraulics *h, int64_t seconds) {
    h->counts.time += seconds;
    for (dw_source *tank = h->sources; tank < h->sources + h->source_count; tank++) {
        if (!is_tank(tank) || fabs(tank->inflow) <= DW_NO_FLOW) continue;
        tank->volume += tank->inflow * (double)seconds;
        if (tank->volume + tank->inflow >= tank->most) tank->volume = tank->most;
        if (tank->volume + tank->inflow <= tank->least) tank->volume = tank->least;
        tank->head = tank->is->elevation + dw_tank_level(&h->net, tank->is, tank->volume);
    }
}

/* Rules are tested at each rule step on the way, and the first that acts ends the step. */
static void pass_time_under_rules(dw_hydraulics *h, int64_t step) {
    for (int64_t end = h->counts.time + step; h->counts.time < end;) {
        int64_t part = sooner(to_next(h->counts.time, h->net.options.rule_step), end - h->counts.time);
        pass_time(h, part);
        if (dw_apply_rules(h, part)) return;
    }
}

dw_status dw_hydraulics_step(dw_task *task, dw_hydraulics *h, int64_t limit) {
    DW_TRY(dw_hydraulics_solve(task, h));
    const dw_options *options = &h->net.options;
    int64_t now = h->counts.time, step = sooner((int64_t)options->hydraulic_step, limit - now);
    if (step <= 0) return DW_OK;
    step = sooner(step, to_next(now + (int64_t)options->pattern_start, options->pattern_step));
    step = sooner(step, to_next(now, options->report_step));
    step = dw_time_to_control(h, time_to_tank_limit(h, time_to_leak_change(h, step)));
    (h->net.rules.count > 0 ? pass_time_under_rules : pass_time)(h, step);
    dw_arrive(h);
    return dw_hydraulics_solve(task, h);
}
