#include "base/bind.h"
#include "base/file.h"
#include "base/memory.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

static const char watcher_key[] = "dowser.watcher", inputs_key[] = "dowser.inputs",
                  hold_key[] = "dowser.hold";

static int release_object(lua_State *L) {
    const dw_lua_type *type = lua_touserdata(L, lua_upvalueindex(1));
    type->release(luaL_checkudata(L, 1, type->name));
    return 0;
}

static void push_metatable(lua_State *L, const dw_lua_type *type, bool closes) {
    if (!luaL_newmetatable(L, type->name)) return;
    lua_pushlightuserdata(L, (void *)type);
    lua_pushcclosure(L, release_object, 1);
    if (closes) {
        lua_pushvalue(L, -1);
        lua_setfield(L, -3, "__close");
    }
    lua_setfield(L, -2, "__gc");
}

void dw_lua_metatable(lua_State *L, const dw_lua_type *type) { push_metatable(L, type, false); }

static void *push_object(lua_State *L, const dw_lua_type *type, bool closes) {
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    void *object = lua_newuserdatauv(L, type->size, 1);
    memset(object, 0, type->size);
    push_metatable(L, type, closes);
    lua_setmetatable(L, -2);
    return object;
}

void *dw_lua_new(lua_State *L, const dw_lua_type *type) { return push_object(L, type, false); }

void *dw_lua_scratch(lua_State *L, const dw_lua_type *type) {
    void *object = push_object(L, type, true);
    lua_toclose(L, -1);
    return object;
}

static void release_array(void *object) {
    dw_free(*(void **)object);
    *(void **)object = NULL;
}

void *dw_lua_scratch_array(lua_State *L, size_t count, size_t size) {
    static const dw_lua_type type = {"dowser.array", sizeof(void *), release_array};
    void **array = dw_lua_scratch(L, &type);
    *array = dw_alloc(count, size);
    if (!*array) dw_lua_fail(L, "not enough memory");
    return *array;
}

static void release_buffer(void *object) { dw_buffer_free(object); }

dw_buffer *dw_lua_scratch_buffer(lua_State *L) {
    static const dw_lua_type type = {"dowser.buffer", sizeof(dw_buffer), release_buffer};
    return dw_lua_scratch(L, &type);
}

void *dw_lua_check(lua_State *L, int index, const dw_lua_type *type) {
    void *object = luaL_testudata(L, index, type->name);
    const char *hint = index == 1 ? " (a method needs a colon, as in net:info())" : "";
    if (!object) dw_lua_fail(L, "expected a %s, got %s%s", type->name, luaL_typename(L, index), hint);
    return object;
}

void dw_lua_account(lua_State *L, size_t bytes) {
    size_t kilobytes = bytes >> 10;
    if (kilobytes > 0 && lua_gc(L, LUA_GCISRUNNING) == 1)
        lua_gc(L, LUA_GCSTEP, (int)(kilobytes < (1 << 20) ? kilobytes : (1 << 20)));
}

void dw_lua_watch(lua_State *L, const dw_lua_watcher *watcher) {
    lua_pushlightuserdata(L, (void *)watcher);
    lua_rawsetp(L, LUA_REGISTRYINDEX, watcher_key);
}

static const dw_lua_watcher *find_watcher(lua_State *L) {
    lua_rawgetp(L, LUA_REGISTRYINDEX, watcher_key);
    const dw_lua_watcher *watcher = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return watcher;
}

bool dw_lua_resume(lua_State *L) {
    const dw_lua_watcher *watcher = find_watcher(L);
    return watcher && watcher->resume();
}

dw_task *dw_lua_task(lua_State *L, dw_task *task) {
    const dw_lua_watcher *watcher = find_watcher(L);
    task->progress = watcher ? watcher->progress : NULL;
    task->user = watcher ? watcher->user : NULL;
    task->message[0] = task->warnings[0] = '\0';
    return task;
}

/* This is C because Ctrl-C would stop a Lua function. */
static int release_progress(lua_State *L) {
    lua_pushnil(L);
    lua_rawsetp(L, LUA_REGISTRYINDEX, hold_key);
    dw_lua_finish(L, NULL, DW_OK);
    return 0;
}

int dw_lua_hold_progress(lua_State *L) {
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, hold_key) != LUA_TNIL) return 0; /* an outer loop holds it */
    lua_newtable(L);
    lua_newtable(L);
    lua_pushcfunction(L, release_progress);
    lua_setfield(L, -2, "__close");
    lua_setmetatable(L, -2);
    lua_pushboolean(L, true);
    lua_rawsetp(L, LUA_REGISTRYINDEX, hold_key);
    return 1;
}

void dw_lua_finish(lua_State *L, const dw_task *task, dw_status status) {
    const dw_lua_watcher *watcher = find_watcher(L);
    bool held = lua_rawgetp(L, LUA_REGISTRYINDEX, hold_key) != LUA_TNIL;
    lua_pop(L, 1);
    if (watcher && !held) watcher->end(watcher->user);
    if (status == DW_OK) return;
    if (status != DW_EFILE) dw_lua_fail(L, "%s", dw_task_message(task, status));
    lua_pushstring(L, task->message); /* it has its own file and line */
    lua_error(L);
}

static void push_user_position(lua_State *L) {
    lua_Debug frame;
    for (int level = 1; lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "Sl", &frame);
        if (frame.currentline > 0 && strncmp(frame.source, DW_OWN_CHUNK, strlen(DW_OWN_CHUNK)) != 0) {
            lua_pushfstring(L, "%s:%d: ", frame.source[0] == '@' ? frame.source + 1 : frame.short_src,
                            frame.currentline);
            return;
        }
    }
    lua_pushliteral(L, "");
}

