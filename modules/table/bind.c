#include "table/bind.h"

#include "base/number.h"
#include "base/text.h"
#include "table/csv.h"
#include "table/dates.h"
#include "table/input.h"

#include <math.h>

static void release_input(void *input) { dw_input_close(input); }

/* Call the function at index 3 with the first lines of a pipe or gzip file that goes on after them. */
static void show_start(lua_State *L, dw_task *task, const char *encoding, dw_input *input, dw_buffer *bytes) {
    dw_buffer *start = dw_lua_scratch_buffer(L);
    dw_status status = dw_input_read(task, input, bytes);
    if (status == DW_OK && !input->ended)
        status = dw_decode_start(task, input->path.bytes, encoding, bytes, start);
    if (status != DW_OK) dw_lua_finish(L, task, status);
    if (!start->bytes) return;
    lua_pushvalue(L, 3);
    dw_lua_push_buffer(L, start);
    lua_call(L, 1, 0);
}

/* read_text(path, encoding, check_start) -> text, guessed */
static int read_text(lua_State *L) {
    static const dw_lua_type type = {"dowser.input", sizeof(dw_input), release_input};
    const char *path = dw_lua_text(L, 1, "a path");
    const char *encoding = lua_isnoneornil(L, 2) ? NULL : dw_lua_text(L, 2, "an encoding");
    bool watched = lua_isfunction(L, 3);
    dw_input *input = dw_lua_scratch(L, &type);
    dw_buffer *text = dw_lua_scratch_buffer(L);
    dw_task task;
    bool guessed = false;
    dw_status status = dw_input_open(dw_lua_task(L, &task), dw_lua_file(L, path, false), input);
    if (status == DW_OK && watched && !input->regular) show_start(L, &task, encoding, input, text);
    if (status == DW_OK) status = dw_input_read_all(&task, input, text);
    if (status == DW_OK) status = dw_decode_text(&task, path, encoding, text, &guessed);
    dw_lua_finish(L, &task, status);
    dw_lua_push_buffer(L, text);
    lua_pushboolean(L, guessed);
    return 2;
}

/* split(text, separator, path, most_rows) -> rows, lines. Rows without any text are left out. */
static int split(lua_State *L) {
    size_t length;
    const char *text = luaL_checklstring(L, 1, &length);
    dw_csv_reader reader = {text, text + length, luaL_checkstring(L, 3), 1, *luaL_checkstring(L, 2)};
    lua_Integer most = luaL_optinteger(L, 4, LUA_MAXINTEGER), rows = 0;
    dw_buffer *cell = dw_lua_scratch_buffer(L);
    dw_task task;
    dw_lua_task(L, &task);
    lua_newtable(L);
    lua_newtable(L);
    dw_status status = DW_OK;
    while (reader.at < reader.end && rows < most && status == DW_OK) {
        dw_csv_skip_remarks(&reader);
        int64_t line = reader.line;
        bool last = false, empty = true;
        lua_newtable(L);
        for (lua_Integer column = 1; !last && status == DW_OK; column++) {
            status = dw_csv_next(&task, &reader, cell, &last);
            empty = empty && cell->length == 0;
            dw_lua_push_buffer(L, cell);
            lua_rawseti(L, -2, column);
        }
        if (empty) {
            lua_pop(L, 1);
            continue;
        }
        lua_rawseti(L, -3, ++rows);
        lua_pushinteger(L, line);
        lua_rawseti(L, -2, rows);
        if (status == DW_OK) status = dw_tick(&task, "reading rows", rows, 0);
    }
    dw_lua_finish(L, &task, status);
    return 2;
}

static void put_cell(lua_State *L, dw_buffer *out) {
    if (lua_isinteger(L, -1))
        dw_put_format(out, LUA_INTEGER_FMT, lua_tointeger(L, -1));
    else if (lua_type(L, -1) == LUA_TNUMBER && !isfinite(lua_tonumber(L, -1))) /* -inf would be a formula */
        dw_put_csv_text(out, isnan(lua_tonumber(L, -1)) ? "nan" : lua_tonumber(L, -1) < 0 ? "-inf" : "inf");
    else if (lua_type(L, -1) == LUA_TNUMBER)
        dw_put_number(out, lua_tonumber(L, -1));
    else if (lua_isboolean(L, -1))
        dw_put(out, lua_toboolean(L, -1) ? "true" : "false");
    else if (!lua_isnil(L, -1))
        dw_put_csv_text(out, dw_lua_text(L, -1, "a CSV cell that is no number"));
}

