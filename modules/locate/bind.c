#include "matrix/bind.h"
#include "locate/bind_replay.h"
#include "locate/weigh.h"

enum { MOST_POINTS = 16 };

static const dw_matrix *listed_matrix(lua_State *L, int list, int32_t index) {
    lua_rawgeti(L, list, index);
    const dw_matrix *matrix = dw_lua_check_matrix(L, -1);
    lua_pop(L, 1);
    return matrix;
}

/* sum(matrices, weights) -> their weighted sum */
static int sum(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    int32_t count = (int32_t)lua_rawlen(L, 1);
    const double *weights = dw_lua_numbers(L, 2, count);
    const dw_matrix *first = listed_matrix(L, 1, 1);
    dw_matrix *total = dw_lua_new_matrix(L, first->rows, first->columns);
    for (int32_t k = 0; k < count; k++) {
        const dw_matrix *term = listed_matrix(L, 1, k + 1);
        luaL_argcheck(L, term->rows == total->rows && term->columns == total->columns, 1, "shapes differ");
        dw_add_weighted(total, term, weights[k]);
    }
    return 1;
}

/* spread(effects, deviations) -> covariance */
static int spread(lua_State *L) {
    const dw_matrix *effects = dw_lua_check_matrix(L, 1);
    const double *deviations = dw_lua_numbers(L, 2, effects->columns);
    dw_matrix *covariance = dw_lua_empty_matrix(L);
    dw_task task;
    return dw_lua_finish_matrices(L, &task, dw_spread_of(dw_lua_task(L, &task), effects, deviations, covariance), 1);
}

/* whiten(covariance, columns) -> whitened columns */
static int whiten(lua_State *L) {
    const dw_matrix *covariance = dw_lua_check_matrix(L, 1), *columns = dw_lua_check_matrix(L, 2);
    luaL_argcheck(L, covariance->rows == covariance->columns && covariance->rows == columns->rows, 2,
                  "shapes differ");
    dw_matrix *white = dw_lua_empty_matrix(L);
    dw_task task;
    return dw_lua_finish_matrices(L, &task, dw_whiten(dw_lua_task(L, &task), covariance, columns, white), 1);
}

/* scan(signatures, change, ends, points) -> scores, sizes, and the greatest score of either sign */
static int scan(lua_State *L) {
    const dw_matrix *signatures = dw_lua_check_matrix(L, 1), *change = dw_lua_check_matrix(L, 2);
    luaL_argcheck(L, change->rows == signatures->rows && change->columns == 1, 2, "shapes differ");
    int32_t count, points = dw_lua_integer(L, 4, 1, MOST_POINTS, "the number of points");
    const int32_t *ends = dw_lua_indices(L, 3, signatures->columns, "node", &count);
    dw_matrix *scores = dw_lua_new_matrix(L, points, count / 2);
    dw_matrix *sizes = dw_lua_new_matrix(L, points, count / 2);
    dw_scan_pipes(signatures, change->at, ends, scores, sizes);
    lua_pushnumber(L, dw_greatest_size(scores));
    return 3;
}

int dw_open_locate(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"sum", sum}, {"spread", spread}, {"whiten", whiten}, {"scan", scan}, {NULL, NULL}};
    luaL_newlib(L, functions);
    luaL_setfuncs(L, dw_lua_replay_functions, 0);
    return 1;
}
