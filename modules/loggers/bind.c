#include "gft/bind.h"
#include "gft/recover.h"
#include "loggers/cover.h"
#include "loggers/noise.h"

/* cover(changes, least, costs, have, budget) -> new rows, their gains */
static int cover(lua_State *L) {
    const dw_matrix *changes = dw_lua_check_matrix(L, 1);
    double least = luaL_checknumber(L, 2);
    dw_choice choice = dw_lua_check_choice(L, 3, changes->rows);
    dw_task task;
    dw_status status = dw_choose_by_cover(dw_lua_task(L, &task), changes, least, &choice);
    return dw_lua_finish_choice(L, &task, status, &choice);
}

/* balance({changes, normal, changes, normal, ...}, modes, noise, costs, have, budget) -> as cover */
static int balance(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    dw_matrix *shapes = dw_lua_check_matrix(L, 2);
    double noise = luaL_checknumber(L, 3);
    dw_choice choice = dw_lua_check_choice(L, 4, shapes->rows);
    int32_t count = (int32_t)(lua_rawlen(L, 1) / 2);
    dw_moment *moments = dw_lua_scratch_array(L, (size_t)count, sizeof *moments);
    for (int32_t k = 0; k < 2 * count; k++, lua_pop(L, 1)) {
        lua_rawgeti(L, 1, k + 1);
        dw_matrix *matrix = dw_lua_check_matrix(L, -1);
        luaL_argcheck(L, matrix->rows == shapes->rows, 1, "a matrix has the wrong height");
        *(k % 2 ? &moments[k / 2].normal : &moments[k / 2].changes) = matrix;
    }
    dw_task task;
    dw_status status =
        dw_choose_balanced(dw_lua_task(L, &task), moments, count, shapes, noise * noise, &choice);
    return dw_lua_finish_choice(L, &task, status, &choice);
}

/* rebuild(modes, mean, rest, sensors, readings, noise) -> values, with all nodes in one zone */
static int rebuild(lua_State *L) {
    dw_prior prior = {.modes = dw_lua_check_matrix(L, 1), .zones = 1};
    const dw_matrix *readings = dw_lua_check_matrix(L, 5);
    double noise = luaL_checknumber(L, 6);
    int32_t n = prior.modes->rows;
    prior.mean = dw_lua_numbers(L, 2, n);
    prior.rest = dw_lua_numbers(L, 3, n);
    prior.zone = dw_lua_scratch_array(L, (size_t)n, sizeof *prior.zone);
    const int32_t *sensors = dw_lua_counted_indices(L, 4, n, readings->columns);
    dw_matrix *values = dw_lua_empty_matrix(L);
    dw_recovery result = {0};
    dw_task task;
    dw_status status = dw_recover(dw_lua_task(L, &task), &prior, sensors, readings, noise, &result);
    *values = result.values;
    dw_matrix_free(&result.errors);
    dw_matrix_free(&result.misfits);
    return dw_lua_finish_matrices(L, &task, status, 1);
}

/* add_noise(matrix, key by row, deviation, seed) */
static int add_noise(lua_State *L) {
    dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    double deviation = luaL_checknumber(L, 3);
    uint64_t seed = (uint64_t)luaL_checkinteger(L, 4);
    dw_add_noise(matrix, dw_lua_counted_indices(L, 2, DW_LARGEST_SIDE, matrix->rows), deviation, seed);
    return 0;
}

int dw_open_loggers(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"cover", cover}, {"balance", balance}, {"rebuild", rebuild}, {"add_noise", add_noise}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
