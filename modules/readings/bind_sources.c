/* Files and the sheets of workbooks, as streams of text. */
#include "readings/bind.h"
#include "table/workbook.h"

static void release_stream(void *stream) { dw_stream_close(stream); }
static void release_workbook(void *book) { dw_workbook_close(book); }
static const dw_lua_type stream_type = {"dowser.stream", sizeof(dw_stream), release_stream};
static const dw_lua_type workbook_type = {"dowser.workbook", sizeof(dw_workbook), release_workbook};

dw_stream *dw_lua_stream(lua_State *L, int index) { return dw_lua_check(L, index, &stream_type); }

/* open(path, encoding) -> a stream; or a workbook, and its sheets as { name, hidden } */
static int open_source(lua_State *L) {
    const char *path = dw_lua_text(L, 1, "a path");
    const char *encoding = lua_isnoneornil(L, 2) ? NULL : dw_lua_text(L, 2, "an encoding");
    dw_stream *stream = dw_lua_new(L, &stream_type);
    dw_task task;
    dw_status status = dw_stream_open(dw_lua_task(L, &task), dw_lua_file(L, path, false), encoding, stream);
    if (status != DW_OK) dw_stream_close(stream);
    dw_lua_finish(L, &task, status);
    if (!stream->input.archive) return 1;
    dw_workbook *book = dw_lua_new(L, &workbook_type);
    status = dw_workbook_open(dw_lua_task(L, &task), path, &stream->raw, book);
    dw_stream_close(stream);
    dw_lua_finish(L, &task, status);
    lua_newtable(L);
    for (int32_t i = 0; i < book->sheets.count; i++) {
        lua_newtable(L);
        lua_pushstring(L, dw_name(&book->words, book->sheets.at[i].name));
        lua_setfield(L, -2, "name");
        lua_pushboolean(L, book->sheets.at[i].hidden);
        lua_setfield(L, -2, "hidden");
        lua_rawseti(L, -2, i + 1);
    }
    return 2;
}

/* sheet(workbook, number, most_rows) -> stream */
static int open_sheet(lua_State *L) {
    dw_workbook *book = dw_lua_check(L, 1, &workbook_type);
    int32_t sheet = dw_lua_integer(L, 2, 1, book->sheets.count, "the sheet") - 1;
    lua_Integer most = luaL_optinteger(L, 3, LUA_MAXINTEGER);
    dw_stream *stream = dw_lua_new(L, &stream_type);
    dw_task task;
    dw_lua_finish(L, &task, dw_sheet_text(dw_lua_task(L, &task), book, sheet, most, &stream->text));
    return 1;
}

/* start(stream) -> its first lines, and whether their encoding was guessed */
static int start_of(lua_State *L) {
    enum { ENOUGH_BYTES = 1 << 20, ENOUGH_LINES = 200 };
    dw_stream *stream = dw_lua_stream(L, 1);
    const char *text = dw_buffer_text(&stream->text), *end = text + stream->text.length, *at = text;
    for (int64_t lines = 0; at < end && (lines < ENOUGH_LINES || at - text < ENOUGH_BYTES); lines++) {
        const char *stop = memchr(at, '\n', (size_t)(end - at));
        at = stop ? stop + 1 : end;
    }
    lua_pushlstring(L, text, (size_t)(at - text));
    lua_pushboolean(L, stream->guessed);
    return 2;
}

/* close(stream or workbook) */
static int close_source(lua_State *L) {
    dw_workbook *book = luaL_testudata(L, 1, workbook_type.name);
    if (book)
        dw_workbook_close(book);
    else
        dw_stream_close(dw_lua_stream(L, 1));
    return 0;
}

void dw_lua_add_sources(lua_State *L) {
    static const luaL_Reg functions[] = {{"open", open_source},
                                         {"sheet", open_sheet},
                                         {"start", start_of},
                                         {"close", close_source},
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
