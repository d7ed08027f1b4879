#include "hydraulics/bind_scenarios.h"

#include "hydraulics/scenarios.h"
#include "matrix/bind.h"

static double number_field(lua_State *L, int index, const char *key) {
    lua_pushstring(L, key);
    lua_rawget(L, index);
    double value = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return value;
}

/* scenarios(solver, settings, roughness, sites, shares or nil, states, seed, count, leak_every)
 * -> quiet, and with leaks also: leaking, the junctions that leak, the sizes */
int dw_lua_run_scenarios(lua_State *L, dw_hydraulics *h) {
    const dw_network *net = dw_hydraulics_network(h);
    int32_t rows, count = dw_lua_integer(L, 8, 0, DW_LARGEST_SIDE, "the number of scenarios");
    luaL_checktype(L, 2, LUA_TTABLE);
    dw_departures d = {.demand_spread = number_field(L, 2, "demand_spread"),
                       .roughness_spread = number_field(L, 2, "roughness_spread"),
                       .min_leak = number_field(L, 2, "min_leak"),
                       .max_leak = number_field(L, 2, "max_leak"),
                       .seed = (uint64_t)luaL_checkinteger(L, 7),
                       .leak_every = dw_lua_integer(L, 9, 0, 2, "the spacing of leaks")};
    d.roughness = dw_lua_numbers(L, 3, net->links.count);
    d.sites = dw_lua_indices(L, 4, net->nodes.count, "a junction", &d.site_count);
    luaL_argcheck(L, d.site_count > 0, 4, "no junction can leak");
    d.shares = lua_isnil(L, 5) ? NULL : dw_lua_numbers(L, 5, d.site_count);
    dw_outcomes out = {.states = dw_lua_indices(L, 6, net->links.count + net->nodes.count, "a state", &rows)};
    out.leaks = dw_lua_scratch_array(L, (size_t)count, sizeof *out.leaks);
    out.sizes = dw_lua_scratch_array(L, (size_t)count, sizeof *out.sizes);
    out.quiet = dw_lua_new_matrix(L, rows, count);
    out.leaking = d.leak_every ? dw_lua_new_matrix(L, rows, count) : NULL;
    dw_task task;
    dw_lua_finish(L, &task, dw_run_scenarios(dw_lua_task(L, &task), h, &d, &out));
    if (!out.leaking) return 1;
    dw_lua_push_indices(L, out.leaks, count);
    dw_lua_push_numbers(L, out.sizes, count);
    return 4;
}
