#include "gft/bind.h"

#include "gft/choose.h"
#include "gft/modes.h"
#include "gft/recover.h"
#include "gft/rescale.h"
#include "graph/bind.h"

#include <math.h>

static void release(void *object) { dw_laplacian_free(object); }

static const dw_lua_type laplacian_type = {"dowser.core.Laplacian", sizeof(dw_laplacian), release};

/* laplacian(graph, weights, normalised) -> handle, matrix, zone by node, number of zones, degrees */
static int laplacian(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    bool normalised = lua_toboolean(L, 3);
    const double *weights = dw_lua_numbers(L, 2, graph->edges);
    for (int32_t e = 0; e < graph->edges; e++)
        luaL_argcheck(L, weights[e] >= 0 && isfinite(weights[e]), 2, "a weight is out of range");
    dw_laplacian *made = dw_lua_new(L, &laplacian_type);
    dw_lua_need(L, dw_laplacian_build(made, graph, weights, normalised));
    dw_lua_account(L, (size_t)dw_sparse_count(&made->matrix) * sizeof(dw_triplet));
    dw_lua_push_sparse(L, graph->vertices, graph->vertices, made->matrix.entries,
                       dw_sparse_count(&made->matrix));
    dw_lua_push_indices(L, made->zone, graph->vertices);
    lua_pushinteger(L, made->zones);
    dw_lua_push_numbers(L, made->degree, graph->vertices);
    return 5;
}

/* modes(handle, count, sparse) -> values, vectors */
static int modes(lua_State *L) {
    const dw_laplacian *from = dw_lua_check(L, 1, &laplacian_type);
    int32_t count = dw_lua_integer(L, 2, 1, from->matrix.rows, "the number of modes");
    bool sparse = lua_toboolean(L, 3);
    dw_matrix *values = dw_lua_empty_matrix(L), *vectors = dw_lua_empty_matrix(L);
    dw_task task;
    dw_status status = dw_graph_modes(dw_lua_task(L, &task), from, count, sparse, values, vectors);
    return dw_lua_finish_matrices(L, &task, status, 2);
}

/* fix_signs(vectors) */
static int fix_signs(lua_State *L) {
    dw_matrix *vectors = dw_lua_check_matrix(L, 1);
    dw_task task;
    dw_status status = DW_OK;
    dw_lua_task(L, &task);
    for (int32_t j = 0; j < vectors->columns && vectors->rows && status == DW_OK; j++)
        status = dw_fix_modes(&task, vectors, j, 1);
    dw_lua_finish(L, &task, status);
    return 0;
}

const int32_t *dw_lua_counted_indices(lua_State *L, int index, int32_t limit, int32_t count) {
    int32_t given;
    const int32_t *indices = dw_lua_indices(L, index, limit, "an index", &given);
    luaL_argcheck(L, given == count, index, "the list has the wrong length");
    return indices;
}

dw_choice dw_lua_check_choice(lua_State *L, int index, int32_t rows) {
    lua_settop(L, index + 3);
    dw_choice choice = {.costs = dw_lua_numbers(L, index, rows), .zones = rows};
    const int32_t *have = dw_lua_indices(L, index + 1, rows, "a row", &choice.have);
    choice.budget = dw_lua_integer(L, index + 2, 0, rows, "the budget");
    choice.zone =
        lua_isnil(L, index + 3) ? NULL : dw_lua_counted_indices(L, index + 3, DW_LARGEST_SIDE, rows);
    for (int32_t i = 0; choice.zone && i < rows; i++)
        if (choice.zone[i] >= choice.zones) choice.zones = choice.zone[i] + 1;
    choice.chosen = dw_lua_scratch_array(L, (size_t)choice.have + (size_t)choice.budget, sizeof *have);
    choice.gains = dw_lua_scratch_array(L, (size_t)choice.budget, sizeof *choice.gains);
    for (int32_t i = 0; i < choice.have; i++) choice.chosen[i] = have[i];
    return choice;
}

int dw_lua_finish_choice(lua_State *L, const dw_task *task, dw_status status, const dw_choice *choice) {
    dw_lua_finish(L, task, status);
    dw_lua_push_indices(L, choice->chosen + choice->have, choice->budget);
    dw_lua_push_numbers(L, choice->gains, choice->budget);
    return 2;
}

