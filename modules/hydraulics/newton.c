/* The steady state at one time. Each Newton step solves for the rise of the heads, not for the heads,
 * so that rounding shrinks with the step. */
#include "hydraulics/solver.h"

#include <stdio.h>
#include <string.h>

/* m²/s. Ties the ends of a regulating valve to their last heads, so that the matrix stays regular where
 * nothing else fixes them. It has no part in the solution. */
#define WEAK_TIE 1e-7

/* m³/s. A summed flow under this is judged as if it were this. */
#define LEAST_TOTAL 1e-4

/* The iterations after which a solve grows more careful, settles for the file's accuracy, and gives up. */
enum { PATIENT = 25, ONE_BY_ONE = 60, SETTLE = 100, LEAST_TRIALS = 300, MOST_TRIALS = 10000 };

/* As in EPANET, a closed link lets a trace through. It is not reported, but in a day it moves tank levels
 * by enough to tip a rule. None reaches a dry junction, and it is bounded for heads that are adrift. */
static double seepage(const dw_core *core, const dw_device *d) {
    if (dw_is_dry(core, d->from) || dw_is_dry(core, d->to)) return 0;
    double drop = core->head[d->from] - core->head[d->to];
    return (drop > 1000 ? 1000 : drop < -1000 ? -1000 : drop) * (1e-8 * DW_CUBIC_FOOT / DW_FOOT);
}

static void hold_head(dw_hydraulics *h, const dw_device *d) {
    dw_core *core = &h->core;
    bool reduces = d->is->valve == DW_PRV;
    dw_hold hold = {.held = reduces ? d->to : d->from, .other = reduces ? d->from : d->to, .chain = d->chain};
    core->head[hold.held] = core->elevation[hold.held] + d->setting;
    core->system.holds[core->system.hold_count++] = hold;
}

/* Put the laws of pumps and valves in place of friction. Returns their summed flow. */
static double linearise_devices(dw_hydraulics *h) {
    dw_core *core = &h->core;
    double total = 0;
    core->system.hold_count = 0;
    DW_EACH(dw_device, d, h->devices) {
        dw_tangent law = {0, INFINITY};
        if (!dw_passes(d)) {
            core->flow[d->chain] = seepage(core, d);
        } else if (d->is->is.type == DW_PIPE) {
            continue;
        } else if (dw_regulates(d)) {
            core->tie[d->from] += WEAK_TIE;
            core->tie[d->to] += WEAK_TIE;
            if (d->is->valve == DW_FCV)
                core->flow[d->chain] = d->setting;
            else
                hold_head(h, d);
        } else {
            law = dw_device_loss(&h->net, d, core->flow[d->chain]);
        }
        core->loss[d->chain] = law.y;
        core->slope[d->chain] = law.slope;
        total += fabs(core->flow[d->chain]);
    }
    return total;
}

/* Find each link's tangent, and start each node's surplus from its outflows. Returns the summed flow. */
static double linearise(dw_hydraulics *h) {
    dw_core *core = &h->core;
    if (h->groups_stale) dw_find_groups(h);
    if (h->demands_stale) dw_find_demands(h);
    for (int32_t p = 0; p < core->layout.kept; p++) {
        core->rise[p] = -core->carried[p];
        core->tie[p] = 0;
    }
    for (int32_t z = 0; core->any_dry && z < core->zones; z++)
        if (core->dry[z] && core->group_of[z] < 0) core->tie[core->zone_root[z]] = 1;
    double total = dw_chain_losses(&core->pipes, &core->layout, core->flow, core->loss, core->slope);
    total += linearise_devices(h);
    dw_linearise_outlets(h);
    return total + core->branch_flow;
}

static inline void invert(double *restrict to, const double *restrict from) {
    for (int lane = 0; lane < DW_LANES; lane++) to[lane] = 1 / from[lane];
}

DW_VECTORISED static bool factorise(dw_hydraulics *h) {
    dw_core *core = &h->core;
    for (int32_t c = 0; c < core->layout.chains; c += DW_LANES)
        invert(core->conductance + c, core->slope + c);
    memcpy(core->system.diagonal, core->tie, (size_t)core->layout.kept * sizeof *core->tie);
    h->counts.factorisations++;
    h->factor_stale = h->outlets.count > 0;
    return dw_factorise(&core->system, &core->layout, core->conductance);
}

/* Whether the last factor will do for this step too. A slope that has moved by a share s leaves a step of
 * about s / 2 times the last one, and the old factor gets that step wrong by a share s again. */
DW_VECTORISED static bool factor_serves(const dw_hydraulics *h, double last_error) {
    const dw_core *core = &h->core;
    if (h->factor_stale || last_error > 0.03) return false;
    double misses[DW_LANES] = {0}, miss = 0;
    for (size_t c = 0; c < (size_t)core->layout.chains; c += DW_LANES) {
        for (size_t lane = 0; lane < DW_LANES; lane++) {
            double ratio = core->slope[c + lane] * core->conductance[c + lane];
            double weight = core->layout.length[c + lane] * fabs(core->trial[c + lane]);
            misses[lane] += dw_either(ratio > 0, weight * (ratio + 1 / ratio - 2), 0); /* NaN if closed */
        }
    }
    for (int lane = 0; lane < DW_LANES; lane++) miss += misses[lane];
    return miss < h->accuracy * core->total_flow / 2;
}

