#include "readings/bind.h"

#include "readings/rows.h"
#include "table/csv.h"

static const char *const forms[] = {"dates", "spreadsheet", "unix", "elapsed", NULL};
enum { PLAN = 2 };

/* The getters read the table on top of the stack. Strings stay alive in the plan. */
static const char *text_field(lua_State *L, const char *key) {
    const char *text = lua_getfield(L, -1, key) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
    lua_pop(L, 1);
    return text;
}

/* A whole number from `low` to `high`, or `low` - 1 if there is none. */
static int32_t integer_field(lua_State *L, const char *key, int32_t low, int32_t high) {
    int32_t number = lua_getfield(L, -1, key) == LUA_TNIL ? low - 1 : dw_lua_integer(L, -1, low, high, key);
    lua_pop(L, 1);
    return number;
}

static int32_t column_field(lua_State *L, const char *key, const dw_row_plan *plan) {
    return integer_field(L, key, 1, plan->width) - 1;
}

/* Push a scratch array with an item for each in the plan's list, and then that list. */
static void *start_list(lua_State *L, const char *key, size_t size, int32_t *count) {
    lua_getfield(L, PLAN, key);
    luaL_checktype(L, -1, LUA_TTABLE);
    *count = (int32_t)lua_rawlen(L, -1);
    lua_pop(L, 1);
    void *array = dw_lua_scratch_array(L, (size_t)*count, size);
    lua_getfield(L, PLAN, key);
    return array;
}

static int32_t column_item(lua_State *L, int32_t i, const dw_row_plan *plan) {
    lua_rawgeti(L, -1, i + 1);
    int32_t column = dw_lua_integer(L, -1, 1, plan->width, "a column") - 1;
    lua_pop(L, 1);
    return column;
}

static void get_times(lua_State *L, dw_row_plan *plan) {
    plan->times = start_list(L, "times", sizeof *plan->times, &plan->time_count);
    for (int32_t t = 0; t < plan->time_count; t++, lua_pop(L, 1)) {
        dw_time_columns *time = &plan->times[t];
        lua_rawgeti(L, -1, t + 1);
        const char *joints = text_field(L, "joints");
        time->count = joints ? 1 + (int32_t)strnlen(joints, DW_TIME_PARTS - 1) : 1;
        for (int32_t i = 0; i < time->count; i++) time->parts[i] = column_item(L, i, plan);
        for (int32_t i = 1; i < time->count; i++) time->joints[i] = joints[i - 1];
        time->utc = column_field(L, "utc", plan);
    }
}

static void get_values(lua_State *L, dw_row_plan *plan) {
    plan->values = start_list(L, "values", sizeof *plan->values, &plan->value_count);
    for (int32_t v = 0; v < plan->value_count; v++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, v + 1);
        dw_value_column *value = &plan->values[v];
        value->column = column_field(L, "column", plan);
        value->quality = column_field(L, "quality", plan);
        value->time = integer_field(L, "time", 1, plan->time_count) - 1;
        value->shift = integer_field(L, "shift", 1, 86400);
        value->suffix = text_field(L, "suffix");
        luaL_argcheck(L, value->column >= 0 && value->time >= 0, PLAN, "a value needs a column and a time");
    }
    luaL_argcheck(L, plan->value_count > 0, PLAN, "there are no values");
}

static void get_columns(lua_State *L, dw_row_plan *plan) {
    plan->header = start_list(L, "header", sizeof *plan->header, &plan->width);
    for (int32_t column = 0; column < plan->width; column++, lua_pop(L, 1))
        plan->header[column] = lua_rawgeti(L, -1, column + 1) == LUA_TSTRING ? lua_tostring(L, -1) : "";
    plan->keys = start_list(L, "keys", sizeof *plan->keys, &plan->key_count);
    for (int32_t k = 0; k < plan->key_count; k++) plan->keys[k] = column_item(L, k, plan);
    plan->unnamed = dw_lua_scratch_array(L, (size_t)plan->width, sizeof *plan->unnamed);
    lua_getfield(L, PLAN, "unnamed");
    for (int32_t i = 0; i < (int32_t)lua_rawlen(L, -1); i++) plan->unnamed[column_item(L, i, plan)] = true;
}

static void set_witness(lua_State *L, const char *key, const dw_witness *witness) {
    if (!witness->line) return;
    lua_newtable(L);
    dw_lua_set_integer(L, "line", witness->line);
    lua_pushstring(L, witness->word);
    lua_setfield(L, -2, "word");
    lua_setfield(L, -2, key);
}

