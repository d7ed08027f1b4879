#include "matrix/bind.h"
#include "hydraulics/bind_batch.h"
#include "hydraulics/bind_drive.h"
#include "hydraulics/bind_scenarios.h"
#include "hydraulics/hydraulics.h"
#include "network/bind.h"

#include <math.h>

static void release(void *box) {
    dw_hydraulics_free(*(dw_hydraulics **)box);
    *(dw_hydraulics **)box = NULL;
}

static const dw_lua_type solver_type = {"dowser.Hydraulics", sizeof(dw_hydraulics *), release};

static dw_hydraulics *check_solver(lua_State *L) {
    dw_hydraulics *h = *(dw_hydraulics **)dw_lua_check(L, 1, &solver_type);
    if (!h) dw_lua_fail(L, "the solver has been released");
    return h;
}

static dw_hydraulics *check_solved(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    dw_task task;
    dw_lua_finish(L, &task, dw_hydraulics_solve(dw_lua_task(L, &task), h));
    return h;
}

static int32_t element_count(const dw_hydraulics *h, bool nodes) {
    return nodes ? dw_hydraulics_network(h)->nodes.count : dw_hydraulics_network(h)->links.count;
}

static int32_t check_position(lua_State *L, int index, const dw_hydraulics *h, bool nodes) {
    return dw_lua_integer(L, index, 1, element_count(h, nodes), "the position") - 1;
}

/* A solver that ran out of memory is left half changed, so it goes. */
static int finish_change(lua_State *L, dw_status status) {
    if (status != DW_OK) release(lua_touserdata(L, 1));
    dw_lua_need(L, status);
    return 0;
}

/* create(network, accuracy) -> solver */
static int create(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    double accuracy = luaL_checknumber(L, 2);
    dw_hydraulics **box = dw_lua_new(L, &solver_type);
    dw_task task;
    dw_lua_finish(L, &task, dw_hydraulics_create(dw_lua_task(L, &task), net, accuracy, box));
    dw_lua_account(L, dw_hydraulics_bytes(*box));
    return 1;
}

static int restart(lua_State *L) {
    dw_hydraulics_restart(check_solver(L));
    return 0;
}

static int solve(lua_State *L) {
    check_solved(L);
    return 0;
}

/* step(solver, limit) -> time */
static int step(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    lua_Integer limit = luaL_checkinteger(L, 2);
    dw_task task;
    dw_lua_finish(L, &task, dw_hydraulics_step(dw_lua_task(L, &task), h, limit));
    lua_pushinteger(L, dw_hydraulics_counts(h).time);
    return 1;
}

/* shortest_step(solver) -> the seconds between solves, or between tests of the rules */
static int shortest_step(lua_State *L) {
    const dw_network *net = dw_hydraulics_network(check_solver(L));
    lua_pushinteger(
        L, (lua_Integer)(net->rules.count > 0 ? net->options.rule_step : net->options.hydraulic_step));
    return 1;
}

/* counts(solver) -> time, solves, iterations, factorisations, layouts */
static int counts(lua_State *L) {
    dw_hydraulic_counts all = dw_hydraulics_counts(check_solver(L));
    const int64_t values[] = {all.time, all.solves, all.iterations, all.factorisations, all.layouts};
    for (int32_t i = 0; i < DW_COUNT(values); i++) lua_pushinteger(L, values[i]);
    return DW_COUNT(values);
}

static void push_result(lua_State *L, const dw_hydraulics *h, dw_result what, int32_t index) {
    double value = dw_hydraulics_result(h, what, index);
    if (isnan(value))
        lua_pushnil(L);
    else if (what == DW_STATUSES)
        lua_pushstring(L, dw_link_statuses[(int)value]);
    else
        lua_pushnumber(L, value);
}

/* value(solver, result, position) -> value or nil */
static int value(lua_State *L) {
    const dw_hydraulics *h = check_solved(L);
    dw_result what = luaL_checkoption(L, 2, NULL, dw_result_names);
    push_result(L, h, what, check_position(L, 3, h, what < DW_FLOWS));
    return 1;
}

/* by_id(solver, result, the IDs in order) -> table */
static int by_id(lua_State *L) {
    const dw_hydraulics *h = check_solved(L);
    dw_result what = luaL_checkoption(L, 2, NULL, dw_result_names);
    int32_t count = element_count(h, what < DW_FLOWS);
    luaL_checktype(L, 3, LUA_TTABLE);
    lua_createtable(L, 0, count);
    for (int32_t i = 0; i < count; i++) {
        lua_rawgeti(L, 3, i + 1);
        push_result(L, h, what, i);
        lua_settable(L, -3);
    }
    return 1;
}

/* record(solver, result, matrix, row) */
static int record(lua_State *L) {
    const dw_hydraulics *h = check_solved(L);
    dw_result what = luaL_checkoption(L, 2, NULL, dw_result_names);
    dw_matrix *matrix = dw_lua_check_matrix(L, 3);
    luaL_argcheck(L, matrix->columns == element_count(h, what < DW_FLOWS), 3, "the wrong number of columns");
    int32_t row = dw_lua_integer(L, 4, 1, matrix->rows, "the row") - 1;
    dw_hydraulics_results(h, what, matrix->at + row, (size_t)matrix->rows);
    return 0;
}