void dw_lua_fail(lua_State *L, const char *format, ...) {
    luaL_checkstack(L, 8, NULL);
    push_user_position(L);
    va_list args;
    va_start(args, format);
    lua_pushvfstring(L, format, args);
    va_end(args);
    lua_concat(L, 2);
    lua_error(L);
    abort(); /* lua_error does not return */
}

void dw_lua_need(lua_State *L, dw_status status) {
    if (status != DW_OK) dw_lua_fail(L, "not enough memory");
}

const char *dw_lua_text(lua_State *L, int index, const char *what) {
    if (lua_type(L, index) != LUA_TSTRING)
        dw_lua_fail(L, "%s must be a string, not %s", what, luaL_typename(L, index));
    size_t length;
    const char *text = lua_tolstring(L, index, &length);
    if (strlen(text) != length) dw_lua_fail(L, "%s must not hold a NUL byte", what);
    return text;
}

void dw_lua_guard_inputs(lua_State *L) {
    lua_newtable(L);
    lua_rawsetp(L, LUA_REGISTRYINDEX, inputs_key);
}

static void mind_inputs(lua_State *L, const char *path, bool writing) {
    bool guarded = lua_rawgetp(L, LUA_REGISTRYINDEX, inputs_key) == LUA_TTABLE;
    if (guarded && writing) {
        for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
            if (!dw_same_file(lua_tostring(L, -2), path)) continue;
            lua_pushfstring(L, "%s: this is an input, and will not be overwritten", path);
            lua_error(L);
        }
    } else if (guarded) {
        lua_pushboolean(L, true);
        lua_setfield(L, -2, path);
    }
    lua_pop(L, 1);
}

const char *dw_lua_file(lua_State *L, const char *path, bool writing) {
    mind_inputs(L, path, writing);
    if (lua_getfield(L, LUA_REGISTRYINDEX, DW_FILE_HOOK) != LUA_TFUNCTION) {
        lua_pop(L, 1);
        return path;
    }
    lua_pushstring(L, path);
    lua_pushboolean(L, writing);
    lua_call(L, 2, 1);
    const char *answer = dw_lua_text(L, -1, "a path");
    lua_setfield(L, LUA_REGISTRYINDEX, "dowser.last_file");
    return answer;
}

int32_t dw_lua_integer(lua_State *L, int index, int32_t low, int32_t high, const char *what) {
    int whole = 0;
    bool number = lua_type(L, index) == LUA_TNUMBER;
    lua_Integer value = number ? lua_tointegerx(L, index, &whole) : 0;
    if (!whole || value < low || value > high)
        dw_lua_fail(L, "%s must be a whole number from %d to %d, not %s", what, low, high,
                    number ? luaL_tolstring(L, index, NULL) : luaL_typename(L, index));
    return (int32_t)value;
}

int32_t *dw_lua_indices(lua_State *L, int index, int32_t limit, const char *what, int32_t *count) {
    index = lua_absindex(L, index);
    if (!lua_istable(L, index) || lua_rawlen(L, index) > INT32_MAX)
        dw_lua_fail(L, "expected a list in which each item is %s, got %s", what, luaL_typename(L, index));
    *count = (int32_t)lua_rawlen(L, index);
    int32_t *indices = dw_lua_scratch_array(L, (size_t)*count, sizeof *indices);
    for (int32_t i = 0; i < *count; i++) {
        lua_rawgeti(L, index, i + 1);
        indices[i] = dw_lua_integer(L, -1, 1, limit, what) - 1;
        lua_pop(L, 1);
    }
    return indices;
}

double *dw_lua_numbers(lua_State *L, int index, int32_t count) {
    index = lua_absindex(L, index);
    if (!lua_istable(L, index)) dw_lua_fail(L, "expected a list of numbers, got %s", luaL_typename(L, index));
    double *numbers = dw_lua_scratch_array(L, (size_t)count, sizeof *numbers);
    for (int32_t i = 0; i < count; i++, lua_pop(L, 1))
        numbers[i] = lua_rawgeti(L, index, i + 1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
    return numbers;
}

void dw_lua_push_numbers(lua_State *L, const double *numbers, int32_t count) {
    lua_createtable(L, count, 0);
    for (int32_t i = 0; i < count; i++) {
        lua_pushnumber(L, numbers[i]);
        lua_rawseti(L, -2, i + 1);
    }
}

void dw_lua_push_indices(lua_State *L, const int32_t *indices, int32_t count) {
    lua_createtable(L, count, 0);
    for (int32_t i = 0; i < count; i++) {
        lua_pushinteger(L, (lua_Integer)indices[i] + 1);
        lua_rawseti(L, -2, i + 1);
    }
}

void dw_lua_push_flagged(lua_State *L, const bool *flags, int32_t count) {
    int32_t found = 0;
    for (int32_t i = 0; i < count; i++) found += flags[i];
    lua_createtable(L, found, 0);
    for (int32_t i = 0, place = 0; i < count; i++) {
        if (!flags[i]) continue;
        lua_pushinteger(L, i + 1);
        lua_rawseti(L, -2, ++place);
    }
}

void dw_lua_push_buffer(lua_State *L, dw_buffer *buffer) {
    dw_lua_need(L, dw_buffer_status(buffer));
    lua_pushlstring(L, dw_buffer_text(buffer), buffer->length);
}

void dw_lua_push_warnings(lua_State *L, const dw_task *task) {
    lua_newtable(L);
    lua_Integer count = 0;
    for (const char *at = task->warnings, *end; (end = strchr(at, '\n')); at = end + 1) {
        lua_pushlstring(L, at, (size_t)(end - at));
        lua_rawseti(L, -2, ++count);
    }
}

void dw_lua_set_integer(lua_State *L, const char *key, lua_Integer value) {
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}
