/* The problem comes from fit.lua and unknowns.lua, which have checked what the user gave. */
#include "estimate/bind_fit.h"

#include "estimate/fit.h"
#include "matrix/bind.h"
#include "network/bind.h"

#include <math.h>
#include <string.h>

static void release(void *fit) { dw_fit_free(fit); }

static const dw_lua_type fit_type = {"dowser.FitCore", sizeof(dw_fit), release};

#define TAKE(L, fit, array, count)                                                                           \
    dw_lua_need(L, dw_arena_take(&(fit)->arena, &(array), (size_t)(count), sizeof *(array)))

static dw_fit *check_fit(lua_State *L) {
    dw_fit *fit = dw_lua_check(L, 1, &fit_type);
    if (!fit->net) dw_lua_fail(L, "the fit has been released");
    return fit;
}

/* These read a field of the table on top of the stack. */
static double number_of(lua_State *L, const char *key) {
    lua_getfield(L, -1, key);
    double value = lua_isboolean(L, -1) ? lua_toboolean(L, -1) : lua_tonumber(L, -1);
    lua_pop(L, 1);
    return value;
}

static int32_t position_of(lua_State *L, const char *key) { return (int32_t)number_of(L, key) - 1; }

/* Push the list, and give its length. */
static int32_t open_list(lua_State *L, const char *key) {
    lua_getfield(L, -1, key);
    return (int32_t)lua_rawlen(L, -1);
}

