#include "faults/bind.h"

#include "faults/cover.h"
#include "faults/events.h"
#include "faults/steps_text.h"
#include "faults/structures.h"
#include "graph/bind.h"

#include <math.h>

static void release_walk(void *walk) { dw_structures_free(walk); }
static void release_estimates(void *estimates) { dw_estimates_free(estimates); }

static void release_events(void *events) {
    dw_free(((dw_events *)events)->at);
    *(dw_events *)events = (dw_events){0};
}

static const dw_lua_type walk_type = {"dowser.structures", sizeof(dw_structures), release_walk};
static const dw_lua_type estimates_type = {"dowser.ranges", sizeof(dw_estimates), release_estimates};
static const dw_lua_type events_type = {"dowser.events", sizeof(dw_events), release_events};

static const dw_graph *check_graph(lua_State *L, int index) {
    const dw_graph *graph = dw_lua_check(L, index, &dw_lua_graph);
    if (graph->vertices < 2) dw_lua_fail(L, "there must be a zone");
    return graph;
}

/* Push a walk over the fault graph at 1, with the edges listed at 2 and without those at 3. */
static dw_structures *push_walk(lua_State *L) {
    const dw_graph *graph = check_graph(L, 1);
    int32_t counts[2], *lists[2];
    for (int i = 0; i < 2; i++) lists[i] = dw_lua_indices(L, 2 + i, graph->edges, "a fault", &counts[i]);
    dw_structures *walk = dw_lua_new(L, &walk_type);
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    dw_lua_need(L, dw_structures_start(walk, graph));
    for (int i = 0; i < 2; i++)
        for (int32_t k = 0; k < counts[i]; k++) walk->rules[lists[i][k]] = i == 0 ? DW_EDGE_IN : DW_EDGE_OUT;
    return walk;
}

/* structures(graph, with, without) -> walk */
static int structures(lua_State *L) {
    push_walk(L);
    return 1;
}

/* next_structure(walk) -> edges, or nothing */
static int next_structure(lua_State *L) {
    dw_structures *walk = dw_lua_check(L, 1, &walk_type);
    dw_task task;
    bool found;
    dw_lua_finish(L, &task, dw_structures_next(dw_lua_task(L, &task), walk, &found));
    if (found) dw_lua_push_flagged(L, walk->chosen, walk->graph->edges);
    return found;
}

/* count(graph, with, without) -> count, its logarithm to base 10. An integer is exact. */
static int count_structures(lua_State *L) {
    dw_structures *walk = push_walk(L);
    dw_task task;
    dw_large count;
    dw_lua_finish(L, &task, dw_structures_count(dw_lua_task(L, &task), walk, &count));
    long double value = ldexpl(count.fraction, count.exponent < 2000 ? (int)count.exponent : 2000);
    if (value < 1e15L)
        lua_pushinteger(L, llroundl(value));
    else
        lua_pushnumber(L, value < 1e308L ? (double)value : INFINITY);
    lua_pushnumber(L, log10((double)count.fraction) + log10(2) * (double)count.exponent);
    return 2;
}

/* Lists are copied a tile at a time, so that neither they nor the steps fall out of the cache. */
static void read_residuals(lua_State *L, int index, dw_estimates *estimates) {
    enum { TILE = 32 };
    for (int32_t first = 0; first < estimates->steps; first += TILE) {
        for (int32_t unknown = estimates->zones; unknown < estimates->unknowns; unknown++, lua_pop(L, 1)) {
            if (lua_rawgeti(L, index, unknown - estimates->zones + 1) != LUA_TTABLE)
                dw_lua_fail(L, "each meter needs a list of residuals");
            for (int32_t step = first; step < first + TILE && step < estimates->steps; step++)
                estimates->ranges[dw_estimate_place(estimates, step, unknown)].low =
                    dw_lua_reading(L, -1, step + 1, "residuals");
        }
    }
}

