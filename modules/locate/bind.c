#include "matrix/bind.h"
#include "locate/bind_driven.h"
#include "locate/several.h"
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
    return dw_lua_finish_matrices(L, &task,
                                  dw_spread_of(dw_lua_task(L, &task), effects, deviations, covariance), 1);
}

/* whiten(covariance, columns) -> whitened columns, and the logarithm of the determinant */
static int whiten(lua_State *L) {
    const dw_matrix *covariance = dw_lua_check_matrix(L, 1), *columns = dw_lua_check_matrix(L, 2);
    luaL_argcheck(L, covariance->rows == covariance->columns && covariance->rows == columns->rows, 2,
                  "shapes differ");
    dw_matrix *white = dw_lua_empty_matrix(L);
    dw_task task;
    double volume = 0;
    dw_lua_finish_matrices(L, &task,
                           dw_whiten_columns(dw_lua_task(L, &task), covariance, columns, white, &volume), 1);
    lua_pushnumber(L, volume);
    return 2;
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

/* add_parts(sum, top, matrices, weights, rows, columns?): add their weighted parts below the row `top` */
static int add_parts(lua_State *L) {
    dw_matrix *total = dw_lua_check_matrix(L, 1);
    bool all_columns = lua_isnoneornil(L, 6);
    luaL_checktype(L, 3, LUA_TTABLE);
    const dw_matrix *first = listed_matrix(L, 3, 1);
    int32_t count = (int32_t)lua_rawlen(L, 3), row_count, column_count = first->columns;
    const double *weights = dw_lua_numbers(L, 4, count);
    const int32_t *rows = dw_lua_indices(L, 5, first->rows, "row", &row_count);
    const int32_t *columns =
        all_columns ? NULL : dw_lua_indices(L, 6, first->columns, "column", &column_count);
    int32_t top = dw_lua_integer(L, 2, 0, total->rows - row_count, "the top");
    luaL_argcheck(L, column_count == total->columns, 1, "shapes differ");
    for (int32_t k = 0; k < count; k++) {
        const dw_matrix *term = listed_matrix(L, 3, k + 1);
        luaL_argcheck(L, term != total && term->rows == first->rows && term->columns == first->columns, 3,
                      "shapes differ");
        dw_add_part(total, top, term, weights[k], rows, row_count, columns);
    }
    return 0;
}

/* weigh(scores, sizes, best, spread, rows, sign, large) -> the likelihood of each pipe, and its best point */
static int weigh(lua_State *L) {
    const dw_matrix *scores = dw_lua_check_matrix(L, 1), *sizes = dw_lua_check_matrix(L, 2);
    luaL_argcheck(L, scores->rows == sizes->rows && scores->columns == sizes->columns, 2, "shapes differ");
    dw_belief belief = {luaL_checknumber(L, 3), luaL_checknumber(L, 4), luaL_checknumber(L, 5),
                        luaL_checknumber(L, 6), luaL_checknumber(L, 7)};
    double *likelihoods = dw_lua_scratch_array(L, (size_t)scores->columns, sizeof *likelihoods);
    int32_t *points = dw_lua_scratch_array(L, (size_t)scores->columns, sizeof *points);
    dw_weigh_pipes(scores, sizes, belief, likelihoods, points);
    dw_lua_push_numbers(L, likelihoods, scores->columns);
    dw_lua_push_indices(L, points, scores->columns);
    return 2;
}

/* stretch(densities, lengths, wanted) -> the places of the least length that holds that weight */
static int stretch(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    int32_t count = (int32_t)lua_rawlen(L, 1), taken = 0;
    double wanted = luaL_checknumber(L, 3);
    const double *densities = dw_lua_numbers(L, 1, count), *lengths = dw_lua_numbers(L, 2, count);
    int32_t *pipes = dw_lua_scratch_array(L, (size_t)count, sizeof *pipes);
    dw_lua_need(L, dw_find_stretch(densities, lengths, count, wanted, pipes, &taken));
    dw_lua_push_indices(L, pipes, taken);
    return 1;
}

/* several(signatures, columns, change, penalty, large) -> the columns of a few leaks, and their sizes */
static int several(lua_State *L) {
    const dw_matrix *signatures = dw_lua_check_matrix(L, 1), *change = dw_lua_check_matrix(L, 3);
    int32_t columns = dw_lua_integer(L, 2, 1, signatures->columns, "the number of columns");
    luaL_argcheck(L, change->rows > 0 && change->rows == signatures->rows && change->columns == 1, 3,
                  "shapes differ");
    double penalty = luaL_checknumber(L, 4), large = luaL_checknumber(L, 5);
    dw_leak_set set = {0};
    dw_task task;
    dw_lua_finish(
        L, &task,
        dw_fit_several(dw_lua_task(L, &task), signatures, columns, change->at, penalty, large, &set));
    dw_lua_push_indices(L, set.at, set.count);
    dw_lua_push_numbers(L, set.size, set.count);
    return 2;
}

int dw_open_locate(lua_State *L) {
    static const luaL_Reg functions[] = {{"sum", sum},         {"spread", spread},       {"whiten", whiten},
                                         {"scan", scan},       {"add_parts", add_parts}, {"weigh", weigh},
                                         {"several", several}, {"stretch", stretch},     {NULL, NULL}};
    luaL_newlib(L, functions);
    luaL_setfuncs(L, dw_lua_driven_functions, 0);
    return 1;
}