/* csv(rows, columns) -> text. Each row is keyed by column name. */
static int csv(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    luaL_checktype(L, 2, LUA_TTABLE);
    lua_Integer rows = (lua_Integer)lua_rawlen(L, 1), columns = (lua_Integer)lua_rawlen(L, 2);
    dw_buffer *out = dw_lua_scratch_buffer(L);
    for (lua_Integer row = 0; row <= rows; row++) {
        if (lua_rawgeti(L, 1, row) != LUA_TTABLE && row > 0) dw_lua_fail(L, "row %I is not a table", row);
        for (lua_Integer column = 1; column <= columns; column++) {
            if (column > 1) dw_put_char(out, ',');
            if (lua_rawgeti(L, 2, column) == LUA_TNIL) dw_lua_fail(L, "column %I has no name", column);
            if (row > 0) lua_gettable(L, -2);
            put_cell(L, out);
            lua_pop(L, 1);
        }
        dw_put_char(out, '\n');
        lua_pop(L, 1);
    }
    dw_lua_push_buffer(L, out);
    return 1;
}

/* check_size(text, path, columns) */
static int check_size(lua_State *L) {
    size_t length;
    const char *text = luaL_checklstring(L, 1, &length);
    dw_csv_reader reader = {text, text + length, luaL_checkstring(L, 2), 1, ','};
    dw_task task;
    dw_lua_finish(L, &task, dw_csv_check_size(dw_lua_task(L, &task), &reader, luaL_checkinteger(L, 3)));
    return 0;
}

static void fill_numbers(lua_State *L, dw_number_style *style) {
    for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, 1); i++, lua_pop(L, 2)) {
        double value;
        lua_rawgeti(L, 1, i);
        lua_rawgeti(L, 2, i);
        if (dw_parse_written_number(style, dw_lua_text(L, -2, "a cell"), lua_tointeger(L, -1), &value))
            lua_pushnumber(L, value);
        else
            lua_pushboolean(L, false);
        lua_rawseti(L, -4, i);
    }
}

/* numbers(words, lines, path, separator) -> a number for each word, or false where it is none; warnings.
 * The words are judged together, so that "1,250" is read as the others show. */
static int numbers(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    luaL_checktype(L, 2, LUA_TTABLE);
    const char *path = luaL_checkstring(L, 3), *separator = luaL_optstring(L, 4, ",");
    dw_number_style style = {0};
    lua_newtable(L);
    do fill_numbers(L, &style);
    while (dw_settle_number_style(&style));
    dw_task task;
    dw_lua_finish(L, &task, dw_check_number_style(dw_lua_task(L, &task), &style, path));
    if (*separator == ';') dw_warn_of_points(&task, &style, path);
    dw_lua_push_warnings(L, &task);
    return 2;
}

/* number(word) -> one reading of a word on its own, or nil */
static int number(lua_State *L) {
    dw_number_style ignored = {0};
    double value;
    if (dw_parse_written_number(&ignored, luaL_checkstring(L, 1), 1, &value))
        lua_pushnumber(L, value);
    else
        lua_pushnil(L);
    return 1;
}

static int is_gap(lua_State *L) {
    lua_pushboolean(L, dw_is_gap(luaL_checkstring(L, 1)));
    return 1;
}

/* parse_date(word) -> day first or nil, month first or nil, dotted, offset; or nothing */
static int parse_date(lua_State *L) {
    dw_date date;
    if (!dw_parse_date(dw_lua_text(L, 1, "a date"), &date)) return 0;
    for (int order = 0; order < 2; order++) {
        if (isnan(date.clock[order]))
            lua_pushnil(L);
        else
            lua_pushinteger(L, (lua_Integer)date.clock[order] - date.offset);
    }
    lua_pushboolean(L, date.dotted);
    if (date.has_offset) lua_pushinteger(L, date.offset);
    return 3 + date.has_offset;
}

int dw_open_table(lua_State *L) {
    static const luaL_Reg functions[] = {{"read_text", read_text},
                                         {"split", split},
                                         {"csv", csv},
                                         {"json", dw_lua_json},
                                         {"check_size", check_size},
                                         {"numbers", numbers},
                                         {"number", number},
                                         {"is_gap", is_gap},
                                         {"parse_date", parse_date},

                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    lua_pushlightuserdata(L, NULL);
    lua_setfield(L, -2, "null");
    return 1;
}