/* Four numbers for each: the unknown, its first step and its last, and its size or NaN. */
static void read_known(lua_State *L, int index, dw_estimates *estimates) {
    luaL_checktype(L, index, LUA_TTABLE);
    int32_t count = (int32_t)(lua_rawlen(L, index) & INT32_MAX);
    const double *known = dw_lua_readings(L, index, count, "known faults");
    for (; count >= 4; count -= 4, known += 4) {
        if (!(known[0] >= 1 && known[0] <= estimates->unknowns && known[1] >= 1 &&
              known[2] <= estimates->steps))
            dw_lua_fail(L, "a known fault is out of range");
        if (known[2] < known[1]) continue;
        for (int32_t step = (int32_t)known[1]; step <= (int32_t)known[2]; step++) {
            size_t place = dw_estimate_place(estimates, step - 1, (int32_t)known[0] - 1);
            estimates->standings[place] = isnan(known[3]) ? DW_PRESENT : DW_KNOWN;
            estimates->ranges[place].high = isnan(known[3]) ? 0 : known[3];
        }
    }
}

/* estimate(meters, a list of residuals for each, steps, method, lambda, known) -> estimates */
static int estimate(lua_State *L) {
    static const char *const names[] = {"fast", "lp", "enumerate", "lasso", NULL};
    static const dw_fault_method *const methods[] = {NULL, &dw_program_method, &dw_listing_method,
                                                     &dw_lasso_method};
    const dw_graph *meters = check_graph(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    int32_t steps = dw_lua_integer(L, 3, 0, INT32_MAX / 2, "the number of steps");
    const dw_fault_method *method = methods[luaL_checkoption(L, 4, NULL, names)];
    double lambda = luaL_checknumber(L, 5);
    dw_estimates *estimates = dw_lua_new(L, &estimates_type);
    int result = lua_gettop(L);
    dw_lua_need(L, dw_estimates_start(estimates, meters, steps));
    dw_lua_account(L, dw_estimate_place(estimates, steps, 0) * sizeof *estimates->ranges);
    read_residuals(L, 2, estimates);
    read_known(L, 6, estimates);
    dw_task task;
    dw_lua_finish(L, &task, dw_estimate(dw_lua_task(L, &task), meters, method, lambda, estimates));
    lua_pushvalue(L, result);
    return 1;
}

/* range(estimates, step, unknown) -> low, high, standing, the step's norm */
static int range(lua_State *L) {
    const dw_estimates *estimates = dw_lua_check(L, 1, &estimates_type);
    int32_t step = dw_lua_integer(L, 2, 1, estimates->steps, "the step") - 1;
    size_t place =
        dw_estimate_place(estimates, step, dw_lua_integer(L, 3, 1, estimates->unknowns, "the unknown") - 1);
    lua_pushnumber(L, estimates->ranges[place].low);
    lua_pushnumber(L, estimates->ranges[place].high);
    lua_pushstring(L, dw_standing_name(estimates->standings[place]));
    lua_pushnumber(L, estimates->norms[step]);
    return 4;
}

/* The strings of a list, which keeps them alive. */
static dw_piece *read_pieces(lua_State *L, int index, int32_t count) {
    luaL_checktype(L, index, LUA_TTABLE);
    dw_piece *pieces = dw_lua_scratch_array(L, (size_t)count, sizeof *pieces);
    for (int32_t i = 0; i < count; i++, lua_pop(L, 1)) {
        if (lua_rawgeti(L, index, i + 1) != LUA_TSTRING) dw_lua_fail(L, "item %d must be a string", i + 1);
        pieces[i].bytes = lua_tolstring(L, -1, &pieces[i].length);
    }
    return pieces;
}

/* steps_text(estimates, labels, order, first, last, two parts of each time, gap) -> JSON, or CSV without a
 * gap */
static int steps_text(lua_State *L) {
    dw_step_layout layout = {.estimates = dw_lua_check(L, 1, &estimates_type)};
    int32_t first = dw_lua_integer(L, 4, 1, layout.estimates->steps, "the first step") - 1;
    int32_t count = dw_lua_integer(L, 5, first + 1, layout.estimates->steps, "the last step") - first;
    const char *gap = luaL_optstring(L, 7, NULL);
    lua_settop(L, 7);
    layout.labels = read_pieces(L, 2, layout.estimates->unknowns);
    layout.order = dw_lua_indices(L, 3, layout.estimates->unknowns, "an unknown", &layout.count);
    bool *shown = dw_lua_scratch_array(L, (size_t)layout.estimates->unknowns, sizeof *shown);
    for (int32_t i = 0; i < layout.count; i++) shown[layout.order[i]] = true;
    layout.shown = shown;
    const dw_piece *times = read_pieces(L, 6, 2 * count);
    dw_buffer *out = dw_lua_scratch_buffer(L);
    for (int32_t i = 0; i < count; i++, times += 2) {
        if (gap && i > 0) dw_put(out, gap);
        (gap ? dw_put_step_json : dw_put_step_csv)(out, &layout, first + i, times);
    }
    dw_lua_push_buffer(L, out);
    return 1;
}

static void set_range(lua_State *L, const char *key, dw_range value) {
    lua_createtable(L, 2, 0);
    lua_pushnumber(L, value.low);
    lua_rawseti(L, -2, 1);
    lua_pushnumber(L, value.high);
    lua_rawseti(L, -2, 2);
    lua_setfield(L, -2, key);
}

static void push_event(lua_State *L, const dw_event *event) {
    static const char *const keys[] = {"certain", "propagated", "trending"};
    bool flags[] = {event->certain, event->propagated, event->trending};
    lua_newtable(L);
    dw_lua_set_integer(L, "unknown", event->unknown + 1);
    dw_lua_set_integer(L, "sign", event->sign);
    dw_lua_set_integer(L, "first", event->first + 1);
    dw_lua_set_integer(L, "last", event->last + 1);
    dw_lua_set_integer(L, "peak", event->peak + 1);
    set_range(L, "size", event->size);
    set_range(L, "volume", event->volume);
    for (int32_t i = 0; i < DW_COUNT(keys); i++) {
        lua_pushboolean(L, flags[i]);
        lua_setfield(L, -2, keys[i]);
    }
}

/* events(estimates, meters, thresholds as low, high, low, high ..., durations) -> events */
static int events(lua_State *L) {
    const dw_estimates *estimates = dw_lua_check(L, 1, &estimates_type);
    const dw_graph *meters = check_graph(L, 2);
    if (meters->vertices - 1 != estimates->zones || estimates->zones + meters->edges != estimates->unknowns)
        dw_lua_fail(L, "the estimates are of other zones");
    const double *limits = dw_lua_readings(L, 3, 2 * estimates->unknowns, "thresholds");
    const double *durations = dw_lua_readings(L, 4, estimates->steps, "durations");
    dw_events *found = dw_lua_scratch(L, &events_type);
    dw_task task;
    dw_lua_task(L, &task);
    dw_lua_finish(L, &task,
                  dw_find_events(&task, meters, estimates, (const dw_range *)limits, durations, found));
    lua_createtable(L, found->count, 0);
    for (int32_t i = 0; i < found->count; i++) {
        push_event(L, &found->at[i]);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

/* cover(costs, sets) -> the cheapest items that meet every set, or nothing if it gives up */
static int cover(lua_State *L) {
    for (int index = 1; index <= 2; index++) luaL_checktype(L, index, LUA_TTABLE);
    dw_cover_problem problem = {.items = (int32_t)(lua_rawlen(L, 1) & INT32_MAX)};
    int32_t length;
    problem.costs = dw_lua_readings(L, 1, problem.items, "costs");
    problem.members = dw_lua_indices(L, 2, problem.items + 1, "a place", &length);
    problem.length = length;
    bool solved, *chosen = dw_lua_scratch_array(L, (size_t)problem.items, sizeof *chosen);
    dw_task task;
    dw_lua_finish(L, &task, dw_cover(dw_lua_task(L, &task), &problem, chosen, &solved));
    if (solved) dw_lua_push_flagged(L, chosen, problem.items);
    return solved;
}

int dw_open_faults(lua_State *L) {
    static const luaL_Reg functions[] = {{"structures", structures},
                                         {"next_structure", next_structure},
                                         {"count", count_structures},
                                         {"estimate", estimate},
                                         {"range", range},
                                         {"steps_text", steps_text},
                                         {"events", events},
                                         {"cover", cover},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    dw_lua_add_series_functions(L);
    dw_lua_add_level_functions(L);
    return 1;
}
