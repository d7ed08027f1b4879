/* Renaming, and the leaks of a network. */
#include "network/bind_values.h"
#include "network/edit.h"
#include "network/leaks.h"

#include <math.h>

/* rename(network, noun, { old = new }) */
static int rename_elements(lua_State *L) {
    static const char *const nouns[] = {"node", "link", NULL};
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int object = luaL_checkoption(L, 2, NULL, nouns);
    luaL_checktype(L, 3, LUA_TTABLE);
    const dw_names *ids = object == DW_OF_NODE ? &net->node_ids : &net->link_ids;
    const char **renamed = dw_lua_scratch_array(L, (size_t)dw_names_count(ids), sizeof *renamed);
    for (lua_pushnil(L); lua_next(L, 3); lua_pop(L, 1))
        renamed[dw_lua_id(L, -2, ids, nouns[object])] = dw_lua_text(L, -1, "a new ID");
    dw_task task;
    dw_lua_finish(L, &task, dw_rename_elements(dw_lua_task(L, &task), net, object, renamed));
    return 0;
}

/* share_kept_lines(network, from, to), by the IDs of two links */
static int share_kept_lines(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int32_t from = dw_lua_id(L, 2, &net->link_ids, "link"), to = dw_lua_id(L, 3, &net->link_ids, "link");
    dw_lua_need(L, dw_share_kept_lines(net, from, to));
    return 0;
}

/* add_leak(network, junction, kind, size, start, peak, stop or nil) */
static int add_leak(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    dw_timed_leak leak = {.node = dw_lua_id(L, 2, &net->node_ids, "node"),
                          .kind = luaL_checkoption(L, 3, NULL, dw_leak_kinds),
                          .size = luaL_checknumber(L, 4),
                          .start = luaL_checknumber(L, 5),
                          .peak = luaL_checknumber(L, 6),
                          .stop = luaL_optnumber(L, 7, INFINITY)};
    dw_task task;
    dw_lua_finish(L, &task, dw_add_timed_leak(dw_lua_task(L, &task), net, leak));
    return 0;
}

/* remove_leaks(network, junction or nil) */
static int remove_leaks(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    int32_t node = lua_isnoneornil(L, 2) ? DW_NONE : dw_lua_id(L, 2, &net->node_ids, "node"), kept = 0;
    for (int32_t i = 0; i < net->leaks.count; i++)
        if (node != DW_NONE && net->leaks.at[i].node != node) net->leaks.at[kept++] = net->leaks.at[i];
    net->leaks.count = kept;
    return 0;
}

/* leaks(network) -> {{node =, flow = or area = or coefficient =, start =, peak =, stop =}} */
static int leaks(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    lua_createtable(L, net->leaks.count, 0);
    for (int32_t i = 0; i < net->leaks.count; i++) {
        dw_timed_leak leak = net->leaks.at[i];
        lua_createtable(L, 0, 5);
        lua_pushstring(L, dw_name(&net->node_ids, leak.node));
        lua_setfield(L, -2, "node");
        lua_pushnumber(L, leak.size);
        lua_setfield(L, -2, dw_leak_kinds[leak.kind]);
        dw_lua_set_integer(L, "start", (lua_Integer)leak.start);
        dw_lua_set_integer(L, "peak", (lua_Integer)leak.peak);
        if (isfinite(leak.stop)) dw_lua_set_integer(L, "stop", (lua_Integer)leak.stop);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

const luaL_Reg dw_lua_edit_functions[] = {{"rename", rename_elements},
                                          {"share_kept_lines", share_kept_lines},
                                          {"add_leak", add_leak},
                                          {"remove_leaks", remove_leaks},
                                          {"leaks", leaks},
                                          {NULL, NULL}};
