#include "locate/replay.h"

#include "hydraulics/drive.h"

#include <math.h>

static const double ACCURACY = 1e-5;
static const double JUMP = 0.25; /* a switch that changes a tank's inflow by this share spoils its balance */
enum { DAY = 86400 };

static const dw_network *network_of(const dw_replay *replay) { return dw_hydraulics_network(replay->solver); }

static bool has(const dw_ints *list, int32_t item) {
    for (int32_t i = 0; i < list->count; i++)
        if (list->at[i] == item) return true;
    return false;
}

static bool is_pump(const dw_network *net, int32_t site) {
    return site < net->links.count && net->links.at[site].is.type == DW_PUMP;
}

static bool is_source(const dw_network *net, int32_t site) {
    return site >= net->links.count && net->nodes.at[site - net->links.count].is.type != DW_JUNCTION;
}

bool dw_is_on_pump(const dw_replay *replay, int32_t sensor) {
    return is_pump(network_of(replay), replay->sites.at[sensor]);
}

bool dw_is_on_source(const dw_replay *replay, int32_t sensor) {
    return is_source(network_of(replay), replay->sites.at[sensor]);
}

/* The tank whose level a sensor reads, or NULL. */
static const dw_node *tank_of(const dw_replay *replay, int32_t sensor) {
    const dw_network *net = network_of(replay);
    int32_t node = replay->sites.at[sensor] - net->links.count;
    return node >= 0 && net->nodes.at[node].is.type == DW_TANK ? &net->nodes.at[node] : NULL;
}

static dw_status add_term(dw_replay *replay, int32_t sensor, int32_t state, double sign) {
    int32_t probe = 0;
    while (probe < replay->probes.count && replay->probes.at[probe] != state) probe++;
    if (probe == replay->probes.count) DW_TRY(DW_PUSH(replay->probes, state));
    return DW_PUSH(replay->terms, (dw_replay_term){sensor, probe, sign});
}

static dw_status add_terms(dw_replay *replay, int32_t sensor) {
    const dw_network *net = network_of(replay);
    int32_t site = replay->sites.at[sensor], node = site - net->links.count;
    if (!tank_of(replay, sensor)) return add_term(replay, sensor, site, 1);
    for (int32_t k = 0; k < net->links.count; k++) {
        if (net->links.at[k].to == node) DW_TRY(add_term(replay, sensor, k, 1));
        if (net->links.at[k].from == node) DW_TRY(add_term(replay, sensor, k, -1));
    }
    return DW_OK;
}

static dw_status add_switch(dw_replay *replay, dw_action action) {
    const dw_link *link = &network_of(replay)->links.at[action.link];
    bool regulates = link->is.type == DW_VALVE && action.status == DW_ACTIVE;
    return regulates || has(&replay->switches, action.link) ? DW_OK : DW_PUSH(replay->switches, action.link);
}

static dw_status find_hidden_parts(dw_replay *replay) {
    const dw_network *net = network_of(replay);
    for (int32_t i = 0; i < net->controls.count; i++) DW_TRY(add_switch(replay, net->controls.at[i].action));
    for (int32_t i = 0; i < net->actions.count; i++) DW_TRY(add_switch(replay, net->actions.at[i]));
    for (int32_t v = 0; v < net->nodes.count; v++)
        if (net->nodes.at[v].is.type == DW_TANK && !has(&replay->sites, net->links.count + v))
            DW_TRY(DW_PUSH(replay->tanks, v));
    return DW_OK;
}

dw_status dw_replay_create(dw_task *task, dw_replay *replay, const dw_network *net, const int32_t *sites,
                           int32_t count) {
    DW_TRY(dw_hydraulics_create(task, net, ACCURACY, &replay->solver));
    for (int32_t i = 0; i < count; i++) DW_TRY(DW_PUSH(replay->sites, sites[i]));
    for (int32_t i = 0; i < count; i++) DW_TRY(add_terms(replay, i));
    DW_TRY(find_hidden_parts(replay));
    replay->cycle = (int64_t)ceil(net->options.duration / DAY) * DAY;
    replay->demands = dw_alloc((size_t)net->nodes.count, sizeof *replay->demands);
    if (!replay->demands) return DW_ENOMEM;
    return dw_linearised_create(replay->solver, replay->probes.at, replay->probes.count, &replay->tangent);
}

void dw_replay_free(dw_replay *replay) {
    dw_linearised_free(replay->tangent);
    dw_hydraulics_free(replay->solver);
    dw_free(replay->sites.at);
    dw_free(replay->probes.at);
    dw_free(replay->terms.at);
    dw_free(replay->switches.at);
    dw_free(replay->tanks.at);
    dw_free(replay->leaking.at);
    dw_free(replay->demands);
    dw_matrix_free(&replay->sieve);
    *replay = (dw_replay){0};
}

