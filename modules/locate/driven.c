#include "locate/driven.h"

#include "hydraulics/drive.h"

#include <math.h>

enum { MOST_ROUNDS = 3 };

static const double ACCURACY = 1e-5;
static const double NEAR_LIMIT = 0.25, HAIR = 1e-4; /* m, of a tank's level */
static const double JUMP = 0.25; /* a switch that changes a tank's inflow by this share spoils its balance */

static const dw_network *network_of(const dw_driven *model) { return dw_hydraulics_network(model->solver); }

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

bool dw_is_on_pump(const dw_driven *model, int32_t sensor) {
    return is_pump(network_of(model), model->sites.at[sensor]);
}

bool dw_is_on_source(const dw_driven *model, int32_t sensor) {
    return is_source(network_of(model), model->sites.at[sensor]);
}

/* The tank whose level a sensor reads, or NULL. */
static const dw_node *tank_of(const dw_driven *model, int32_t sensor) {
    const dw_network *net = network_of(model);
    int32_t node = model->sites.at[sensor] - net->links.count;
    return node >= 0 && net->nodes.at[node].is.type == DW_TANK ? &net->nodes.at[node] : NULL;
}

static dw_status add_term(dw_driven *model, int32_t sensor, int32_t state, double sign) {
    int32_t probe = 0;
    while (probe < model->probes.count && model->probes.at[probe] != state) probe++;
    if (probe == model->probes.count) DW_TRY(DW_PUSH(model->probes, state));
    return DW_PUSH(model->terms, (dw_driven_term){sensor, probe, sign});
}

static dw_status add_terms(dw_driven *model, int32_t sensor) {
    const dw_network *net = network_of(model);
    int32_t site = model->sites.at[sensor], node = site - net->links.count;
    if (!tank_of(model, sensor)) return add_term(model, sensor, site, 1);
    for (int32_t k = 0; k < net->links.count; k++) {
        if (net->links.at[k].to == node) DW_TRY(add_term(model, sensor, k, 1));
        if (net->links.at[k].from == node) DW_TRY(add_term(model, sensor, k, -1));
    }
    return DW_OK;
}

static dw_status add_switch(dw_driven *model, dw_action action) {
    const dw_link *link = &network_of(model)->links.at[action.link];
    bool regulates = link->is.type == DW_VALVE && action.status == DW_ACTIVE;
    return regulates || has(&model->switches, action.link) ? DW_OK : DW_PUSH(model->switches, action.link);
}

static dw_status find_hidden_parts(dw_driven *model) {
    const dw_network *net = network_of(model);
    for (int32_t i = 0; i < net->controls.count; i++) DW_TRY(add_switch(model, net->controls.at[i].action));
    for (int32_t i = 0; i < net->actions.count; i++) DW_TRY(add_switch(model, net->actions.at[i]));
    for (int32_t v = 0; v < net->nodes.count; v++)
        if (net->nodes.at[v].is.type == DW_TANK && !has(&model->sites, net->links.count + v))
            DW_TRY(DW_PUSH(model->tanks, v));
    return DW_OK;
}

dw_status dw_driven_create(dw_task *task, dw_driven *model, const dw_network *net, const int32_t *sites,
                           int32_t count) {
    DW_TRY(dw_hydraulics_create(task, net, ACCURACY, &model->solver));
    for (int32_t i = 0; i < count; i++) DW_TRY(DW_PUSH(model->sites, sites[i]));
    for (int32_t i = 0; i < count; i++) DW_TRY(add_terms(model, i));
    DW_TRY(find_hidden_parts(model));
    model->demands = dw_alloc((size_t)net->nodes.count, sizeof *model->demands);
    model->free_readings = dw_alloc((size_t)count, sizeof *model->free_readings);
    if (!model->demands || !model->free_readings) return DW_ENOMEM;
    return dw_linearised_create(model->solver, model->probes.at, model->probes.count, &model->tangent);
}

