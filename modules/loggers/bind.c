#include "gft/bind.h"
#include "graph/bind.h"
#include "loggers/cover.h"
#include "loggers/expected.h"
#include "loggers/noise.h"
#include "loggers/paths.h"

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

/* A matrix in the table on top of the stack. A side of -1 may have any length above 0. */
static const dw_matrix *matrix_field(lua_State *L, const char *key, int32_t rows, int32_t columns) {
    lua_pushstring(L, key);
    lua_rawget(L, -2);
    const dw_matrix *m = dw_lua_check_matrix(L, -1);
    lua_pop(L, 1);
    bool fits = (rows < 0 || m->rows == rows) && (columns < 0 || m->columns == columns);
    if (!fits || dw_matrix_count(m) == 0) dw_lua_fail(L, "the %s have the wrong size", key);
    return m;
}

static dw_cases check_cases(lua_State *L, int32_t sites, int32_t slots, bool leaks) {
    luaL_checktype(L, -1, LUA_TTABLE);
    dw_cases cases = {.draws = matrix_field(L, "draws", -1, -1)};
    int32_t count = cases.draws->columns;
    luaL_argcheck(L, cases.draws->rows >= slots, 1, "the set is too large");
    cases.prior = matrix_field(L, "prior", sites, sites);
    cases.loads = matrix_field(L, "loads", -1, sites);
    cases.moments = matrix_field(L, "moments", sites, sites);
    cases.across = matrix_field(L, "across", cases.loads->rows, sites);
    if (!leaks) return cases;
    cases.normal = matrix_field(L, "normal", sites, sites);
    cases.signatures = matrix_field(L, "signatures", -1, sites);
    cases.effects = matrix_field(L, "effects", count, sites);
    cases.residuals = matrix_field(L, "residuals", count, sites);
    cases.distances = matrix_field(L, "distances", cases.signatures->rows, count);
    return cases;
}

/* expected(set, slot, tried, noise by site, cases by time, threshold or nil for no leak scores) -> means */
static int expected(lua_State *L) {
    luaL_checktype(L, 4, LUA_TTABLE);
    luaL_checktype(L, 5, LUA_TTABLE);
    int32_t sites = (int32_t)lua_rawlen(L, 4), count = (int32_t)lua_rawlen(L, 5);
    bool leaks = !lua_isnoneornil(L, 6);
    double threshold = luaL_optnumber(L, 6, 0);
    dw_trials trials = {.noise = dw_lua_numbers(L, 4, sites)};
    trials.set = dw_lua_indices(L, 1, sites, "a site", &trials.set_size);
    trials.slot = dw_lua_integer(L, 2, 1, trials.set_size + 1, "the slot") - 1;
    trials.tried = dw_lua_indices(L, 3, sites, "a site", &trials.tries);
    int32_t slots = trials.set_size + (trials.tries > 0 || trials.slot < trials.set_size);
    dw_cases *times = dw_lua_scratch_array(L, (size_t)count, sizeof *times);
    for (int32_t t = 0; t < count; t++, lua_pop(L, 1)) {
        lua_rawgeti(L, 5, t + 1);
        times[t] = check_cases(L, sites, slots, leaks);
    }
    dw_matrix *means = dw_lua_empty_matrix(L);
    dw_task task;
    dw_status status = dw_expected_scores(dw_lua_task(L, &task), &trials, times, count, threshold, means);
    return dw_lua_finish_matrices(L, &task, status, 1);
}

/* path_lengths(graph, lengths, sources) -> a row per node, and a column per source */
static int path_lengths(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    int32_t count;
    const int32_t *sources = dw_lua_indices(L, 3, graph->vertices, "a node", &count);
    const double *lengths = dw_lua_numbers(L, 2, graph->edges);
    for (int32_t e = 0; e < graph->edges; e++)
        luaL_argcheck(L, lengths[e] >= 0, 2, "a length is out of range");
    dw_matrix *paths = dw_lua_new_matrix(L, graph->vertices, count);
    dw_task task;
    dw_lua_finish(L, &task, dw_path_lengths(dw_lua_task(L, &task), graph, lengths, sources, paths));
    return 1;
}

/* pick(matrix, a row for each column) -> those entries */
static int pick(lua_State *L) {
    const dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    const int32_t *rows = dw_lua_counted_indices(L, 2, matrix->rows, matrix->columns);
    double *entries = dw_lua_scratch_array(L, (size_t)matrix->columns, sizeof *entries);
    for (int32_t j = 0; j < matrix->columns; j++) entries[j] = DW_AT(matrix, rows[j], j);
    dw_lua_push_numbers(L, entries, matrix->columns);
    return 1;
}

/* add_noise(matrix, key by row, deviation by row, seed) */
static int add_noise(lua_State *L) {
    dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    uint64_t seed = (uint64_t)luaL_checkinteger(L, 4);
    const int32_t *keys = dw_lua_counted_indices(L, 2, DW_LARGEST_SIDE, matrix->rows);
    dw_add_noise(matrix, keys, dw_lua_numbers(L, 3, matrix->rows), seed);
    return 0;
}

int dw_open_loggers(lua_State *L) {
    static const luaL_Reg functions[] = {{"cover", cover},
                                         {"balance", balance},
                                         {"expected", expected},
                                         {"path_lengths", path_lengths},
                                         {"pick", pick},
                                         {"add_noise", add_noise},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
