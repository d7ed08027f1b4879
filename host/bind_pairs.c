/* The `pairs` of users' scripts. Lua hashes strings differently in every process, so its own order of keys
 * changes from run to run. This one gives numbers, then strings, each ascending, and then the rest.
 * It goes by the keys that the table had when the loop began, so the loop may add and clear keys. */
#include "host.h"

#include "keys.h"

/* Up to FEW keys are held by the iterator itself. */
enum { FEW = 48 };

/* In a large table the time goes in waiting for memory, so strings are fetched this many keys early. */
enum { AHEAD = 12 };

/* The upvalues of `pairs`, and those of an iterator. */
enum { LUA_PAIRS = 1, ORDERS };
enum { TABLE = 1, PLACE, KEYS, ORDER };

/* A large table's keys. Its user value is the sorted list of them, which keeps the strings in their place. */
typedef struct {
    int32_t count;
    struct {
        dw_key_kind kind;
        union { /* with `kind`, in Lua's order */
            lua_Integer bits;
            const void *string;
        };
        const char *sorted; /* the address of the string that has this place when sorted */
    } at[];
} order;

static inline dw_key describe(lua_State *L, int index, int32_t place) {
    dw_key found = {.kind = DW_OTHER_KEY, .place = place};
    int type = lua_type(L, index);
    if (type == LUA_TSTRING) {
        found.kind = DW_STRING_KEY;
        found.text = lua_tolstring(L, index, &found.length);
    } else if (type == LUA_TNUMBER && lua_isinteger(L, index)) {
        found.kind = DW_INTEGER_KEY;
        found.integer = lua_tointeger(L, index);
    } else if (type == LUA_TNUMBER) {
        found.kind = DW_FLOAT_KEY;
        found.number = lua_tonumber(L, index);
    }
    return found;
}

/* ---- The iterators. Each passes over keys that have been cleared. */

/* Push the number of the next place, and move there. */
static inline lua_Integer advance(lua_State *L) {
    lua_Integer place = lua_tointeger(L, lua_upvalueindex(PLACE)) + 1;
    lua_pushinteger(L, place);
    lua_copy(L, -1, lua_upvalueindex(PLACE));
    return place;
}

static int next_in_list(lua_State *L) {
    for (lua_Integer place; (place = advance(L)) <= lua_tointeger(L, lua_upvalueindex(KEYS)); lua_pop(L, 2))
        if (lua_rawgeti(L, lua_upvalueindex(TABLE), place) != LUA_TNIL) return 2;
    lua_pushnil(L);
    return 1;
}

static int next_of_few(lua_State *L) {
    for (lua_Integer place; (place = advance(L)) <= FEW; lua_pop(L, 3)) {
        lua_pushvalue(L, lua_upvalueindex(KEYS - 1 + (int)place)); /* nil beyond the last */
        lua_pushvalue(L, -1);
        if (lua_rawget(L, lua_upvalueindex(TABLE)) != LUA_TNIL) return 2;
        if (lua_isnil(L, -2)) return 1;
    }
    lua_pushnil(L);
    return 1;
}

static int next_of_many(lua_State *L) {
    const order *known = lua_touserdata(L, lua_upvalueindex(ORDER));
    for (lua_Integer place; lua_rawgeti(L, lua_upvalueindex(KEYS), place = advance(L)) != LUA_TNIL;
         lua_pop(L, 3)) {
        if (place + AHEAD < known->count) __builtin_prefetch(known->at[place + AHEAD].sorted);
        lua_pushvalue(L, -1);
        if (lua_rawget(L, lua_upvalueindex(TABLE)) != LUA_TNIL) return 2;
    }
    return 1;
}

/* ---- The ways to start. The table is argument 1, and each leaves the iterator on top of the stack. */

static void push_first_upvalues(lua_State *L) {
    lua_pushvalue(L, 1);
    lua_pushinteger(L, 0);
}

/* For a table whose keys are 1 to its length. */
static bool start_list(lua_State *L) {
    lua_Integer length = (lua_Integer)lua_rawlen(L, 1), seen = 0;
    if (length == 0) return false;
    for (lua_pushnil(L); lua_next(L, 1); lua_settop(L, 2))
        if (!lua_isinteger(L, 2) || lua_tointeger(L, 2) != ++seen) return false;
    push_first_upvalues(L);
    lua_pushinteger(L, seen);
    lua_pushcclosure(L, next_in_list, KEYS);
    return true;
}

static bool start_few(lua_State *L) {
    dw_key keys[FEW];
    int32_t count = 0;
    lua_settop(L, 1);
    luaL_checkstack(L, 2 * FEW + 2 * KEYS, NULL);
    for (lua_pushnil(L); lua_next(L, 1); lua_copy(L, -2, -1)) { /* each key stays on the stack */
        if (count == FEW) return false;
        dw_key found = describe(L, -2, count);
        int32_t at = count++;
        for (; at > 0 && dw_compare_keys(&keys[at - 1], &found) > 0; at--) keys[at] = keys[at - 1];
        keys[at] = found;
    }
    push_first_upvalues(L);
    for (int32_t i = 0; i < count; i++) lua_pushvalue(L, 2 + keys[i].place);
    lua_pushcclosure(L, next_of_few, KEYS - 1 + count);
    return true;
}

