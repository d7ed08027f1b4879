/* What `require` finds inside the executable. */
#include "host.h"

static int load_embedded(lua_State *L) {
    const dw_embedded_file *file = lua_touserdata(L, lua_upvalueindex(1));
    if (file->code_length == 0) { /* data comes as a string */
        lua_pushlstring(L, (const char *)file->text, file->length);
        return 1;
    }
    if (luaL_loadbufferx(L, (const char *)file->code, file->code_length, file->chunk, "b") != LUA_OK)
        return lua_error(L);
    lua_pushstring(L, file->name);
    lua_call(L, 1, 1);
    return 1;
}

void dw_install_library(lua_State *L) {
    static const luaL_Reg cores[] = {
        {"dowser.core.host", dw_open_host},     {"dowser.core.editor", dw_open_editor},
        {"dowser.core.paths", dw_open_paths},   {"dowser.core.sockets", dw_open_sockets},
        {"dowser.core.worker", dw_open_worker}, {NULL, NULL}};
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L, cores, 0);
    luaL_setfuncs(L, dw_cores, 0);
    for (const dw_embedded_file *file = dw_embedded_files; file->name; file++) {
        lua_pushlightuserdata(L, (void *)file);
        lua_pushcclosure(L, load_embedded, 1);
        lua_setfield(L, -2, file->name);
    }
    lua_pop(L, 1);
}

/* `require "dowser"` in another Lua, which finds this in dowser.so. */
__attribute__((visibility("default"))) int luaopen_dowser(lua_State *L) {
    luaL_checkversion(L);
    dw_install_library(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_getfield(L, -1, "dowser");
    lua_call(L, 0, 1);
    return 1;
}