dw_status dw_replay_leaks(dw_replay *replay, const int32_t *nodes, const double *flows, int32_t count) {
    for (; replay->leaking.count > 0; replay->leaking.count--)
        DW_TRY(dw_set_leak(replay->solver, replay->leaking.at[replay->leaking.count - 1], 0, 0));
    for (int32_t i = 0; i < count; i++) {
        if (network_of(replay)->nodes.at[nodes[i]].is.type != DW_JUNCTION) continue;
        double flow = 0;
        for (int32_t j = 0; j < count; j++) flow += nodes[j] == nodes[i] ? flows[j] : 0;
        DW_TRY(DW_PUSH(replay->leaking, nodes[i]));
        DW_TRY(dw_set_leak(replay->solver, nodes[i], flow, 0));
    }
    return DW_OK;
}

/* ---- One time */

static void start_afresh(dw_replay *replay) {
    for (int32_t i = 0; i < replay->sites.count; i++)
        if (is_pump(network_of(replay), replay->sites.at[i]))
            dw_drive_flow(replay->solver, replay->sites.at[i], NAN);
    dw_hydraulics_restart(replay->solver);
    dw_forget_solution(replay->solver);
}

/* Copy the readings to `free_readings`, with NaN for those that have gone into the model. */
static void drive(dw_replay *replay, double time, const double *readings, double *free_readings) {
    const dw_network *net = network_of(replay);
    dw_jump_to(replay->solver, (int64_t)time, replay->cycle);
    for (int32_t i = 0; i < replay->sites.count; i++) {
        int32_t site = replay->sites.at[i];
        bool drives = is_source(net, site) && isfinite(readings[i]);
        if (drives) dw_set_source_head(replay->solver, site - net->links.count, readings[i]);
        free_readings[i] = drives ? NAN : readings[i];
    }
    dw_heed_controls(replay->solver);
    for (int32_t i = 0; i < replay->sites.count; i++) {
        if (!is_pump(net, replay->sites.at[i])) continue;
        double flow = readings[i] < DW_PUMP_AT_REST ? 0 : readings[i];
        if (dw_drive_flow(replay->solver, replay->sites.at[i], flow)) free_readings[i] = NAN;
    }
}

static double modelled(const dw_replay *replay, int32_t sensor) {
    int32_t site = replay->sites.at[sensor], links = network_of(replay)->links.count;
    return site < links ? dw_hydraulics_result(replay->solver, DW_FLOWS, site)
                        : dw_hydraulics_result(replay->solver, DW_HEADS, site - links);
}

/* Solve, and say whether that worked. Only what is no fault of the model is a failure. */
static dw_status try_to_solve(dw_task *task, dw_replay *replay, bool *solved) {
    dw_status status = dw_hydraulics_solve(task, replay->solver);
    *solved = status == DW_OK;
    if (status == DW_ENOMEM || status == DW_ECANCELLED) return status;
    if (!*solved) dw_forget_solution(replay->solver);
    return DW_OK;
}

/* The whitened sum of squares, or infinity if the model fails or leaves a working logger dry. */
static dw_status measure_misfit(dw_task *task, dw_replay *replay, const double *readings, double *misfit) {
    bool solved;
    int32_t count = replay->sites.count;
    DW_SCRATCH double *white = dw_alloc((size_t)count, sizeof *white);
    if (!white) return DW_ENOMEM;
    DW_TRY(try_to_solve(task, replay, &solved));
    for (int32_t j = 0; solved && j < count; j++) {
        if (isnan(readings[j])) continue;
        double residual = readings[j] - modelled(replay, j);
        for (int32_t i = 0; i < count; i++) white[i] += DW_AT(&replay->sieve, i, j) * residual;
    }
    *misfit = 0;
    for (int32_t i = 0; i < count; i++) *misfit += white[i] * white[i];
    if (!solved || isnan(*misfit)) *misfit = INFINITY;
    return DW_OK;
}

static bool is_driven(const dw_replay *replay, const double *readings, int32_t link) {
    for (int32_t i = 0; i < replay->sites.count; i++)
        if (replay->sites.at[i] == link) return is_pump(network_of(replay), link) && !isnan(readings[i]);
    return false;
}

/* Between a tank's two control levels only the readings can tell whether its pump runs. Throw each switch, and
 * leave it if they fit better. */
static dw_status set_switches(dw_task *task, dw_replay *replay, const double *readings,
                              const double *free_readings) {
    double best = NAN, misfit;
    for (int32_t i = 0; replay->sieve.rows > 0 && i < replay->switches.count; i++) {
        int32_t link = replay->switches.at[i];
        if (is_driven(replay, readings, link)) continue;
        if (isnan(best)) DW_TRY(measure_misfit(task, replay, free_readings, &best));
        dw_action before = dw_order_of(replay->solver, link), thrown = before;
        thrown.status = before.status == DW_CLOSED ? DW_OPEN : DW_CLOSED;
        if (is_pump(network_of(replay), link)) thrown.setting = thrown.status == DW_OPEN;
        dw_restore_order(replay->solver, thrown);
        DW_TRY(measure_misfit(task, replay, free_readings, &misfit));
        if (misfit < best - 1)
            best = misfit;
        else
            dw_restore_order(replay->solver, before);
    }
    return DW_OK;
}

