#include "matrix/bind.h"

#include "gramian/factor.h"
#include "gramian/faintest.h"
#include "gramian/modal.h"
#include "gramian/water_column.h"

#include <math.h>

static void release_system(void *object) { dw_system_free(object); }
static void release_screen(void *object) { dw_screen_free(object); }

static const dw_lua_type system_type = {"dowser.schur", sizeof(dw_system), release_system};
static const dw_lua_type screen_type = {"dowser.screen", sizeof(dw_screen), release_screen};

/* A search makes many calls under one progress line, which Lua ends. So only a failure ends it here. */
static void settle(lua_State *L, const dw_task *task, dw_status status) {
    if (status != DW_OK) dw_lua_finish(L, task, status);
}

/* The same, for a call that filled the matrix on top of the stack. */
static int settle_matrix(lua_State *L, const dw_task *task, dw_status status) {
    settle(L, task, status);
    dw_lua_account(L, dw_matrix_count(dw_lua_check_matrix(L, -1)) * sizeof(double));
    return 1;
}

static dw_system *check_system(lua_State *L) {
    dw_system *system = dw_lua_check(L, 1, &system_type);
    luaL_argcheck(L, system->size > 0, 1, "the system is empty");
    return system;
}

static dw_system *check_modal_system(lua_State *L) {
    dw_system *system = check_system(L);
    dw_task task;
    settle(L, &task, dw_system_find_modes(dw_lua_task(L, &task), system));
    return system;
}

/* A matrix with a row per state, and this many columns unless that is 0. */
static const dw_matrix *check_shape(lua_State *L, int index, int32_t states, int32_t columns) {
    const dw_matrix *matrix = dw_lua_check_matrix(L, index);
    luaL_argcheck(L, matrix->rows == states && (!columns || matrix->columns == columns), index, "wrong size");
    return matrix;
}

static const dw_sparse *check_c(lua_State *L, const dw_system *system) {
    const dw_sparse *c = dw_lua_check(L, 2, &dw_lua_sparse);
    luaL_argcheck(L, c->columns == system->size, 2, "wrong size");
    return c;
}

/* Arguments 2 and 3: C, and a list of its rows. */
static dw_outputs check_outputs(lua_State *L, const dw_system *system) {
    dw_outputs outputs = {check_c(L, system), NULL, 0};
    outputs.rows = dw_lua_indices(L, 3, outputs.matrix->rows, "an output", &outputs.count);
    return outputs;
}

static dw_screen *check_screen(lua_State *L, const dw_system *system) {
    dw_screen *screen = dw_lua_check(L, 4, &screen_type);
    luaL_argcheck(L, screen->sum.rows == system->size, 4, "wrong size");
    return screen;
}

static void push_copy(lua_State *L, const dw_matrix *matrix) {
    dw_lua_need(L, dw_matrix_copy(matrix, dw_lua_empty_matrix(L)));
}

/* afford(bytes, what) */
static int afford(lua_State *L) {
    dw_task task;
    settle(L, &task, dw_matrix_afford(dw_lua_task(L, &task), luaL_checknumber(L, 1), luaL_checkstring(L, 2)));
    return 0;
}

static int threads(lua_State *L) {
    lua_pushinteger(L, dw_blas_threads());
    return 1;
}

/* schur(A, scale or nil) -> system, eigenvalues, scale, norm, noise */
static int schur(lua_State *L) {
    const dw_sparse *a = dw_lua_check(L, 1, &dw_lua_sparse);
    luaL_argcheck(L, a->rows > 0, 1, "there are no states");
    const dw_matrix *scale = lua_isnoneornil(L, 2) ? NULL : check_shape(L, 2, a->rows, 1);
    dw_system *system = dw_lua_new(L, &system_type);
    dw_task task;
    settle(L, &task, dw_system_create(dw_lua_task(L, &task), a, scale, system));
    dw_lua_account(L, 3 * dw_matrix_count(&system->t) * sizeof(double));
    push_copy(L, &system->values);
    push_copy(L, &system->scale);
    lua_pushnumber(L, system->norm);
    lua_pushnumber(L, system->noise);
    return 5;
}

/* modes(system) -> the eigenvectors in scaled coordinates */
static int modes(lua_State *L) {
    push_copy(L, &check_modal_system(L)->modes);
    return 1;
}

/* factor(system, C, rows, prior or nil) */
static int factor(lua_State *L) {
    const dw_system *system = check_system(L);
    const dw_matrix *prior = lua_isnoneornil(L, 4) ? NULL : check_shape(L, 4, system->size, system->size);
    dw_outputs outputs = check_outputs(L, system);
    dw_task task;
    dw_status status =
        dw_gramian_factor(dw_lua_task(L, &task), system, prior, &outputs, dw_lua_empty_matrix(L));
    return settle_matrix(L, &task, status);
}

/* ridge(system, weights) */
static int ridge(lua_State *L) {
    const dw_system *system = check_system(L);
    const dw_matrix *weights = check_shape(L, 2, system->size, 1);
    dw_task task;
    dw_status status = dw_gramian_ridge(dw_lua_task(L, &task), system, weights, dw_lua_empty_matrix(L));
    return settle_matrix(L, &task, status);
}

