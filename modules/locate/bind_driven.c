#include "locate/bind_driven.h"

#include "locate/effects.h"
#include "matrix/bind.h"
#include "network/bind.h"

static void release(void *model) { dw_driven_free(model); }

static const dw_lua_type DRIVEN = {"dowser.DrivenSolver", sizeof(dw_driven), release};

static dw_driven *check_driven(lua_State *L) {
    dw_driven *model = dw_lua_check(L, 1, &DRIVEN);
    luaL_argcheck(L, model->tangent, 1, "the model is not set up");
    return model;
}

/* driven(net, states, cycle) -> model, and the number of tanks whose level is not measured */
static int create(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int32_t count;
    const int32_t *sites = dw_lua_indices(L, 2, net->links.count + net->nodes.count, "state", &count);
    int32_t cycle = dw_lua_integer(L, 3, 0, INT32_MAX, "the cycle");
    dw_driven *model = dw_lua_new(L, &DRIVEN);
    model->cycle = cycle;
    dw_task task;
    dw_lua_finish(L, &task, dw_driven_create(dw_lua_task(L, &task), model, net, sites, count));
    dw_lua_account(L, dw_hydraulics_bytes(model->solver));
    lua_pushinteger(L, model->tanks.count);
    return 2;
}

/* set_sieve(model, matrix) */
static int set_sieve(lua_State *L) {
    dw_driven *model = check_driven(L);
    const dw_matrix *sieve = dw_lua_check_matrix(L, 2);
    luaL_argcheck(L, sieve->rows == model->sites.count && sieve->columns == sieve->rows, 2, "shapes differ");
    dw_matrix_free(&model->sieve);
    dw_lua_need(L, dw_matrix_copy(sieve, &model->sieve));
    return 0;
}

/* set_leaks(model, nodes, flows) */
static int set_leaks(lua_State *L) {
    dw_driven *model = check_driven(L);
    int32_t count;
    const int32_t *nodes =
        dw_lua_indices(L, 2, dw_hydraulics_network(model->solver)->nodes.count, "node", &count);
    dw_lua_need(L, dw_driven_leaks(model, nodes, dw_lua_numbers(L, 3, count), count));
    return 0;
}

static const dw_matrix *check_readings(lua_State *L, const dw_driven *model) {
    const dw_matrix *readings = dw_lua_check_matrix(L, 3);
    luaL_argcheck(L, readings->rows == model->sites.count, 3, "there must be a row for each sensor");
    return readings;
}

static const double *check_times(lua_State *L, int32_t count) {
    const double *times = dw_lua_numbers(L, 2, count);
    for (int32_t t = 0; t < count; t++) luaL_argcheck(L, times[t] >= 0 && times[t] <= 1e13, 2, "bad time");
    return times;
}

/* residuals(model, times, readings) -> residuals */
static int residuals(lua_State *L) {
    dw_driven *model = check_driven(L);
    const dw_matrix *readings = check_readings(L, model);
    const double *times = check_times(L, readings->columns);
    dw_matrix *found = dw_lua_new_matrix(L, readings->rows, readings->columns);
    dw_task task;
    dw_lua_finish(L, &task, dw_driven_residuals(dw_lua_task(L, &task), model, times, readings, found));
    return 1;
}

/* effects(model, times, readings, column, of_frictions) -> effects at that column's time */
static int effects(lua_State *L) {
    dw_driven *model = check_driven(L);
    const dw_matrix *readings = check_readings(L, model);
    int32_t column = dw_lua_integer(L, 4, 1, readings->columns, "the column") - 1;
    bool of_frictions = lua_toboolean(L, 5);
    double time = check_times(L, readings->columns)[column];
    int32_t causes =
        of_frictions ? dw_hydraulics_network(model->solver)->links.count : dw_driven_causes(model);
    dw_matrix *found = dw_lua_new_matrix(L, readings->rows, causes);
    dw_task task;
    dw_status status = (of_frictions ? dw_driven_frictions : dw_driven_effects)(
        dw_lua_task(L, &task), model, time, dw_matrix_column(readings, column), found);
    dw_lua_finish(L, &task, status);
    return 1;
}

const luaL_Reg dw_lua_driven_functions[] = {{"driven", create},       {"set_sieve", set_sieve},
                                            {"set_leaks", set_leaks}, {"residuals", residuals},
                                            {"effects", effects},     {NULL, NULL}};