static void set_witnesses(lua_State *L, const dw_stamps *stamps) {
    set_witness(L, "against_day_first", &stamps->against[0]);
    set_witness(L, "against_month_first", &stamps->against[1]);
    set_witness(L, "open", &stamps->open);
    set_witness(L, "open_undotted", &stamps->open_undotted);
    set_witness(L, "year_first", &stamps->year_first);
    set_witness(L, "with_offset", &stamps->with_offset);
    set_witness(L, "without_offset", &stamps->without_offset);
    set_witness(L, "doubtful_zone", &stamps->doubtful_zone);
}

static void set_names(lua_State *L, const char *key, const dw_names *names) {
    lua_createtable(L, dw_names_count(names), 0);
    for (int32_t i = 0; i < dw_names_count(names); i++) {
        lua_pushstring(L, dw_name(names, i));
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, key);
}

static void set_tracks(lua_State *L, dw_rows *rows) {
    lua_createtable(L, rows->found.count, 0);
    for (int32_t i = 0; i < rows->found.count; i++) {
        lua_newtable(L);
        dw_lua_push_track(L, &rows->found.at[i].track);
        lua_setfield(L, -2, "track");
        dw_lua_set_integer(L, "statuses", rows->found.at[i].statuses);
        set_witness(L, "status", &rows->found.at[i].status);
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "tracks");
    dw_lua_push_track(L, &rows->lines);
    lua_setfield(L, -2, "lines");
}

static void release_rows(void *rows) { dw_rows_free(rows); }

/* read_rows(stream, plan) -> what dw_rows holds, warnings. plan.lua describes the plan. */
static int read_rows(lua_State *L) {
    static const dw_lua_type type = {"dowser.rows", sizeof(dw_rows), release_rows};
    dw_stream *stream = dw_lua_stream(L, 1);
    luaL_checktype(L, PLAN, LUA_TTABLE);
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    dw_rows *rows = dw_lua_scratch(L, &type);
    lua_getfield(L, PLAN, "form");
    rows->stamps.form = (dw_time_form)luaL_checkoption(L, -1, NULL, forms);
    rows->stamps.zoned = lua_getfield(L, PLAN, "zoned") && lua_toboolean(L, -1);
    lua_pushvalue(L, PLAN);
    rows->stamps.unit = text_field(L, "time_unit");
    const char *separator = text_field(L, "separator"), *decimal = text_field(L, "decimal");
    dw_row_plan plan = {.path = text_field(L, "path"),
                        .first_line = integer_field(L, "first_line", 1, INT32_MAX)};
    plan.separator = separator ? *separator : ',';
    plan.decimal = decimal ? *decimal : '\0';
    get_columns(L, &plan);
    get_times(L, &plan);
    get_values(L, &plan);
    dw_task task;
    dw_lua_finish(L, &task, dw_read_rows(dw_lua_task(L, &task), stream, &plan, rows));
    lua_newtable(L);
    set_witnesses(L, &rows->stamps);
    set_witness(L, "first_skipped", &rows->first_skipped);
    dw_lua_set_integer(L, "skipped", rows->skipped);
    lua_pushlstring(L, &rows->grouping, rows->grouping != '\0');
    lua_setfield(L, -2, "grouping");
    set_names(L, "keys", &rows->keys);
    set_names(L, "qualities", &rows->qualities);
    set_tracks(L, rows);
    dw_lua_push_warnings(L, &task);
    return 2;
}

/* cell_kind(cell) -> "number" and its value, "date", "elapsed", "gap" or "text" */
static int cell_kind(lua_State *L) {
    const char *cell = luaL_checkstring(L, 1);
    dw_number_style ignored = {0};
    double value;
    if (dw_parse_written_number(&ignored, cell, 1, &value)) {
        lua_pushliteral(L, "number");
        lua_pushnumber(L, value);
        return 2;
    }
    dw_sample stamp;
    dw_stamps dates = {.form = DW_TIMES_DATES}, elapsed = {.form = DW_TIMES_ELAPSED};
    lua_pushstring(L, dw_is_gap(cell)                            ? "gap"
                      : dw_read_stamp(&dates, cell, 1, &stamp)   ? "date"
                      : dw_read_stamp(&elapsed, cell, 1, &stamp) ? "elapsed"
                                                                 : "text");
    return 1;
}

int dw_open_readings(lua_State *L) {
    static const luaL_Reg functions[] = {{"read_rows", read_rows}, {"cell_kind", cell_kind}, {NULL, NULL}};
    luaL_newlib(L, functions);
    dw_lua_add_sources(L);
    dw_lua_add_tracks(L);
    return 1;
}