void dw_driven_free(dw_driven *model) {
    dw_linearised_free(model->tangent);
    dw_hydraulics_free(model->solver);
    dw_free(model->sites.at);
    dw_free(model->probes.at);
    dw_free(model->terms.at);
    dw_free(model->switches.at);
    dw_free(model->tanks.at);
    dw_free(model->leaking.at);
    dw_free(model->demands);
    dw_free(model->free_readings);
    dw_matrix_free(&model->sieve);
    *model = (dw_driven){0};
}

dw_status dw_driven_leaks(dw_driven *model, const int32_t *nodes, const double *flows, int32_t count) {
    for (; model->leaking.count > 0; model->leaking.count--)
        DW_TRY(dw_set_leak(model->solver, model->leaking.at[model->leaking.count - 1], 0, 0));
    for (int32_t i = 0; i < count; i++) {
        if (network_of(model)->nodes.at[nodes[i]].is.type != DW_JUNCTION) continue;
        double flow = 0;
        for (int32_t j = 0; j < count; j++) flow += nodes[j] == nodes[i] ? flows[j] : 0;
        DW_TRY(DW_PUSH(model->leaking, nodes[i]));
        DW_TRY(dw_set_leak(model->solver, nodes[i], flow, 0));
    }
    return DW_OK;
}

/* ---- One time */

static void start_afresh(dw_driven *model) {
    for (int32_t i = 0; i < model->sites.count; i++)
        if (is_pump(network_of(model), model->sites.at[i]))
            dw_drive_flow(model->solver, model->sites.at[i], NAN);
    dw_hydraulics_restart(model->solver);
    dw_forget_solution(model->solver);
}

/* Whether a pump's flow can be forced depends on the other links and the tanks, so this follows their
 * changes. */
static void drive_pumps(dw_driven *model, const double *readings, double *free_readings) {
    for (int32_t i = 0; i < model->sites.count; i++) {
        if (!dw_is_on_pump(model, i)) continue;
        double flow = readings[i] < DW_PUMP_AT_REST ? 0 : readings[i];
        free_readings[i] = dw_drive_flow(model->solver, model->sites.at[i], flow) ? NAN : readings[i];
    }
}

/* Copy the readings to `free_readings`, with NaN for those that have gone into the model. */
static void drive(dw_driven *model, double time, const double *readings, double *free_readings) {
    const dw_network *net = network_of(model);
    dw_jump_to(model->solver, (int64_t)time, model->cycle);
    for (int32_t i = 0; i < model->sites.count; i++) {
        int32_t node = model->sites.at[i] - net->links.count;
        bool drives = dw_is_on_source(model, i) && isfinite(readings[i]);
        if (drives)
            dw_set_source_head(model->solver, node, dw_likely_head(&net->nodes.at[node], readings[i]));
        free_readings[i] = drives ? NAN : readings[i];
    }
    dw_heed_controls(model->solver);
    drive_pumps(model, readings, free_readings);
}

static double modelled(const dw_driven *model, int32_t sensor) {
    int32_t site = model->sites.at[sensor], links = network_of(model)->links.count;
    return site < links ? dw_hydraulics_result(model->solver, DW_FLOWS, site)
                        : dw_hydraulics_result(model->solver, DW_HEADS, site - links);
}

/* Solve, and say whether that worked. Only what is no fault of the model is a failure. */
static dw_status try_to_solve(dw_task *task, dw_driven *model, bool *solved) {
    dw_status status = dw_hydraulics_solve(task, model->solver);
    *solved = status == DW_OK;
    if (status == DW_ENOMEM || status == DW_ECANCELLED) return status;
    if (!*solved) dw_forget_solution(model->solver);
    return DW_OK;
}

/* The whitened sum of squares, or infinity if the model fails or leaves a working logger dry. */
static dw_status measure_misfit(dw_task *task, dw_driven *model, const double *readings, double *misfit) {
    bool solved;
    int32_t count = model->sites.count;
    DW_SCRATCH double *white = dw_alloc((size_t)count, sizeof *white);
    if (!white) return DW_ENOMEM;
    DW_TRY(try_to_solve(task, model, &solved));
    for (int32_t j = 0; solved && j < count; j++) {
        if (isnan(readings[j])) continue;
        double residual = readings[j] - modelled(model, j);
        for (int32_t i = 0; i < count; i++) white[i] += DW_AT(&model->sieve, i, j) * residual;
    }
    *misfit = 0;
    for (int32_t i = 0; i < count; i++) *misfit += white[i] * white[i];
    if (!solved || isnan(*misfit)) *misfit = INFINITY;
    return DW_OK;
}