static dw_status solve_at(dw_task *task, dw_replay *replay, double time, const double *readings,
                          double *free_readings, bool *solved) {
    drive(replay, time, readings, free_readings);
    DW_TRY(set_switches(task, replay, readings, free_readings));
    return try_to_solve(task, replay, solved);
}

dw_status dw_replay_solve(dw_task *task, dw_replay *replay, double time, const double *readings, bool *solved) {
    DW_SCRATCH double *free_readings = dw_alloc((size_t)replay->sites.count, sizeof *free_readings);
    if (!free_readings) return DW_ENOMEM;
    start_afresh(replay);
    return solve_at(task, replay, time, readings, free_readings, solved);
}

/* ---- A run of times */

/* The area of the water's surface at a level. */
static double tank_area(const dw_network *net, const dw_node *tank, double level) {
    if (tank->curve == DW_NONE) return M_PI / 4 * tank->diameter * tank->diameter;
    dw_span points = net->curves.at[tank->curve].points;
    const dw_point *point = net->points.at + points.first;
    if (points.count < 2) return NAN;
    for (int32_t left = points.count - 2; left > 0 && point[1].x < level; left--) point++;
    return (point[1].y - point[0].y) / (point[1].x - point[0].x);
}

/* A number that changes when a pump or a controlled link opens or shuts. */
static uint64_t switch_positions(const dw_replay *replay) {
    uint64_t positions = 0;
    for (int32_t i = 0; i < replay->switches.count + replay->sites.count; i++) {
        int32_t link = i < replay->sites.count ? replay->sites.at[i] : replay->switches.at[i - replay->sites.count];
        if (i < replay->sites.count && !dw_is_on_pump(replay, i)) continue;
        positions = 3 * positions + (dw_hydraulics_result(replay->solver, DW_STATUSES, link) == DW_CLOSED);
    }
    return positions;
}

/* Turn a tank's row from the model's inflows into what the levels say less those. Nothing tells when a pump
 * switched between two readings, so such a step is left out. The first time takes the step after it. */
static void balance_tank(const dw_replay *replay, int32_t sensor, const double *times, const uint64_t *positions,
                         const dw_matrix *readings, dw_matrix *residuals) {
    const dw_node *tank = tank_of(replay, sensor);
    for (int32_t t = readings->columns - 1; t > 0; t--) {
        double now = DW_AT(residuals, sensor, t), before = DW_AT(residuals, sensor, t - 1);
        double head = DW_AT(readings, sensor, t), rise = head - DW_AT(readings, sensor, t - 1);
        double area = tank_area(network_of(replay), tank, head - rise / 2 - tank->elevation);
        bool jumped = positions[t] != positions[t - 1] && fabs(now - before) > JUMP * fmax(fabs(now), fabs(before));
        bool known = !jumped && times[t] > times[t - 1];
        DW_AT(residuals, sensor, t) = known ? area * rise / (times[t] - times[t - 1]) - (now + before) / 2 : NAN;
    }
    DW_AT(residuals, sensor, 0) = readings->columns > 1 ? DW_AT(residuals, sensor, 1) : NAN;
}

static double residual_of(const dw_replay *replay, int32_t sensor, double free_reading) {
    if (!tank_of(replay, sensor)) return free_reading - modelled(replay, sensor);
    int32_t node = replay->sites.at[sensor] - network_of(replay)->links.count;
    return dw_hydraulics_result(replay->solver, DW_OUTFLOWS, node);
}

dw_status dw_replay_residuals(dw_task *task, dw_replay *replay, const double *times, const dw_matrix *readings,
                              dw_matrix *residuals) {
    DW_SCRATCH uint64_t *positions = dw_alloc((size_t)readings->columns, sizeof *positions);
    if (!positions) return DW_ENOMEM;
    start_afresh(replay);
    for (int32_t t = 0; t < readings->columns; t++) {
        bool solved;
        double *column = dw_matrix_column(residuals, t);
        DW_TRY(dw_tick(task, "replaying the readings", t, readings->columns));
        DW_TRY(solve_at(task, replay, times[t], dw_matrix_column(readings, t), column, &solved));
        for (int32_t i = 0; i < readings->rows; i++) column[i] = solved ? residual_of(replay, i, column[i]) : NAN;
        positions[t] = switch_positions(replay);
    }
    for (int32_t i = 0; i < readings->rows && readings->columns > 0; i++)
        if (tank_of(replay, i)) balance_tank(replay, i, times, positions, readings, residuals);
    return DW_OK;
}