bool dw_refactorise(dw_hydraulics *h) {
    linearise(h);
    return factorise(h);
}

/* The flows that the tangents give at the present heads, and the surplus that those leave at each node. */
static void try_flows(dw_core *core) {
    const int32_t *from = core->layout.from, *to = core->layout.to;
    for (int32_t c = 0; c < core->layout.chains; c++) {
        double misfit = core->head[from[c]] - core->head[to[c]] - core->loss[c];
        double flow = core->trial[c] = core->flow[c] + core->conductance[c] * misfit;
        core->rise[from[c]] -= flow;
        core->rise[to[c]] += flow;
    }
}

/* Take a share of the step. `trial` is left holding the whole change of each chain's flow. */
static double move_flows(dw_hydraulics *h, double share) {
    dw_core *core = &h->core;
    const dw_layout *layout = &core->layout;
    for (int32_t i = 0; i < core->system.hold_count; i++) {
        const dw_hold *hold = &core->system.holds[i];
        core->trial[hold->chain] += (hold->held == layout->to[hold->chain] ? 1 : -1) * core->system.passed[i];
    }
    double change = 0;
    for (int32_t c = 0; c < layout->chains; c++) {
        double rise = core->rise[layout->from[c]] - core->rise[layout->to[c]];
        double step = core->trial[c] = core->trial[c] + core->conductance[c] * rise - core->flow[c];
        core->flow[c] += share * step;
        change += layout->length[c] * fabs(step);
    }
    for (int32_t p = 0; p < layout->rows; p++) core->head[p] += core->rise[p];
    DW_EACH(dw_device, d, h->devices) { /* the law of constant power has no branch for reverse flow */
        double *flow = &core->flow[d->chain], before = *flow - share * core->trial[d->chain];
        if (dw_has_constant_power(d->is) && *flow < 0 && before > DW_NO_FLOW) *flow = before / 2;
    }
    return change;
}

/* The file may also limit the change of any one flow, and the error of any one head loss. And a pump of
 * constant power that starts from a trickle only doubles it each time, which the sum may not show. */
static bool within_limits(const dw_hydraulics *h) {
    const dw_core *core = &h->core;
    DW_EACH(const dw_device, d, h->devices)
    if (dw_has_constant_power(d->is) &&
        fabs(core->trial[d->chain]) > 0.01 * fabs(core->flow[d->chain]) + DW_FLOW_TOLERANCE)
        return false;
    double most_change = h->net.options.flow_change, most_error = h->net.options.head_error;
    for (int32_t c = 0; (most_change > 0 || most_error > 0) && c < core->layout.chains; c++) {
        double step = fabs(core->trial[c]);
        if (most_change > 0 && step > most_change) return false;
        if (most_error > 0 && core->conductance[c] > 0 && step * core->slope[c] > most_error) return false;
    }
    return true;
}

/* The summed flow that appears or vanishes at junctions. It is tiny unless the matrix is all but singular. */
static double imbalance(dw_hydraulics *h) {
    dw_core *core = &h->core;
    double *lack = core->tie, sum = 0;
    memcpy(lack, core->carried, (size_t)core->layout.kept * sizeof *lack);
    for (int32_t c = 0; c < core->layout.chains; c++) {
        lack[core->layout.from[c]] += core->flow[c];
        lack[core->layout.to[c]] -= core->flow[c];
    }
    DW_EACH(const dw_outlet, outlet, h->outlets) lack[core->layout.place_of[outlet->node]] += outlet->flow;
    for (int32_t p = 0; p < core->layout.rows; p++) sum += fabs(lack[p]);
    return sum;
}

/* Where a valve alone feeds more demand than it lets through, the flows settle while the heads behind it
 * sink without end. Such a valve is opened. Gives true while any heads are still adrift. */
static bool check_drift(dw_hydraulics *h) {
    bool adrift = false;
    DW_EACH(dw_device, d, h->devices) {
        if (!dw_regulates(d)) continue;
        bool drifts = fmax(fabs(h->core.rise[d->from]), fabs(h->core.rise[d->to])) > 0.1;
        d->drifts = drifts ? d->drifts + 1 : 0;
        adrift |= drifts;
        if (d->drifts < 4) continue;
        d->overdrawn = true;
        d->drifts = 0;
        dw_set_status(h, d, DW_OPEN, false);
        break;
    }
    return adrift;
}

