/* The lists of a network: patterns, curves, labels and attributes. */
#include "network/bind_values.h"

static int attributes(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    dw_lua_push_attributes(L, net, net->own_attributes);
    return 1;
}

static int set_attributes(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    net->own_attributes = dw_lua_attributes(L, 2, net);
    return 0;
}

/* patterns(network) -> {id = multipliers} */
static int patterns(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    lua_newtable(L);
    for (int32_t i = 0; i < net->patterns.count; i++) {
        dw_span span = net->patterns.at[i];
        lua_createtable(L, span.count, 0);
        for (int32_t k = 0; k < span.count; k++) {
            lua_pushnumber(L, net->multipliers.at[span.first + k]);
            lua_rawseti(L, -2, k + 1);
        }
        lua_setfield(L, -2, dw_name(&net->pattern_ids, i));
    }
    return 1;
}

static const char *new_id(lua_State *L, int index) {
    const char *id = dw_lua_text(L, index, "an ID");
    if (!*id) dw_lua_fail(L, "an ID must not be empty");
    return id;
}

static int set_pattern(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    const char *id = new_id(L, 2);
    luaL_checktype(L, 3, LUA_TTABLE);
    dw_span span = {0};
    for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, 3); i++) {
        double multiplier = dw_lua_finite_item(L, 3, i, "a multiplier");
        dw_lua_need(L, DW_SPAN_PUSH(net->multipliers, span, multiplier));
    }
    if (span.count == 0) dw_lua_need(L, DW_SPAN_PUSH(net->multipliers, span, 1));
    int32_t index;
    dw_lua_need(L, dw_ensure_pattern(net, id, &index));
    net->patterns.at[index] = span;
    return 0;
}

/* curves(network) -> {id = {kind =, points =}} */
static int curves(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    lua_newtable(L);
    for (int32_t i = 0; i < net->curves.count; i++) {
        lua_createtable(L, 0, 2);
        lua_pushstring(L, dw_curve_kinds[net->curves.at[i].kind]);
        lua_setfield(L, -2, "kind");
        dw_lua_push_points(L, net, net->curves.at[i].points);
        lua_setfield(L, -2, "points");
        lua_setfield(L, -2, dw_name(&net->curve_ids, i));
    }
    return 1;
}

static int set_curve(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    const char *id = new_id(L, 2);
    dw_span points = dw_lua_points(L, 3, net);
    if (points.count == 0) dw_lua_fail(L, "curve '%s' needs a point", id);
    int32_t index;
    dw_lua_need(L, dw_ensure_curve(net, id, &index));
    net->curves.at[index].points = points;
    net->curves.at[index].unconverted = false;
    return 0;
}

/* labels(network) -> {{x =, y =, text =, anchor =}} */
static int labels(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    lua_createtable(L, net->labels.count, 0);
    for (int32_t i = 0; i < net->labels.count; i++) {
        dw_label label = net->labels.at[i];
        lua_createtable(L, 0, 4);
        lua_pushnumber(L, label.at.x);
        lua_setfield(L, -2, "x");
        lua_pushnumber(L, label.at.y);
        lua_setfield(L, -2, "y");
        lua_pushstring(L, dw_text(net, label.text));
        lua_setfield(L, -2, "text");
        lua_pushstring(L, dw_name(&net->node_ids, label.anchor));
        lua_setfield(L, -2, "anchor");
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

const luaL_Reg dw_lua_table_functions[] = {{"attributes", attributes}, {"set_attributes", set_attributes},
                                           {"patterns", patterns},     {"set_pattern", set_pattern},
                                           {"curves", curves},         {"set_curve", set_curve},
                                           {"labels", labels},         {NULL, NULL}};