static void read_quantities(lua_State *L, dw_fit *fit, dw_unknowns *set) {
    static const char *const kinds[] = {"friction", "throttle", "use",    "draw", "head",  "setting",
                                        "loss",     "flow",     "offset", "gain", "datum", NULL};
    int32_t count = open_list(L, "members");
    TAKE(L, fit, set->members, count);
    for (int32_t i = 0; i < count; i++) {
        lua_rawgeti(L, -1, i + 1);
        set->members[i] = (int32_t)lua_tointeger(L, -1) - 1;
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    open_list(L, "weights");
    TAKE(L, fit, set->weights, count);
    for (int32_t i = 0; i < count; i++) {
        lua_rawgeti(L, -1, i + 1);
        set->weights[i] = lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    set->quantity_count = open_list(L, "quantities");
    TAKE(L, fit, set->quantities, set->quantity_count);
    for (int32_t i = 0; i < set->quantity_count; i++) {
        lua_rawgeti(L, -1, i + 1);
        set->quantities[i].index = position_of(L, "index");
        set->quantities[i].members = (dw_span){position_of(L, "first"), (int32_t)number_of(L, "count")};
        lua_getfield(L, -1, "kind");
        set->quantities[i].kind = luaL_checkoption(L, -1, NULL, kinds);
        lua_pop(L, 2);
    }
    lua_pop(L, 1);
}

static void read_unknowns(lua_State *L, dw_fit *fit, const char *key, dw_unknowns *set) {
    lua_getfield(L, -1, key);
    read_quantities(L, fit, set);
    set->count = open_list(L, "unknowns");
    TAKE(L, fit, set->unknowns, set->count);
    for (int32_t j = 0; j < set->count; j++) {
        lua_rawgeti(L, -1, j + 1);
        set->unknowns[j] = (dw_unknown){.family = (int32_t)lua_tointeger(L, -1) - 1, .tail = 1};
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    set->family_count = open_list(L, "families");
    TAKE(L, fit, set->families, set->family_count);
    for (int32_t f = 0; f < set->family_count; f++) {
        lua_rawgeti(L, -1, f + 1);
        set->families[f] = (dw_family){.usual = number_of(L, "usual"),
                                       .spread = number_of(L, "usual"),
                                       .fixed = number_of(L, "fixed") != 0,
                                       .long_tailed = number_of(L, "long_tailed") != 0,
                                       .logarithmic = number_of(L, "logarithmic") != 0,
                                       .most = number_of(L, "most"),
                                       .of_demands = number_of(L, "of_demands") != 0,
                                       .may_vanish = number_of(L, "may_vanish") != 0,
                                       .gross = number_of(L, "gross"),
                                       .penalty = number_of(L, "penalty"),
                                       .one_sided = number_of(L, "one_sided") != 0};
        lua_pop(L, 1);
    }
    lua_pop(L, 2);
}

static void read_sensors(lua_State *L, dw_fit *fit) {
    size_t count = (size_t)(fit->sensor_count = open_list(L, "sensors"));
    TAKE(L, fit, fit->sensors, count);
    TAKE(L, fit, fit->readings, count * (size_t)fit->time_count);
    for (size_t s = 0; s < count; s++) {
        lua_rawgeti(L, -1, (lua_Integer)s + 1);
        fit->sensors[s] = (dw_sensor){.state = position_of(L, "state"),
                                      .noise = number_of(L, "noise"),
                                      .least = number_of(L, "least"),
                                      .fixed = number_of(L, "fixed") != 0,
                                      .unit = number_of(L, "unit"),
                                      .drives = number_of(L, "drives") != 0,
                                      .still = number_of(L, "still")};
        open_list(L, "trusted");
        for (int32_t t = 0; t < fit->time_count; t++) {
            lua_rawgeti(L, -1, t + 1);
            double value = lua_isnumber(L, -1) ? lua_tonumber(L, -1) : NAN;
            fit->readings[(size_t)t * count + s] = isfinite(value) ? value : NAN;
            lua_pop(L, 1);
        }
        lua_pop(L, 2);
    }
    lua_pop(L, 1);
}

/* fit(network, { times, cycle, seed, imagine, sensors, lasting, passing }) -> fit */
static int create(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    luaL_checktype(L, 2, LUA_TTABLE);
    dw_fit *fit = dw_lua_new(L, &fit_type);
    lua_pushvalue(L, 2);
    fit->cycle = (int64_t)number_of(L, "cycle");
    lua_getfield(L, -1, "seed");
    fit->seed = (uint64_t)lua_tointeger(L, -1);
    lua_pop(L, 1);
    fit->time_count = open_list(L, "times");
    TAKE(L, fit, fit->times, fit->time_count);
    for (int32_t t = 0; t < fit->time_count; t++) {
        lua_rawgeti(L, -1, t + 1);
        fit->times[t] = lua_tointeger(L, -1);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    read_sensors(L, fit);
    read_unknowns(L, fit, "lasting", &fit->lasting);
    read_unknowns(L, fit, "passing", &fit->passing);
    bool imagine = number_of(L, "imagine") != 0;
    lua_pop(L, 1);
    dw_task task;
    dw_lua_finish(L, &task, dw_fit_start(dw_lua_task(L, &task), fit, net, imagine));
    dw_lua_account(L, fit->arena.bytes);
    return 1;
}

/* fit_lasting(fit, rows, most rounds) -> the rounds taken */
static int fit_lasting(lua_State *L) {
    dw_fit *fit = check_fit(L);
    int32_t count, rounds = dw_lua_integer(L, 3, 0, 1000, "the number of rounds");
    const int32_t *times = dw_lua_indices(L, 2, fit->time_count, "a time", &count);
    dw_task task;
    dw_lua_finish(L, &task, dw_fit_lasting(dw_lua_task(L, &task), fit, times, count, rounds));
    lua_pushinteger(L, fit->rounds);
    return 1;
}

static void set_number(lua_State *L, const char *key, double value) {
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

static void push_quantity(lua_State *L, const dw_fit *fit, int32_t i) {
    const dw_unknowns *set = &fit->lasting;
    dw_span members = set->quantities[i].members;
    double squares = 0, prior = 0;
    for (size_t k = 0; k < DW_DRAWS; k++) squares += pow(fit->lasting_draws[(size_t)i * DW_DRAWS + k], 2);
    lua_createtable(L, 0, 4);
    for (int32_t m = members.first; m < members.first + members.count; m++) {
        const dw_unknown *u = &set->unknowns[set->members[m]];
        prior += set->weights[m] * set->weights[m] * dw_prior_variance(set, set->members[m]);
        if (u->at_fault) set_number(L, "evidence", u->evidence);
    }
    set_number(L, "shared_reach", set->unknowns[set->members[members.first]].reach);
    set_number(L, "reach", set->unknowns[set->members[members.first + members.count - 1]].reach);
    set_number(L, "value", dw_quantity_value(set, i, fit->values));
    set_number(L, "deviation", sqrt(squares / DW_DRAWS));
    set_number(L, "prior", sqrt(prior));
}

static void push_spreads(lua_State *L, const dw_unknowns *set) {
    lua_createtable(L, set->family_count, 0);
    for (int32_t f = 0; f < set->family_count; f++) {
        lua_pushnumber(L, set->families[f].spread);
        lua_rawseti(L, -2, f + 1);
    }
}

/* findings(fit) -> for each lasting quantity a dowser.FitFinding, each sensor's noise,
 * the spreads of the lasting and the passing families, the usual flows */
static int findings(lua_State *L) {
    const dw_fit *fit = check_fit(L);
    lua_createtable(L, fit->lasting.quantity_count, 0);
    for (int32_t i = 0; i < fit->lasting.quantity_count; i++) {
        push_quantity(L, fit, i);
        lua_rawseti(L, -2, i + 1);
    }
    lua_createtable(L, fit->sensor_count, 0);
    for (int32_t s = 0; s < fit->sensor_count; s++) {
        lua_pushnumber(L, fit->sensors[s].noise);
        lua_rawseti(L, -2, s + 1);
    }
    push_spreads(L, &fit->lasting);
    push_spreads(L, &fit->passing);
    dw_lua_push_numbers(L, fit->usual_flow, fit->net->links.count);
    return 5;
}

/* draws(fit, rows, for each row a lasting quantity or 0) -> a matrix with a column for each draw */
static int draws(lua_State *L) {
    const dw_fit *fit = check_fit(L);
    int32_t rows = dw_lua_integer(L, 2, 0, INT32_MAX, "the number of rows");
    const double *quantities = dw_lua_numbers(L, 3, rows);
    dw_matrix *matrix = dw_lua_new_matrix(L, rows, DW_DRAWS);
    for (int32_t i = 0; i < rows; i++)
        for (int32_t k = 0;
             quantities[i] >= 1 && quantities[i] <= fit->lasting.quantity_count && k < DW_DRAWS; k++)
            DW_AT(matrix, i, k) = fit->lasting_draws[((size_t)quantities[i] - 1) * DW_DRAWS + (size_t)k];
    return 1;
}

static dw_matrix *add_matrix(lua_State *L, const char *key, int32_t rows, int32_t columns) {
    dw_matrix *matrix = dw_lua_new_matrix(L, rows, columns);
    lua_setfield(L, -2, key);
    return matrix;
}

/* states(fit, rows, states, "values" | "demands" | "deviations" | "draws", local error) -> matrices by name
 */
static int states(lua_State *L) {
    enum { VALUES, DEMANDS, DEVIATIONS, DRAWS };
    static const char *const depths[] = {"values", "demands", "deviations", "draws", NULL};
    dw_fit *fit = check_fit(L);
    int32_t rows, columns, nodes = fit->net->nodes.count, depth = luaL_checkoption(L, 4, NULL, depths);
    dw_fitted_states wanted = {.times = dw_lua_indices(L, 2, fit->time_count, "a time", &rows)};
    wanted.states = dw_lua_indices(L, 3, fit->net->links.count + nodes, "a state", &columns);
    luaL_argcheck(L, depth != DRAWS || rows == 1, 2, "draws are of one time");
    wanted.local_error = lua_tonumber(L, 5);
    lua_newtable(L);
    wanted.values = add_matrix(L, "values", rows, columns);
    wanted.modelled = add_matrix(L, "modelled", rows, fit->sensor_count);
    wanted.bare = add_matrix(L, "bare", rows, fit->sensor_count);
    wanted.surprise = add_matrix(L, "surprise", rows, fit->sensor_count);
    if (depth == DEMANDS) wanted.demands = add_matrix(L, "demands", rows, nodes);
    if (depth >= DEVIATIONS) wanted.deviations = add_matrix(L, "deviations", rows, columns);
    if (depth == DRAWS) wanted.draws = add_matrix(L, "draws", columns, DW_DRAWS);
    dw_task task;
    dw_lua_finish(L, &task, dw_fit_states(dw_lua_task(L, &task), fit, &wanted));
    return 1;
}

void dw_lua_add_fit_functions(lua_State *L) {
    static const luaL_Reg functions[] = {{"fit", create},        {"fit_lasting", fit_lasting},
                                         {"findings", findings}, {"draws", draws},
                                         {"states", states},     {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
