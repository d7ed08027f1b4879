#include "base/bind.h"
#include "readings/rows.h"

static const char *const forms[] = {"day-first", "month-first", "dates", "spreadsheet",
                                    "unix",      "elapsed",     NULL};

static void release_series(void *series) { dw_series_free(series); }

static void set_rows(lua_State *L, const dw_series *series) {
    static const char *const keys[] = {"times", "lines", "offsets"};
    for (int key = 0; key < 2 + series->has_offsets; key++) {
        lua_createtable(L, series->rows.count, 0);
        for (int32_t i = 0; i < series->rows.count; i++) {
            const dw_series_row *row = &series->rows.at[i];
            lua_pushinteger(L, key == 0 ? (lua_Integer)row->time[0] : key == 1 ? row->line : row->offset);
            lua_rawseti(L, -2, i + 1);
        }
        lua_setfield(L, -2, keys[key]);
    }
}

static void set_values(lua_State *L, const dw_series *series, const dw_series_layout *layout) {
    lua_newtable(L);
    for (int32_t column = 0, place = 0; column < layout->width; column++) {
        if (!layout->names[column] || !*layout->names[column]) continue;
        lua_createtable(L, series->rows.count, 0);
        for (int32_t i = 0; i < series->rows.count; i++) {
            lua_pushnumber(L, series->values.at[series->rows.at[i].first + place]);
            lua_rawseti(L, -2, i + 1);
        }
        lua_setfield(L, -2, layout->names[column]);
        place++;
    }
    lua_setfield(L, -2, "values");
}

static int read_series(lua_State *L) {
    static const dw_lua_type type = {"dowser.series", sizeof(dw_series), release_series};
    size_t length;
    const char *text = luaL_checklstring(L, 1, &length);
    dw_csv_reader reader = {text, text + length, luaL_checkstring(L, 3), 1, *luaL_checkstring(L, 2)};
    luaL_checktype(L, 5, LUA_TTABLE);
    dw_series_layout layout = {.first_line = luaL_checkinteger(L, 4), .width = (int32_t)lua_rawlen(L, 5)};
    layout.time = dw_lua_integer(L, 6, 1, layout.width, "the time's column") - 1;
    layout.clock = dw_lua_integer(L, 7, 0, layout.width, "the clock's column") - 1;
    layout.form = (dw_time_form)luaL_checkoption(L, 8, NULL, forms);
    layout.unit = luaL_optstring(L, 9, NULL);
    const char **names = dw_lua_scratch_array(L, (size_t)layout.width, sizeof *names);
    for (int32_t column = 0; column < layout.width; column++, lua_pop(L, 1))
        if (lua_rawgeti(L, 5, column + 1) == LUA_TSTRING) names[column] = lua_tostring(L, -1);
    layout.names = names;
    dw_series *series = dw_lua_scratch(L, &type);
    dw_task task;
    dw_lua_finish(L, &task, dw_read_series(dw_lua_task(L, &task), &reader, &layout, series));
    lua_newtable(L);
    set_rows(L, series);
    set_values(L, series, &layout);
    lua_pushstring(L, forms[series->form]);
    dw_lua_push_warnings(L, &task);
    return 3;
}

int dw_open_readings(lua_State *L) {
    static const luaL_Reg functions[] = {{"read_series", read_series}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