/* unscale(system, factor) */
static int unscale(lua_State *L) {
    const dw_system *system = check_system(L);
    const dw_matrix *from = check_shape(L, 2, system->size, system->size);
    dw_task task;
    dw_status status = dw_gramian_unscale(dw_lua_task(L, &task), system, from, dw_lua_empty_matrix(L));
    return settle_matrix(L, &task, status);
}

/* scores(system, C, rows, factor, "least" or "logdet" or "spectrum") */
static int scores(lua_State *L) {
    static const char *const measures[] = {"least", "logdet", "spectrum", NULL};
    const dw_system *system = check_system(L);
    const dw_matrix *in_place = check_shape(L, 4, system->size, system->size);
    dw_measure measure = (dw_measure)luaL_checkoption(L, 5, NULL, measures);
    dw_outputs candidates = check_outputs(L, system);
    dw_task task;
    dw_status status = dw_gramian_scores(dw_lua_task(L, &task), system, in_place, &candidates, measure,
                                         dw_lua_empty_matrix(L));
    return settle_matrix(L, &task, status);
}

/* energies(system, C, directions) */
static int energies(lua_State *L) {
    const dw_system *system = check_system(L);
    const dw_sparse *c = check_c(L, system);
    const dw_matrix *directions = check_shape(L, 3, system->size, 0);
    dw_task task;
    dw_status status =
        dw_gramian_energies(dw_lua_task(L, &task), system, directions, c, dw_lua_empty_matrix(L));
    return settle_matrix(L, &task, status);
}

/* faintest(system, C, rows, rows in place) */
static int faintest(lua_State *L) {
    const dw_system *system = check_modal_system(L);
    luaL_checktype(L, 4, LUA_TTABLE);
    dw_outputs candidates = check_outputs(L, system), in_place = candidates;
    in_place.rows = dw_lua_indices(L, 4, in_place.matrix->rows, "an output", &in_place.count);
    dw_task task;
    dw_status status =
        dw_faintest_bounds(dw_lua_task(L, &task), system, &in_place, &candidates, dw_lua_empty_matrix(L));
    return settle_matrix(L, &task, status);
}

/* screen(system, weights) */
static int screen(lua_State *L) {
    const dw_system *system = check_modal_system(L);
    const dw_matrix *weights = check_shape(L, 2, system->size, 1);
    dw_task task;
    settle(L, &task, dw_screen_start(dw_lua_task(L, &task), system, weights, dw_lua_new(L, &screen_type)));
    dw_lua_account(L, dw_matrix_count(&system->t) * sizeof(double));
    return 1;
}

/* screen_add(system, C, rows, screen, their gain or nil) */
static int screen_add(lua_State *L) {
    const dw_system *system = check_modal_system(L);
    dw_screen *target = check_screen(L, system);
    double gain = luaL_optnumber(L, 5, NAN);
    dw_outputs outputs = check_outputs(L, system);
    dw_task task;
    settle(L, &task, dw_screen_add(dw_lua_task(L, &task), system, &outputs, gain, target));
    return 0;
}

/* screen_gains(system, C, rows, screen, width) */
static int screen_gains(lua_State *L) {
    const dw_system *system = check_modal_system(L);
    const dw_screen *in_place = check_screen(L, system);
    int32_t width = dw_lua_integer(L, 5, 1, system->size, "the width");
    dw_outputs candidates = check_outputs(L, system);
    dw_task task;
    dw_status status =
        dw_screen_gains(dw_lua_task(L, &task), system, in_place, &candidates, width, dw_lua_empty_matrix(L));
    return settle_matrix(L, &task, status);
}

/* Arguments 1 to 3: the tables of a water column model, and a state. A copy of the state is pushed. */
static dw_matrix *check_column(lua_State *L, dw_water_column *model) {
    *model = (dw_water_column){dw_lua_check_matrix(L, 1), dw_lua_check_matrix(L, 2)};
    dw_task task;
    settle(L, &task, dw_water_column_check(dw_lua_task(L, &task), model));
    push_copy(L, check_shape(L, 3, model->links->rows + model->nodes->rows, 1));
    return dw_lua_check_matrix(L, -1);
}

/* rates(links, nodes, state) */
static int rates(lua_State *L) {
    dw_water_column model;
    dw_matrix *result = check_column(L, &model);
    dw_water_column_rates(&model, dw_lua_check_matrix(L, 3)->at, result->at);
    return 1;
}

/* advance(links, nodes, state, seconds) */
static int advance(lua_State *L) {
    double seconds = luaL_checknumber(L, 4);
    dw_water_column model;
    dw_matrix *state = check_column(L, &model);
    dw_task task;
    return dw_lua_finish_matrices(
        L, &task, dw_water_column_advance(dw_lua_task(L, &task), &model, seconds, state->at), 1);
}

int dw_open_gramian(lua_State *L) {
    static const luaL_Reg functions[] = {{"afford", afford},
                                         {"threads", threads},
                                         {"schur", schur},
                                         {"modes", modes},
                                         {"factor", factor},
                                         {"ridge", ridge},
                                         {"unscale", unscale},
                                         {"scores", scores},
                                         {"energies", energies},
                                         {"faintest", faintest},
                                         {"screen", screen},
                                         {"screen_add", screen_add},
                                         {"screen_gains", screen_gains},
                                         {"rates", rates},
                                         {"advance", advance},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