/* sensitivity(solver, nodes, leaks) -> matrix */
static int sensitivity(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    int32_t rows, columns, count = element_count(h, true);
    const int32_t *nodes = dw_lua_indices(L, 2, count, "a node", &rows);
    const int32_t *leaks = dw_lua_indices(L, 3, count, "a junction", &columns);
    dw_matrix *change = dw_lua_new_matrix(L, rows, columns);
    dw_task task;
    dw_lua_finish(L, &task, dw_leak_sensitivity(dw_lua_task(L, &task), h, nodes, leaks, change));
    return 1;
}

static int scenarios(lua_State *L) { return dw_lua_run_scenarios(L, check_solver(L)); }
static int jump_to(lua_State *L) { return dw_lua_jump_to(L, check_solver(L)); }
static int set_head(lua_State *L) { return dw_lua_set_head(L, check_solver(L)); }
static int set_flow(lua_State *L) { return dw_lua_set_flow(L, check_solver(L)); }
static int derivatives(lua_State *L) { return dw_lua_derivatives(L, check_solver(L)); }

/* losses(solver, a matrix whose first column holds flows) puts losses and slopes in the next two. */
static int losses(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    dw_matrix *m = dw_lua_check_matrix(L, 2);
    luaL_argcheck(L, m->rows == element_count(h, false) && m->columns == 3, 2, "the wrong size");
    dw_losses_at(h, m->at, dw_matrix_column(m, 1), dw_matrix_column(m, 2));
    return 0;
}

/* range(matrix, column) -> the least entry, the greatest, and their rows. NaN is passed over. */
static int range(lua_State *L) {
    const dw_matrix *m = dw_lua_check_matrix(L, 1);
    const double *column = dw_matrix_column(m, dw_lua_integer(L, 2, 1, m->columns, "the column") - 1);
    double low = INFINITY, high = -INFINITY;
    int32_t low_row = 0, high_row = 0;
    for (int32_t i = 0; i < m->rows; i++) {
        if (column[i] < low) low = column[low_row = i];
        if (column[i] > high) high = column[high_row = i];
    }
    lua_pushnumber(L, low);
    lua_pushnumber(L, high);
    lua_pushinteger(L, low_row + 1);
    lua_pushinteger(L, high_row + 1);
    return 4;
}

/* troubles(solver) -> list of { kind, position, first, last, steps, worst }, with kinds from 1 */
static int troubles(lua_State *L) {
    const dw_hydraulics *h = check_solver(L);
    lua_newtable(L);
    for (int32_t kind = 0, found = 0, count; kind < DW_TROUBLE_KINDS; kind++) {
        const dw_trouble *all = dw_hydraulics_troubles(h, kind, &count);
        for (int32_t i = 0; all && i < count; i++) {
            if (all[i].steps == 0) continue;
            dw_lua_push_trouble(L, &(dw_found_trouble){kind, i, all[i]});
            lua_rawseti(L, -2, ++found);
        }
    }
    return 1;
}

/* set_demand(solver, node, demand or nil) */
static int set_demand(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    dw_set_demand(h, check_position(L, 2, h, true), luaL_optnumber(L, 3, NAN));
    return 0;
}

/* scale_demand(solver, node, factor) */
static int scale_demand(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    dw_scale_demand(h, check_position(L, 2, h, true), luaL_checknumber(L, 3));
    return 0;
}

/* set_roughness(solver, link, roughness) */
static int set_roughness(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    dw_set_roughness(h, check_position(L, 2, h, false), luaL_checknumber(L, 3));
    return 0;
}

/* set_leak(solver, node, flow, orifice) */
static int set_leak(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    int32_t node = check_position(L, 2, h, true);
    return finish_change(L, dw_set_leak(h, node, luaL_checknumber(L, 3), luaL_checknumber(L, 4)));
}

/* set_link(solver, link, status or setting) */
static int set_link(lua_State *L) {
    dw_hydraulics *h = check_solver(L);
    dw_action action = {check_position(L, 2, h, false), DW_NONE, lua_tonumber(L, 3)};
    if (lua_type(L, 3) != LUA_TNUMBER) action.status = luaL_checkoption(L, 3, NULL, dw_link_statuses);
    return finish_change(L, dw_set_link(h, action));
}

int dw_open_hydraulics(lua_State *L) {
    static const luaL_Reg functions[] = {{"create", create},
                                         {"run_all", dw_lua_run_all},
                                         {"restart", restart},
                                         {"solve", solve},
                                         {"step", step},
                                         {"shortest_step", shortest_step},
                                         {"counts", counts},
                                         {"value", value},
                                         {"by_id", by_id},
                                         {"record", record},
                                         {"sensitivity", sensitivity},
                                         {"scenarios", scenarios},
                                         {"jump_to", jump_to},
                                         {"set_head", set_head},
                                         {"set_flow", set_flow},
                                         {"derivatives", derivatives},
                                         {"losses", losses},
                                         {"range", range},
                                         {"troubles", troubles},
                                         {"set_demand", set_demand},
                                         {"scale_demand", scale_demand},
                                         {"set_roughness", set_roughness},
                                         {"set_leak", set_leak},
                                         {"set_link", set_link},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