static void start_solve(dw_hydraulics *h) {
    dw_core *core = &h->core;
    for (int32_t i = 0; i < h->source_count; i++) core->head[core->layout.rows + i] = h->sources[i].head;
    DW_EACH(dw_device, d, h->devices) {
        d->stalls = d->drifts = 0;
        d->overdrawn = false;
    }
    if (h->warm) {
        dw_check_tanks(h);
        return;
    }
    double highest = -INFINITY;
    for (int32_t i = 0; i < h->source_count; i++) highest = fmax(highest, h->sources[i].head);
    for (int32_t p = 0; p < core->layout.rows; p++) core->head[p] = highest;
    DW_EACH(dw_device, d, h->devices) dw_set_status(h, d, d->order, false);
    DW_EACH(dw_outlet, outlet, h->outlets) outlet->flow = 0;
    for (int32_t c = 0; c < core->layout.chains; c++)
        core->flow[c] = core->layout.sense[core->layout.last[c]] * dw_starting_flow(h, core->layout.last[c]);
    memset(core->dry, 0, (size_t)core->zones * sizeof *core->dry);
    h->groups_stale = h->demands_stale = true;
}

/* Name the link that changed its status last, if that was lately, or else the one whose flow moved most. */
static dw_status give_up(dw_task *task, dw_hydraulics *h, int32_t iterations, double error) {
    const dw_core *core = &h->core;
    int32_t worst = 0;
    for (int32_t c = 1; c < core->layout.chains; c++)
        if (fabs(core->trial[c]) > fabs(core->trial[worst])) worst = c;
    int32_t link = h->restless != DW_NONE ? h->restless : core->layout.chains ? core->layout.last[worst] : 0;
    const dw_element *is = &h->net.links.at[link].is;
    char cause[80] = "the status still changes in";
    if (h->restless == DW_NONE)
        snprintf(cause, sizeof cause, "the flows still change by %.2g of their sum, most in", error);
    long long time = h->counts.time;
    dw_set_message(task, "no solution at %lld:%02lld:%02lld: after %d iterations %s %s '%s'", time / 3600,
                   time / 60 % 60, time % 60, iterations, cause, dw_link_types[is->type],
                   dw_name(&h->net.link_ids, link));
    h->warm = false;
    return dw_blame_model(task, &h->net, is->line);
}

/* One Newton step. Gives the relative change of the flows, or NaN. */
static double iterate(dw_hydraulics *h, double last_error, double share) {
    dw_core *core = &h->core;
    h->counts.iterations++;
    double total = linearise(h);
    if (!factor_serves(h, last_error) && !factorise(h)) return NAN;
    try_flows(core);
    dw_solve_linear(&core->system, core->rise);
    double change = move_flows(h, share);
    change += dw_update_outlets(h, share, &total);
    dw_imagine_heads(h);
    h->core.total_flow = fmax(total, LEAST_TOTAL);
    return change / h->core.total_flow;
}

/* As in EPANET, PRVs and PSVs are checked at every iteration, and other links now and then and at
 * convergence. A solve that drags on checks them only when the flows are nearly settled. */
static bool check_statuses(dw_hydraulics *h, int32_t iteration, double error, bool converged,
                           int32_t *next_check) {
    const dw_options *options = &h->net.options;
    bool singly = iteration > ONE_BY_ONE, changed = false;
    if (iteration <= PATIENT || converged || error < 1e-3) changed = dw_check_pressure_valves(h, singly);
    if (!converged && (iteration != *next_check || iteration > options->max_check) &&
        iteration % PATIENT != 0)
        return changed;
    *next_check = iteration + (int32_t)fmin(options->check_frequency, MOST_TRIALS);
    if (!changed || !singly) changed |= dw_check_other_links(h, singly);
    return converged && (dw_apply_pressure_controls(h) || changed || check_drift(h) || dw_check_dead_ends(h));
}

dw_status dw_hydraulics_solve(dw_task *task, dw_hydraulics *h) {
    if (h->solved) return DW_OK;
    const dw_options *options = &h->net.options;
    int32_t trials = (int32_t)fmin(fmax(options->trials, LEAST_TRIALS), MOST_TRIALS);
    int32_t next_check = (int32_t)fmin(options->check_frequency, MOST_TRIALS), iteration = 0;
    double error = INFINITY;
    start_solve(h);
    while (iteration++ < trials) {
        if (iteration == trials - PATIENT || iteration == 1) h->restless = DW_NONE;
        if (iteration % 8 == 0) DW_TRY(dw_poll(task, "solving", 0, 0));
        error = iterate(h, iteration > PATIENT ? INFINITY : error,
                        iteration > PATIENT && iteration % 3 == 0 ? 0.5 : 1);
        if (!isfinite(error)) break;
        double target = iteration > SETTLE ? fmax(h->accuracy, fmin(options->accuracy, 0.1)) : h->accuracy;
        bool converged = error <= target && within_limits(h);
        if (check_statuses(h, iteration, error, converged, &next_check) || !converged) continue;
        error = fmax(error, imbalance(h) / h->core.total_flow);
        if (error > target) continue;
        if (error > h->accuracy) dw_note_trouble(h, DW_SETTLED, 0, error);
        dw_complete_solution(h);
        h->counts.solves++;
        h->solved = h->warm = true;
        return DW_OK;
    }
    return give_up(task, h, iteration > trials ? trials : iteration, error);
}