static bool is_driven(const dw_driven *model, const double *readings, int32_t link) {
    for (int32_t i = 0; i < model->sites.count; i++)
        if (model->sites.at[i] == link) return is_pump(network_of(model), link) && !isnan(readings[i]);
    return false;
}

/* Whether the solver has a tank full or empty. */
static bool is_at_limit(const dw_driven *model, int32_t sensor) {
    const dw_node *tank = tank_of(model, sensor);
    if (!tank) return false;
    double level =
        dw_source_head(model->solver, (int32_t)(tank - network_of(model)->nodes.at)) - tank->elevation;
    return level >= tank->max_level || level <= tank->min_level;
}

static void throw_link(dw_driven *model, int32_t link) {
    dw_action thrown = dw_order_of(model->solver, link);
    thrown.status = thrown.status == DW_CLOSED ? DW_OPEN : DW_CLOSED;
    if (is_pump(network_of(model), link)) thrown.setting = thrown.status == DW_OPEN;
    dw_restore_order(model->solver, thrown);
}

/* Put a tank that is shut off just within its limits, and one that is not at the nearer of them. */
static void throw_tank(dw_driven *model, int32_t sensor, double reading) {
    const dw_node *tank = tank_of(model, sensor);
    double full = tank->elevation + tank->max_level, empty = tank->elevation + tank->min_level;
    double within = fmax(empty + HAIR, fmin(reading, full - HAIR));
    double beyond =
        full - reading < reading - empty ? fmax(reading, full + HAIR) : fmin(reading, empty - HAIR);
    int32_t node = (int32_t)(tank - network_of(model)->nodes.at);
    dw_set_source_head(model->solver, node, is_at_limit(model, sensor) ? within : beyond);
}

/* The switches are the links, and then the sensors. */
static bool is_in_doubt(const dw_driven *model, const double *readings, int32_t number) {
    if (number < model->switches.count) return !is_driven(model, readings, model->switches.at[number]);
    int32_t sensor = number - model->switches.count;
    const dw_node *tank = tank_of(model, sensor);
    double level = tank ? readings[sensor] - tank->elevation : NAN;
    return tank && (level > tank->max_level - NEAR_LIMIT || level < tank->min_level + NEAR_LIMIT);
}

/* Throw a switch, and leave it so if the readings fit better than `best`. */
static dw_status try_switch(dw_task *task, dw_driven *model, int32_t number, const double *readings,
                            double *free_readings, double *best) {
    int32_t sensor = number - model->switches.count;
    dw_action before = sensor < 0 ? dw_order_of(model->solver, model->switches.at[number]) : (dw_action){0};
    double misfit;
    if (sensor < 0)
        throw_link(model, before.link);
    else
        throw_tank(model, sensor, readings[sensor]);
    drive_pumps(model, readings, free_readings);
    DW_TRY(measure_misfit(task, model, free_readings, &misfit));
    if (misfit < *best - 1) {
        *best = misfit;
        return DW_OK;
    }
    if (sensor < 0)
        dw_restore_order(model->solver, before);
    else
        throw_tank(model, sensor, readings[sensor]);
    drive_pumps(model, readings, free_readings);
    return DW_OK;
}

/* Between a tank's two control levels only the readings can tell whether its pump runs, and near its limits
 * whether it is shut off. Go round the switches until none is better thrown, since one that is wrong can hide
 * another. */
static dw_status set_switches(dw_task *task, dw_driven *model, const double *readings,
                              double *free_readings) {
    int32_t count = model->sieve.rows > 0 ? model->switches.count + model->sites.count : 0, end = count;
    double best = NAN;
    for (int32_t turn = 0; turn < end && turn < MOST_ROUNDS * count; turn++) {
        if (!is_in_doubt(model, readings, turn % count)) continue;
        if (isnan(best)) DW_TRY(measure_misfit(task, model, free_readings, &best));
        double before = best;
        DW_TRY(try_switch(task, model, turn % count, readings, free_readings, &best));
        if (best < before) end = turn + count;
    }
    return DW_OK;
}