/* Whether the table has just the keys of the order at index 2. */
static bool has_keys(lua_State *L) {
    const order *known = lua_touserdata(L, 2);
    int32_t place = 0;
    for (lua_pushnil(L); lua_next(L, 1); lua_settop(L, 3), place++) {
        if (place == known->count) return false;
        if (place + AHEAD < known->count) __builtin_prefetch(known->at[place + AHEAD].string);
        if (known->at[place].kind == DW_STRING_KEY) {
            if (lua_topointer(L, 3) != known->at[place].string) return false;
            continue;
        }
        dw_key found = describe(L, 3, 0);
        if (found.kind != known->at[place].kind || found.integer != known->at[place].bits) return false;
    }
    return place == known->count;
}

/* From the list of keys at index 3, fill `made` and the list at index 4, which has room. Nothing here raises.
 */
static dw_status fill_order(lua_State *L, order *made, bool *plain) {
    DW_SCRATCH dw_key *keys = dw_resize(NULL, (size_t)made->count, sizeof *keys);
    DW_SCRATCH int32_t *places = dw_resize(NULL, (size_t)made->count, sizeof *places);
    if (!keys || !places) return DW_ENOMEM;
    for (int32_t i = 0; i < made->count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, 3, i + 1);
        made->at[i].string = lua_topointer(L, -1);
    }
    for (int32_t i = 0; i < made->count; i++, lua_pop(L, 1)) {
        if (i + AHEAD < made->count) __builtin_prefetch(made->at[i + AHEAD].string);
        lua_rawgeti(L, 3, i + 1);
        keys[i] = describe(L, -1, i);
        made->at[i].kind = keys[i].kind;
        if (keys[i].kind != DW_STRING_KEY) made->at[i].bits = keys[i].integer;
        *plain &= keys[i].kind != DW_OTHER_KEY;
    }
    DW_TRY(dw_order_keys(keys, made->count, places));
    for (int32_t i = 0; i < made->count; i++) {
        lua_rawgeti(L, 3, places[i] + 1);
        made->at[i].sorted = lua_topointer(L, -1);
        lua_rawseti(L, 4, i + 1);
    }
    return DW_OK;
}

/* Leave the table's order at index 2. False if some keys are objects, which it would keep from being
 * collected. */
static bool sort_keys(lua_State *L) {
    int32_t count = 0;
    lua_settop(L, 2);
    lua_newtable(L); /* a finaliser may run at any allocation, so the table itself is walked only once */
    for (lua_pushnil(L); lua_next(L, 1); lua_rawseti(L, 3, ++count)) lua_copy(L, -2, -1);
    order *made = lua_newuserdatauv(L, sizeof *made + (size_t)count * sizeof *made->at, 1);
    lua_replace(L, 2);
    made->count = count;
    lua_createtable(L, count, 0);
    bool plain = count > 0;
    dw_lua_need(L, fill_order(L, made, &plain));
    lua_setiuservalue(L, 2, 1);
    return plain;
}

/* The order is remembered for as long as the table lives and keeps its keys. */
static void start_many(lua_State *L, bool remembered) {
    if (!remembered) {
        bool plain = sort_keys(L);
        lua_pushvalue(L, 1);
        plain ? lua_pushvalue(L, 2) : lua_pushnil(L);
        lua_rawset(L, lua_upvalueindex(ORDERS));
    }
    push_first_upvalues(L);
    lua_getiuservalue(L, 2, 1);
    lua_pushvalue(L, 2);
    lua_pushcclosure(L, next_of_many, ORDER);
}

static bool is_remembered(lua_State *L) {
    lua_settop(L, 1);
    lua_pushvalue(L, 1);
    return lua_rawget(L, lua_upvalueindex(ORDERS)) != LUA_TNIL && has_keys(L);
}

/* The library sorts where its order matters, so its own loops keep Lua's order. */
static int ordered_pairs(lua_State *L) {
    lua_settop(L, 1);
    if (dw_called_by_library(L) || luaL_getmetafield(L, 1, "__pairs") != LUA_TNIL) {
        lua_pushvalue(L, lua_upvalueindex(LUA_PAIRS));
        lua_pushvalue(L, 1);
        lua_call(L, 1, 3);
        return 3;
    }
    if (!lua_istable(L, 1))
        dw_lua_fail(L, "bad argument #1 to 'pairs' (table expected, got %s)", luaL_typename(L, 1));
    if (!start_list(L) && !start_few(L)) start_many(L, is_remembered(L));
    lua_pushvalue(L, 1);
    lua_pushnil(L);
    return 3;
}

int dw_lua_order_pairs(lua_State *L) {
    lua_settop(L, 1);
    lua_newtable(L);
    lua_createtable(L, 0, 1);
    lua_pushliteral(L, "k");
    lua_setfield(L, -2, "__mode");
    lua_setmetatable(L, -2);
    lua_pushcclosure(L, ordered_pairs, ORDERS);
    return 1;
}
