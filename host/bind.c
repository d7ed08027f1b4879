/* What the host's Lua needs from the system. */
#include "host.h"

#include <cmark.h>
#include <glpk.h>
#include <openblas_config.h>
#include <suitesparse/SuiteSparse_config.h>
#include <time.h>
#include <unistd.h>

/* The message, and a line for each of the user's frames that it does not name already. */
static int describe_error(lua_State *L) {
    enum { MOST_FRAMES = 12, DEEPEST = 200 };
    lua_settop(L, 1);
    const char *message = luaL_tolstring(L, 1, NULL);
    lua_Debug frame;
    for (int level = 1, shown = 0; shown < MOST_FRAMES && level < DEEPEST && lua_getstack(L, level, &frame);
         level++) {
        lua_getinfo(L, "Sl", &frame);
        if (frame.currentline <= 0 || strncmp(frame.source, DW_OWN_CHUNK, strlen(DW_OWN_CHUNK)) == 0)
            continue;
        const char *place = lua_pushfstring(
            L, "%s:%d", frame.source[0] == '@' ? frame.source + 1 : frame.short_src, frame.currentline);
        bool named = shown++ == 0 && strncmp(message, place, strlen(place)) == 0;
        message = named ? lua_pushstring(L, message) : lua_pushfstring(L, "%s\n  from %s", message, place);
        lua_replace(L, 2);
        lua_settop(L, 2);
    }
    return 1;
}

/* protect(f, ...) -> true, results...; or false, message, interrupted */
static int protect(lua_State *L) {
    lua_pushcfunction(L, describe_error);
    lua_insert(L, 1);
    bool failed = lua_pcall(L, lua_gettop(L) - 2, LUA_MULTRET, 1) != LUA_OK;
    bool interrupted = dw_take_interrupt();
    dw_task task;
    luaL_checkstack(L, 8, NULL);
    dw_lua_finish(L, dw_lua_task(L, &task), DW_OK);
    if (interrupted) {
        lua_settop(L, 1);
        lua_pushliteral(L, "interrupted");
    }
    lua_pushboolean(L, !failed && !interrupted);
    lua_replace(L, 1);
    if (failed || interrupted) lua_pushboolean(L, interrupted);
    return lua_gettop(L);
}

static int is_terminal(lua_State *L) {
    lua_pushboolean(L, isatty((int)luaL_checkinteger(L, 1)));
    return 1;
}

static int seconds(lua_State *L) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    lua_pushnumber(L, (double)now.tv_sec + (double)now.tv_nsec / 1e9);
    return 1;
}

/* sleep(seconds), or until Ctrl-C */
static int sleep_for(lua_State *L) {
    double length = luaL_checknumber(L, 1);
    luaL_argcheck(L, length >= 0 && length < 1e9, 1, "not a time");
    time_t whole = (time_t)length;
    nanosleep(&(struct timespec){whole, (long)(1e9 * (length - (double)whole))}, NULL);
    return 0;
}

/* The libraries that can change a result, by name. Those of OpenBLAS and SuiteSparse are the ones built
 * against. */
static int versions(lua_State *L) {
    const char *openblas = strpbrk(OPENBLAS_VERSION, "0123456789");
    lua_newtable(L);
    lua_pushliteral(L, LUA_VERSION_MAJOR "." LUA_VERSION_MINOR "." LUA_VERSION_RELEASE);
    lua_setfield(L, -2, "Lua");
    lua_pushstring(L, glp_version());
    lua_setfield(L, -2, "GLPK");
    lua_pushlstring(L, openblas, strcspn(openblas, " "));
    lua_setfield(L, -2, "OpenBLAS");
    lua_pushfstring(L, "%d.%d.%d", SUITESPARSE_MAIN_VERSION, SUITESPARSE_SUB_VERSION,
                    SUITESPARSE_SUBSUB_VERSION);
    lua_setfield(L, -2, "SuiteSparse");
    lua_pushstring(L, cmark_version_string());
    lua_setfield(L, -2, "cmark");
    return 1;
}

static int call_by_caller(lua_State *L) {
    lua_pushvalue(L, lua_upvalueindex(dw_called_by_library(L) ? 1 : 2));
    lua_insert(L, 1);
    lua_call(L, lua_gettop(L) - 1, LUA_MULTRET);
    return lua_gettop(L);
}

/* by_caller(f, g) -> a function that is f to Dowser's own code, and g to the user's */
static int by_caller(lua_State *L) {
    lua_settop(L, 2);
    lua_pushcclosure(L, call_by_caller, 2);
    return 1;
}

/* source(chunk name) -> the text of an embedded file, or nothing */
static int source(lua_State *L) {
    const char *chunk = luaL_checkstring(L, 1);
    for (const dw_embedded_file *file = dw_embedded_files; file->name; file++) {
        if (strcmp(file->chunk, chunk) != 0) continue;
        lua_pushlstring(L, (const char *)file->text, file->length);
        return 1;
    }
    return 0;
}

int dw_open_host(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"protect", protect}, {"is_terminal", is_terminal}, {"seconds", seconds},
        {"source", source},   {"by_caller", by_caller},     {"order_pairs", dw_lua_order_pairs},
        {"sleep", sleep_for}, {"versions", versions},       {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
