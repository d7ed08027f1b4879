/* Each search takes (pattern, its network's graph and the roles of its states or two nils, costs, sensors in
 * place, seconds, ...) and gives a table. `stopped` says what cut it short. Ctrl-C ends the search, and not
 * the script. */
#include "graph/bind.h"
#include "pattern/bind.h"
#include "placement/bind.h"
#include "placement/budget.h"
#include "placement/cheapest.h"
#include "placement/grouped.h"
#include "placement/survive.h"

static void release_search(void *object) { dw_search_free(object); }
static void release_groups(void *object) { dw_groups_free(object); }
static void release_purchase(void *object) { dw_purchase_free(object); }

static dw_search *start_search(lua_State *L, dw_task *task, bool feasible) {
    static const dw_lua_type type = {"dowser.search", sizeof(dw_search), release_search};
    dw_problem problem = {.a = dw_lua_square_pattern(L, 1), .seconds = luaL_checknumber(L, 6)};
    int32_t states = problem.a->rows;
    if (!lua_isnil(L, 2)) problem.network = dw_lua_check(L, 2, &dw_lua_graph);
    luaL_argcheck(L, !problem.network || problem.network->edges + problem.network->vertices == states, 2,
                  "not the pattern's graph");
    if (problem.network) problem.roles = dw_lua_roles(L, 3, problem.network);
    problem.costs = dw_lua_numbers(L, 4, states);
    for (int32_t state = 0; state < states; state++)
        luaL_argcheck(L, problem.costs[state] >= 0, 4, "not a cost");
    problem.have = dw_lua_indices(L, 5, states, "a state", &problem.have_count);
    dw_search *search = dw_lua_scratch(L, &type);
    dw_lua_need(L, dw_search_start(search, dw_lua_task(L, task), &problem));
    luaL_argcheck(L, !feasible || dw_is_feasible(search), 4, "no placement exists");
    return search;
}

static void set_number(lua_State *L, const char *key, double value) {
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

static void set_flag(lua_State *L, const char *key, bool value) {
    lua_pushboolean(L, value);
    lua_setfield(L, -2, key);
}

static void push_result(lua_State *L, dw_search *search, dw_status status, const dw_ints *states) {
    if (dw_lua_resume(L)) search->stop = DW_INTERRUPTED;
    dw_lua_finish(L, search->task, status);
    lua_newtable(L);
    lua_pushstring(L, search->stop == DW_RUNNING       ? NULL
                      : search->stop == DW_INTERRUPTED ? "interrupt"
                                                       : "time limit");
    lua_setfield(L, -2, "stopped");
    set_number(L, "bound", search->bound);
    set_number(L, "seconds_left", dw_seconds_left(search));
    dw_lua_push_indices(L, states->at, states->count);
    lua_setfield(L, -2, "states");
}

static int cheapest(lua_State *L) {
    dw_task task;
    dw_search *search = start_search(L, &task, true);
    push_result(L, search, dw_place_cheapest(search), &search->best);
    set_flag(L, "proved", dw_is_proved(search));
    return 1;
}

/* quickly(..., the most work for the dynamic program) */
static int quickly(lua_State *L) {
    int32_t work = dw_lua_integer(L, 7, 0, INT32_MAX, "the work");
    dw_task task;
    dw_search *search = start_search(L, &task, true);
    push_result(L, search, dw_place_quickly(search, work), &search->best);
    set_flag(L, "proved", dw_is_proved(search));
    return 1;
}

/* survive(..., the sensors in place that can fail) */
static int survive(lua_State *L) {
    lua_settop(L, 7);
    dw_task task;
    dw_search *search = start_search(L, &task, true);
    dw_ints kept = {0};
    kept.at = dw_lua_indices(L, 7, search->states, "a state", &kept.count);
    bool minimal = false;
    push_result(L, search, dw_place_to_survive(search, &kept, &minimal), &search->best);
    set_flag(L, "proved", dw_is_proved(search));
    set_flag(L, "minimal", minimal);
    return 1;
}

/* grouped(..., most sets): `states` holds set after set */
static int grouped(lua_State *L) {
    static const dw_lua_type type = {"dowser.groups", sizeof(dw_groups), release_groups};
    int32_t most = dw_lua_integer(L, 7, 1, 1 << 24, "max_sets");
    dw_task task;
    dw_search *search = start_search(L, &task, true);
    dw_groups *groups = dw_lua_scratch(L, &type);
    push_result(L, search, dw_place_grouped(search, most, groups), &groups->members);
    set_number(L, "threshold", groups->threshold);
    dw_lua_set_integer(L, "size", groups->size);
    dw_lua_set_integer(L, "count", groups->count);
    set_flag(L, "smallest", groups->smallest);
    set_flag(L, "complete", groups->complete);
    return 1;
}

/* spend(..., money, the states of a full plan) */
static int spend(lua_State *L) {
    static const dw_lua_type type = {"dowser.purchase", sizeof(dw_purchase), release_purchase};
    double money = luaL_checknumber(L, 7);
    lua_settop(L, 8);
    dw_task task;
    dw_search *search = start_search(L, &task, false);
    dw_ints full = {0};
    full.at = dw_lua_indices(L, 8, search->states, "a state", &full.count);
    luaL_argcheck(L, full.count <= search->states, 8, "too many states");
    dw_copy_states(&search->best, &full);
    dw_purchase *purchase = dw_lua_scratch(L, &type);
    push_result(L, search, dw_spend(search, money, purchase), &purchase->plan);
    set_flag(L, "proved", purchase->proved);
    lua_createtable(L, purchase->curve.count, 0);
    for (int32_t i = 0; i < purchase->curve.count; i++) {
        lua_createtable(L, 0, 2);
        set_number(L, "cost", purchase->curve.at[i].cost);
        dw_lua_set_integer(L, "determined", purchase->curve.at[i].observed);
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "curve");
    return 1;
}

const luaL_Reg dw_lua_search_functions[] = {{"cheapest", cheapest}, {"quickly", quickly},
                                            {"survive", survive},   {"grouped", grouped},
                                            {"spend", spend},       {NULL, NULL}};