/* choose(method, matrix, parameter, costs, have, budget, zones) -> new rows, their gains */
static int choose(lua_State *L) {
    enum { SINGULAR = DW_ERROR + 1 };
    static const char *const methods[] = {"logdet", "qr", "error", "min-singular", NULL};
    int method = luaL_checkoption(L, 1, NULL, methods);
    const dw_matrix *matrix = dw_lua_check_matrix(L, 2);
    double parameter = luaL_checknumber(L, 3);
    dw_choice choice = dw_lua_check_choice(L, 4, matrix->rows);
    dw_task task;
    dw_lua_task(L, &task);
    dw_status status = method == SINGULAR
                           ? dw_choose_by_singular_value(&task, matrix, &choice)
                           : dw_choose_by_variance(&task, matrix, parameter, (dw_gain)method, &choice);
    return dw_lua_finish_choice(L, &task, status, &choice);
}

/* From the first five arguments: modes, mean or nil, rest, zone by node, and the number of zones. */
static dw_prior check_prior(lua_State *L) {
    dw_prior prior = {.modes = dw_lua_check_matrix(L, 1)};
    int32_t n = prior.modes->rows;
    prior.zones = dw_lua_integer(L, 5, 0, DW_LARGEST_SIDE, "the number of zones");
    prior.mean = lua_isnil(L, 2) ? NULL : dw_lua_numbers(L, 2, n);
    prior.rest = dw_lua_numbers(L, 3, n);
    prior.zone = dw_lua_counted_indices(L, 4, prior.zones, n);
    return prior;
}

/* amplification(the prior's five parts, sensors, noise) -> a column of factors */
static int amplification(lua_State *L) {
    double noise = luaL_checknumber(L, 7);
    dw_prior prior = check_prior(L);
    int32_t count;
    const int32_t *sensors = dw_lua_indices(L, 6, prior.modes->rows, "a sensor", &count);
    dw_matrix *factors = dw_lua_empty_matrix(L);
    dw_task task;
    dw_status status = dw_amplification(dw_lua_task(L, &task), &prior, sensors, count, noise, factors);
    return dw_lua_finish_matrices(L, &task, status, 1);
}

/* recover(the prior's five parts, sensors, readings, noise) -> values, errors, misfits, misses, claims */
static int recover(lua_State *L) {
    const dw_matrix *readings = dw_lua_check_matrix(L, 7);
    double noise = luaL_checknumber(L, 8);
    dw_prior prior = check_prior(L);
    const int32_t *sensors = dw_lua_counted_indices(L, 6, prior.modes->rows, readings->columns);
    dw_matrix *values = dw_lua_empty_matrix(L), *errors = dw_lua_empty_matrix(L);
    dw_matrix *misfits = dw_lua_empty_matrix(L), *misses = dw_lua_empty_matrix(L);
    dw_matrix *claims = dw_lua_empty_matrix(L);
    dw_recovery result = {0};
    dw_task task;
    dw_status status = dw_recover(dw_lua_task(L, &task), &prior, sensors, readings, noise, &result);
    *values = result.values, *errors = result.errors, *misfits = result.misfits;
    *misses = result.misses, *claims = result.claims;
    return dw_lua_finish_matrices(L, &task, status, 5);
}

/* rescale(errors, misses, claims) changes the errors in place -> factor, power */
static int rescale(lua_State *L) {
    dw_matrix *errors = dw_lua_check_matrix(L, 1);
    const dw_matrix *misses = dw_lua_check_matrix(L, 2), *claims = dw_lua_check_matrix(L, 3);
    luaL_argcheck(L, misses->rows == claims->rows && misses->columns == claims->columns, 3, "wrong size");
    dw_scaling scaling = dw_fit_scaling(misses, claims);
    dw_apply_scaling(scaling, errors);
    lua_pushnumber(L, scaling.factor);
    lua_pushnumber(L, scaling.power);
    return 2;
}

int dw_open_gft(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"laplacian", laplacian}, {"modes", modes},     {"fix_signs", fix_signs},         {"choose", choose},
        {"recover", recover},     {"rescale", rescale}, {"amplification", amplification}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
