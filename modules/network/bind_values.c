#include "network/bind_values.h"

#include "base/number.h"

#include <math.h>
#include <stdlib.h>

static void release(void *object) { dw_network_free(object); }

const dw_lua_type dw_lua_network = {"dowser.Network", sizeof(dw_network), release};

int32_t dw_lua_id(lua_State *L, int index, const dw_names *ids, const char *noun) {
    dw_task task;
    int32_t found;
    const char *id = dw_lua_text(L, index, "an ID");
    if (dw_find_id(&task, ids, noun, id, &found) != DW_OK) dw_lua_fail(L, "%s", task.message);
    return found;
}

double dw_lua_finite_item(lua_State *L, int list, lua_Integer place, const char *what) {
    double value = lua_rawgeti(L, list, place) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
    if (!isfinite(value))
        dw_lua_fail(L, "%s must be a finite number, not %s", what, luaL_tolstring(L, -1, NULL));
    lua_pop(L, 1);
    return value;
}

void dw_lua_push_points(lua_State *L, const dw_network *net, dw_span points) {
    lua_createtable(L, points.count, 0);
    for (int32_t i = 0; i < points.count; i++) {
        lua_createtable(L, 2, 0);
        lua_pushnumber(L, net->points.at[points.first + i].x);
        lua_rawseti(L, -2, 1);
        lua_pushnumber(L, net->points.at[points.first + i].y);
        lua_rawseti(L, -2, 2);
        lua_rawseti(L, -2, i + 1);
    }
}

dw_span dw_lua_points(lua_State *L, int index, dw_network *net) {
    dw_span points = {0};
    index = lua_absindex(L, index);
    if (!lua_istable(L, index))
        dw_lua_fail(L, "expected a list of points {x, y}, got %s", luaL_typename(L, index));
    for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, index); i++) {
        if (lua_rawgeti(L, index, i) != LUA_TTABLE) dw_lua_fail(L, "point %I must be a pair {x, y}", i);
        dw_point point = {dw_lua_finite_item(L, -1, 1, "a point's x"),
                          dw_lua_finite_item(L, -1, 2, "a point's y")};
        dw_lua_need(L, DW_SPAN_PUSH(net->points, points, point));
        lua_pop(L, 1);
    }
    return points;
}

void dw_lua_push_attributes(lua_State *L, const dw_network *net, dw_span attributes) {
    lua_createtable(L, 0, attributes.count);
    for (int32_t i = 0; i < attributes.count; i++) {
        dw_attribute attribute = net->attributes.at[attributes.first + i];
        const char *text = dw_text(net, attribute.text);
        double number;
        bool numeric = attribute.type <= DW_INTEGER && dw_parse_number(text, &number);
        if (attribute.type == DW_FLAG)
            lua_pushboolean(L, strcmp(text, "true") == 0);
        else if (!numeric)
            lua_pushstring(L, text);
        else if (attribute.type == DW_NUMBER || !lua_stringtonumber(L, text))
            lua_pushnumber(L, number);
        lua_setfield(L, -2, dw_text(net, attribute.name));
    }
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void store_attribute(lua_State *L, dw_network *net, dw_span *span, const char *name) {
    char number[DW_NUMBER_SIZE];
    dw_value_type type = lua_isinteger(L, -1)             ? DW_INTEGER
                         : lua_type(L, -1) == LUA_TNUMBER ? DW_NUMBER
                         : lua_isboolean(L, -1)           ? DW_FLAG
                                                          : DW_TEXT;
    if (type == DW_NUMBER && !isfinite(lua_tonumber(L, -1)))
        dw_lua_fail(L, "attribute '%s' must be finite", name);
    const char *text = type == DW_NUMBER ? dw_format_number(lua_tonumber(L, -1), number)
                       : type == DW_TEXT ? dw_lua_text(L, -1, "an attribute that is no number or boolean")
                                         : luaL_tolstring(L, -1, NULL);
    dw_lua_need(L, dw_set_attribute(net, span, name, type, text));
}

/* In order of name, since the order of a Lua table changes from run to run. */
dw_span dw_lua_attributes(lua_State *L, int index, dw_network *net) {
    index = lua_absindex(L, index);
    if (!lua_istable(L, index)) dw_lua_fail(L, "attributes must be a table, not %s", luaL_typename(L, index));
    size_t count = 0, found = 0;
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) count++;
    const char **names = lua_newuserdatauv(L, count * sizeof *names, 0);
    int top = lua_gettop(L);
    for (lua_pushnil(L); found < count && lua_next(L, index); lua_pop(L, 1))
        names[found++] = dw_lua_text(L, -2, "an attribute's name");
    qsort(names, found, sizeof *names, compare_names);
    dw_span span = {0};
    for (size_t i = 0; i < found; i++) {
        lua_settop(L, top);
        lua_pushstring(L, names[i]);
        lua_rawget(L, index);
        store_attribute(L, net, &span, names[i]);
    }
    lua_settop(L, top - 1);
    return span;
}
