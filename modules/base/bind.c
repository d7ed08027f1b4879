#include "base/bind.h"

#include "base/file.h"
#include "base/text.h"
#include "base/times.h"
#include "base/words.h"

#include <stdlib.h>
#include <unicase.h>
#include <uninorm.h>

static int fail(lua_State *L) { dw_lua_fail(L, "%s", luaL_checkstring(L, 1)); }

static int distance(lua_State *L) {
    lua_pushinteger(L, dw_word_distance(luaL_checkstring(L, 1), luaL_checkstring(L, 2)));
    return 1;
}

/* respell(text, form) -> the text with its accents composed or decomposed, or composed and without case */
static int respell(lua_State *L) {
    static const char *const forms[] = {"composed", "decomposed", "folded", NULL};
    size_t length, made = 0;
    const uint8_t *text = (const uint8_t *)luaL_checklstring(L, 1, &length);
    int form = luaL_checkoption(L, 2, NULL, forms);
    dw_buffer *out = dw_lua_scratch_buffer(L);
    uint8_t *result = form == 2 ? u8_casefold(text, length, NULL, UNINORM_NFC, NULL, &made)
                                : u8_normalize(form ? UNINORM_NFD : UNINORM_NFC, text, length, NULL, &made);
    if (!result) dw_lua_fail(L, "not enough memory");
    dw_put_bytes(out, result, made);
    free(result);
    dw_lua_push_buffer(L, out);
    return 1;
}

/* read_text(path, encoding) -> text, guessed */
static int read_text(lua_State *L) {
    const char *path = dw_lua_text(L, 1, "a path");
    const char *encoding = lua_isnoneornil(L, 2) ? NULL : dw_lua_text(L, 2, "an encoding");
    dw_buffer *text = dw_lua_scratch_buffer(L);
    dw_task task;
    bool guessed = false;
    dw_status status = dw_read_file(dw_lua_task(L, &task), dw_lua_file(L, path, false), NULL, NULL, text);
    if (status == DW_OK) status = dw_decode_text(&task, path, encoding, text, &guessed);
    dw_lua_finish(L, &task, status);
    dw_lua_push_buffer(L, text);
    lua_pushboolean(L, guessed);
    return 2;
}

static int write_file(lua_State *L) {
    size_t length;
    const char *path = dw_lua_text(L, 1, "a path"), *bytes = luaL_checklstring(L, 2, &length);
    dw_task task;
    dw_lua_finish(L, &task, dw_write_file(dw_lua_task(L, &task), dw_lua_file(L, path, true), bytes, length));
    return 0;
}

static void release_output(void *output) { dw_output_discard(output); }

static int put_piece(lua_State *L) {
    dw_output *output = lua_touserdata(L, lua_upvalueindex(1));
    size_t length;
    const char *bytes = luaL_checklstring(L, 1, &length);
    if (!output->open) dw_lua_fail(L, "the file has been closed");
    dw_task task;
    dw_lua_finish(L, &task, dw_output_put(dw_lua_task(L, &task), output, bytes, length));
    return 0;
}

/* write_pieces(path, produce): produce(put) calls put with each piece of text. If it fails, no file is made.
 */
static int write_pieces(lua_State *L) {
    static const dw_lua_type type = {"dowser.output", sizeof(dw_output), release_output};
    const char *path = dw_lua_text(L, 1, "a path");
    luaL_checktype(L, 2, LUA_TFUNCTION);
    dw_output *output = dw_lua_scratch(L, &type);
    int owner = lua_gettop(L);
    dw_task task;
    dw_lua_finish(L, &task, dw_output_start(dw_lua_task(L, &task), dw_lua_file(L, path, true), output));
    lua_pushvalue(L, 2);
    lua_pushvalue(L, owner);
    lua_pushcclosure(L, put_piece, 1);
    lua_call(L, 1, 0);
    dw_lua_finish(L, &task, dw_output_finish(dw_lua_task(L, &task), output));
    return 0;
}

/* file_to_open(path) -> the path for io.open, by which a file that Lua reads gets into a manifest */
static int file_to_open(lua_State *L) {
    lua_pushstring(L, dw_lua_file(L, dw_lua_text(L, 1, "a path"), false));
    return 1;
}

static int set_file_hook(lua_State *L) {
    lua_settop(L, 1);
    lua_setfield(L, LUA_REGISTRYINDEX, DW_FILE_HOOK);
    return 0;
}

static int same_file(lua_State *L) {
    lua_pushboolean(L, dw_same_file(dw_lua_text(L, 1, "a path"), dw_lua_text(L, 2, "a path")));
    return 1;
}

static int guard_inputs(lua_State *L) {
    dw_lua_guard_inputs(L);
    return 0;
}

/* progress(what, done, total); without arguments, the work has ended */
static int progress(lua_State *L) {
    dw_task task;
    dw_lua_task(L, &task);
    bool ended = lua_isnoneornil(L, 1);
    dw_status status =
        ended ? DW_OK
              : dw_poll(&task, luaL_checkstring(L, 1), luaL_optinteger(L, 2, 0), luaL_optinteger(L, 3, 0));
    if (ended || status != DW_OK) dw_lua_finish(L, &task, status);
    return 0;
}

/* parse_time(word, unit or nil) -> seconds, or nothing */
static int parse_time(lua_State *L) {
    double seconds;
    if (!dw_parse_time(luaL_checkstring(L, 1), luaL_optstring(L, 2, NULL), &seconds)) return 0;
    lua_pushinteger(L, (lua_Integer)seconds);
    return 1;
}

int dw_open_base(lua_State *L) {
    static const luaL_Reg functions[] = {{"fail", fail},
                                         {"distance", distance},
                                         {"respell", respell},
                                         {"parse_time", parse_time},
                                         {"read_text", read_text},
                                         {"write_file", write_file},
                                         {"write_pieces", write_pieces},
                                         {"same_file", same_file},
                                         {"file_to_open", file_to_open},
                                         {"set_file_hook", set_file_hook},
                                         {"guard_inputs", guard_inputs},
                                         {"progress", progress},
                                         {"hold_progress", dw_lua_hold_progress},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
