/* Lua values as JSON. lua-cjson will not do: its key order changes from run to run, it keeps 14
 * digits, and it writes an empty list as an object. */
#include "base/bind.h"
#include "table/bind.h"
#include "table/json.h"

#include <stdlib.h>

enum { DEEPEST = 100, LINE_BY_LINE = 2 /* deeper values stay on their parent's line */ };

typedef struct {
    const char *text;
    size_t length;
} member;

enum { FEW_MEMBERS = 8, PIECE = 1 << 16, SINK = 2 /* the argument that takes the pieces, if any does */ };

static void put_value(lua_State *L, dw_buffer *out, int index, int depth);

static void put_break(dw_buffer *out, int depth) {
    dw_put_char(out, '\n');
    for (int i = 0; i < depth; i++) dw_put_bytes(out, "  ", 2);
}

static void put_gap(dw_buffer *out, bool first, int depth) {
    if (!first) dw_put_char(out, ',');
    if (depth < LINE_BY_LINE)
        put_break(out, depth + 1);
    else if (!first)
        dw_put_char(out, ' ');
}

/* Hand the text so far to the sink. */
static void flush(lua_State *L, dw_buffer *out) {
    dw_lua_need(L, dw_buffer_status(out));
    lua_pushvalue(L, SINK);
    lua_pushlstring(L, out->bytes, out->length);
    out->length = 0;
    lua_call(L, 1, 0);
}

/* A list may write its own items, many at a time, where each takes one line: __jsonitems(first, gap) gives
 * their text with `gap` between them, and the place of the last. Returns that place, or 0. */
static lua_Integer put_own_items(lua_State *L, dw_buffer *out, int index, int depth, lua_Integer first) {
    if (depth + 1 < LINE_BY_LINE || luaL_getmetafield(L, index, "__jsonitems") == LUA_TNIL) return 0;
    lua_pushinteger(L, first);
    lua_pushstring(L, depth < LINE_BY_LINE ? ",\n    " : ", ");
    lua_call(L, 2, 2);
    size_t length;
    const char *text = lua_tolstring(L, -2, &length);
    lua_Integer last = lua_tointeger(L, -1);
    if (!text || last < first) dw_lua_fail(L, "__jsonitems must give text and the place of its last item");
    dw_put_bytes(out, text, length);
    lua_pop(L, 2);
    return last;
}

static void put_list(lua_State *L, dw_buffer *out, int index, int depth, lua_Integer count) {
    bool own = false;
    dw_put_char(out, '[');
    for (lua_Integer done = 0; done < count;) {
        put_gap(out, done == 0, depth);
        lua_Integer last = done == 0 || own ? put_own_items(L, out, index, depth, done + 1) : 0;
        own = last > 0;
        if (!own) {
            lua_geti(L, index, done + 1);
            put_value(L, out, lua_gettop(L), depth + 1);
            lua_pop(L, 1);
        }
        done = own ? last : done + 1;
        if (out->length >= PIECE && !lua_isnil(L, SINK)) flush(L, out);
    }
    if (count > 0 && depth < LINE_BY_LINE) put_break(out, depth);
    dw_put_char(out, ']');
}

static int compare_members(const void *a, const void *b) {
    return strcmp(((const member *)a)->text, ((const member *)b)->text);
}

static void put_object(lua_State *L, dw_buffer *out, int index, int depth, size_t count) {
    int top = lua_gettop(L);
    member few[FEW_MEMBERS], *members = few;
    if (count > FEW_MEMBERS) members = lua_newuserdatauv(L, count * sizeof *members, 0);
    size_t found = 0;
    for (lua_pushnil(L); found < count && lua_next(L, index); lua_pop(L, 1), found++) {
        if (lua_type(L, -2) != LUA_TSTRING)
            dw_lua_fail(L, "JSON cannot hold a table that is neither a list nor keyed by strings");
        members[found].text = lua_tolstring(L, -2, &members[found].length);
    }
    qsort(members, found, sizeof *members, compare_members);
    dw_put_char(out, '{');
    for (size_t i = 0; i < found; i++) {
        put_gap(out, i == 0, depth);
        dw_put_json_text(out, members[i].text, members[i].length);
        dw_put_bytes(out, ": ", 2);
        lua_pushlstring(L, members[i].text, members[i].length);
        lua_rawget(L, index);
        put_value(L, out, lua_gettop(L), depth + 1);
        lua_pop(L, 1);
    }
    if (found > 0 && depth < LINE_BY_LINE) put_break(out, depth);
    dw_put_char(out, '}');
    lua_settop(L, top);
}

static bool is_marked(lua_State *L, int index, const char *mark) {
    if (luaL_getmetafield(L, index, mark) == LUA_TNIL) return false;
    lua_pop(L, 1);
    return true;
}

static void put_table(lua_State *L, dw_buffer *out, int index, int depth) {
    if (depth > DEEPEST)
        dw_lua_fail(L, "JSON cannot hold a table that contains itself or nests %d deep", DEEPEST);
    luaL_checkstack(L, 8, NULL);
    size_t count = 0, length = lua_rawlen(L, index);
    bool list = true;
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1), count++)
        list = list && lua_isinteger(L, -2) && (lua_Unsigned)lua_tointeger(L, -2) - 1 < length;
    if (is_marked(L, index, "__jsonlist")) /* its items are made on demand */
        put_list(L, out, index, depth, luaL_len(L, index));
    else if (list && count == length && (count > 0 || !is_marked(L, index, "__jsonobject")))
        put_list(L, out, index, depth, (lua_Integer)count);
    else
        put_object(L, out, index, depth, count);
}

static void put_value(lua_State *L, dw_buffer *out, int index, int depth) {
    int type = lua_type(L, index);
    if (type == LUA_TSTRING) {
        size_t length;
        const char *text = lua_tolstring(L, index, &length);
        dw_put_json_text(out, text, length);
    } else if (type == LUA_TTABLE) {
        put_table(L, out, index, depth);
    } else if (lua_isinteger(L, index)) {
        dw_put_format(out, LUA_INTEGER_FMT, lua_tointeger(L, index));
    } else if (type == LUA_TNUMBER) {
        dw_put_json_number(out, lua_tonumber(L, index));
    } else if (type == LUA_TBOOLEAN) {
        dw_put(out, lua_toboolean(L, index) ? "true" : "false");
    } else if (type == LUA_TNIL || (type == LUA_TLIGHTUSERDATA && !lua_touserdata(L, index))) {
        dw_put(out, "null");
    } else {
        dw_lua_fail(L, "JSON cannot hold a %s", luaL_typename(L, index));
    }
}

int dw_lua_json(lua_State *L) {
    lua_settop(L, SINK);
    dw_buffer *out = dw_lua_scratch_buffer(L);
    put_value(L, out, 1, 0);
    dw_put_char(out, '\n');
    if (lua_isnil(L, SINK))
        dw_lua_push_buffer(L, out);
    else
        flush(L, out);
    return lua_isnil(L, SINK);
}