static dw_status solve_at(dw_task *task, dw_driven *model, double time, const double *readings,
                          double *free_readings, bool *solved) {
    drive(model, time, readings, free_readings);
    DW_TRY(set_switches(task, model, readings, free_readings));
    return try_to_solve(task, model, solved);
}

dw_status dw_driven_solve(dw_task *task, dw_driven *model, double time, const double *readings,
                          bool *solved) {
    start_afresh(model);
    return solve_at(task, model, time, readings, model->free_readings, solved);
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

/* A number that changes when a pump or a controlled link opens or shuts, or a tank reaches a limit. */
static uint64_t switch_positions(const dw_driven *model) {
    uint64_t positions = 0;
    for (int32_t i = 0; i < model->switches.count + model->sites.count; i++) {
        int32_t link =
            i < model->sites.count ? model->sites.at[i] : model->switches.at[i - model->sites.count];
        if (i < model->sites.count && !dw_is_on_pump(model, i)) continue;
        positions = 3 * positions + (dw_hydraulics_result(model->solver, DW_STATUSES, link) == DW_CLOSED);
    }
    for (int32_t i = 0; i < model->sites.count; i++) positions = 3 * positions + is_at_limit(model, i);
    return positions;
}

/* Turn a tank's row from the model's inflows into what the levels say less those. Nothing tells when a pump
 * switched between two readings, so such a step is left out. The first time takes the step after it. */
static void balance_tank(const dw_driven *model, int32_t sensor, const double *times,
                         const uint64_t *positions, const dw_matrix *readings, dw_matrix *residuals) {
    const dw_node *tank = tank_of(model, sensor);
    for (int32_t t = readings->columns - 1; t > 0; t--) {
        double now = DW_AT(residuals, sensor, t), before = DW_AT(residuals, sensor, t - 1);
        double head = DW_AT(readings, sensor, t), rise = head - DW_AT(readings, sensor, t - 1);
        double area = tank_area(network_of(model), tank, head - rise / 2 - tank->elevation);
        bool jumped =
            positions[t] != positions[t - 1] && fabs(now - before) > JUMP * fmax(fabs(now), fabs(before));
        bool known = !jumped && times[t] > times[t - 1];
        DW_AT(residuals, sensor, t) =
            known ? area * rise / (times[t] - times[t - 1]) - (now + before) / 2 : NAN;
    }
    DW_AT(residuals, sensor, 0) = readings->columns > 1 ? DW_AT(residuals, sensor, 1) : NAN;
}

static double residual_of(const dw_driven *model, int32_t sensor, double free_reading) {
    if (!tank_of(model, sensor)) return free_reading - modelled(model, sensor);
    int32_t node = model->sites.at[sensor] - network_of(model)->links.count;
    return dw_hydraulics_result(model->solver, DW_OUTFLOWS, node);
}

dw_status dw_driven_residuals(dw_task *task, dw_driven *model, const double *times, const dw_matrix *readings,
                              dw_matrix *residuals) {
    DW_SCRATCH uint64_t *positions = dw_alloc((size_t)readings->columns, sizeof *positions);
    if (!positions) return DW_ENOMEM;
    start_afresh(model);
    for (int32_t t = 0; t < readings->columns; t++) {
        bool solved;
        double *column = dw_matrix_column(residuals, t);
        DW_TRY(dw_tick(task, "replaying the readings", t, readings->columns));
        DW_TRY(solve_at(task, model, times[t], dw_matrix_column(readings, t), column, &solved));
        for (int32_t i = 0; i < readings->rows; i++)
            column[i] = solved ? residual_of(model, i, column[i]) : NAN;
        positions[t] = switch_positions(model);
    }
    for (int32_t i = 0; i < readings->rows && readings->columns > 0; i++)
        if (tank_of(model, i)) balance_tank(model, i, times, positions, readings, residuals);
    return DW_OK;
}
