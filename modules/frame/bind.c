#include "base/bind.h"

#include "frame/read.h"
#include "frame/statistics.h"

#include <math.h>

static void release_column(void *object) {
    dw_column *column = object;
    dw_free(column->at);
    *column = (dw_column){0};
}

static void release_groups(void *groups) { dw_row_groups_free(groups); }

typedef DW_VECTOR(dw_read_column) read_columns;

static void release_read(void *object) {
    read_columns *read = object;
    for (int32_t k = 0; k < read->count; k++) dw_read_column_free(read->at + k);
    dw_free(read->at);
    *read = (read_columns){0};
}

static const dw_lua_type column_type = {"dowser.core.frame.column", sizeof(dw_column), release_column},
                         groups_type = {"dowser.core.frame.groups", sizeof(dw_row_groups), release_groups},
                         read_type = {"dowser.core.frame.read", sizeof(read_columns), release_read};

static dw_column *push_column(lua_State *L, int64_t count) {
    dw_column *column = dw_lua_new(L, &column_type);
    dw_lua_account(L, (size_t)count * sizeof(double));
    return column;
}

static dw_column *push_zeros(lua_State *L, int64_t count) {
    dw_column *column = push_column(L, count);
    dw_lua_need(L, dw_column_make(column, count));
    return column;
}

/* pack(list, count) -> values, whole; or nothing, if an item is neither missing nor a number that a double
 * holds */
static int pack(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    dw_column *column = push_zeros(L, dw_lua_integer(L, 2, 0, INT32_MAX, "the number of rows"));
    bool whole = true;
    for (int32_t i = 0; i < column->count; i++, lua_pop(L, 1)) {
        int type = lua_rawgeti(L, 1, i + 1);
        if (type != LUA_TNUMBER && type != LUA_TNIL && type != LUA_TLIGHTUSERDATA) return 0;
        column->at[i] = type == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
        if (lua_isinteger(L, -1) && fabs(column->at[i]) >= 0x1p53) return 0;
        whole = whole && (lua_isinteger(L, -1) || isnan(column->at[i]));
    }
    lua_pushboolean(L, whole);
    return 2;
}

/* unpack(values, words or nil, whole, what stands for a missing value) -> list */
static int unpack(lua_State *L) {
    const dw_column *column = dw_lua_check(L, 1, &column_type);
    bool words = lua_istable(L, 2), whole = words || lua_toboolean(L, 3);
    lua_settop(L, 4);
    lua_createtable(L, column->count, 0);
    for (int32_t i = 0; i < column->count; i++) {
        double value = column->at[i];
        if (isnan(value))
            lua_pushvalue(L, 4);
        else if (!whole || fabs(value) > 0x1p53)
            lua_pushnumber(L, value);
        else if (words)
            lua_rawgeti(L, 2, (lua_Integer)value);
        else
            lua_pushinteger(L, (lua_Integer)value);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

/* take(values, rows) -> values */
static int take(lua_State *L) {
    const dw_column *from = dw_lua_check(L, 1, &column_type), *rows = dw_lua_check(L, 2, &column_type);
    dw_lua_need(L, dw_column_take(from, rows, push_column(L, rows->count)));
    return 1;
}

/* append(values, values) -> values */
static int append(lua_State *L) {
    const dw_column *first = dw_lua_check(L, 1, &column_type), *second = dw_lua_check(L, 2, &column_type);
    dw_column *both = push_zeros(L, (int64_t)first->count + second->count);
    for (int32_t i = 0; i < both->count; i++)
        both->at[i] = i < first->count ? first->at[i] : second->at[i - first->count];
    return 1;
}

static int length(lua_State *L) {
    lua_pushinteger(L, ((const dw_column *)dw_lua_check(L, 1, &column_type))->count);
    return 1;
}

/* order(values, descending) -> rows */
static int order(lua_State *L) {
    const dw_column *column = dw_lua_check(L, 1, &column_type);
    bool descending = lua_toboolean(L, 2);
    dw_column *rows = push_column(L, column->count);
    dw_task task;
    dw_lua_finish(L, &task, dw_column_order(dw_lua_task(L, &task), column, descending, rows));
    return 1;
}

static const dw_column *check_rows(lua_State *L, int index, const dw_row_groups *groups) {
    const dw_column *column = dw_lua_check(L, index, &column_type);
    if (column->count != groups->rows) dw_lua_fail(L, "the columns differ in length");
    return column;
}

/* group(rows, lonely, values...) -> groups, the first row of each, the number of rows in each */
static int group(lua_State *L) {
    int32_t rows = dw_lua_integer(L, 1, 0, INT32_MAX, "the number of rows");
    int last = lua_gettop(L);
    dw_row_groups *groups = dw_lua_new(L, &groups_type);
    dw_lua_account(L, (size_t)rows * sizeof(int32_t));
    dw_lua_need(L, dw_row_groups_make(groups, rows));
    for (int index = 3; index <= last; index++) {
        const dw_column *key = check_rows(L, index, groups);
        dw_task task;
        dw_lua_finish(L, &task, dw_row_groups_split(dw_lua_task(L, &task), groups, key, lua_toboolean(L, 2)));
    }
    dw_column *firsts = push_zeros(L, groups->count), *sizes = push_zeros(L, groups->count);
    for (int32_t row = rows - 1; row >= 0; row--) {
        firsts->at[groups->of[row]] = row + 1;
        sizes->at[groups->of[row]]++;
    }
    return 3;
}

/* numbers(groups) -> each row's group, from 1 */
static int numbers(lua_State *L) {
    const dw_row_groups *groups = dw_lua_check(L, 1, &groups_type);
    dw_column *column = push_zeros(L, groups->rows);
    for (int32_t row = 0; row < groups->rows; row++) column->at[row] = groups->of[row] + 1;
    return 1;
}

/* summarise(groups, values, statistic, share) -> values */
static int summarise(lua_State *L) {
    static const char *const names[] = {"count", "sum", "mean",  "var",  "std",      "sem",
                                        "min",   "max", "first", "last", "quantile", NULL};
    const dw_row_groups *groups = dw_lua_check(L, 1, &groups_type);
    const dw_column *column = check_rows(L, 2, groups);
    dw_statistic statistic = (dw_statistic)luaL_checkoption(L, 3, NULL, names);
    double share = luaL_optnumber(L, 4, 0.5);
    if (!(share >= 0 && share <= 1)) dw_lua_fail(L, "a quantile must be from 0 to 1, not %f", share);
    dw_column *out = push_column(L, groups->count);
    dw_task task;
    dw_lua_finish(L, &task, dw_summarise(dw_lua_task(L, &task), groups, column, statistic, share, out));
    return 1;
}

/* join(groups, left_rows, all_left, all_right) -> rows of the left frame, rows of the right */
static int join(lua_State *L) {
    const dw_row_groups *groups = dw_lua_check(L, 1, &groups_type);
    dw_join how = {dw_lua_integer(L, 2, 0, groups->rows, "the number of rows"), lua_toboolean(L, 3),
                   lua_toboolean(L, 4)};
    dw_column *left = push_column(L, groups->rows), *right = push_column(L, groups->rows);
    dw_task task;
    dw_lua_finish(L, &task, dw_row_groups_join(dw_lua_task(L, &task), groups, how, left, right));
    return 2;
}

static void push_read_column(lua_State *L, dw_read_column *read) {
    lua_newtable(L);
    dw_column *values = push_column(L, read->values.count);
    *values = read->values;
    read->values = (dw_column){0};
    lua_setfield(L, -2, "values");
    lua_pushboolean(L, !read->fractions);
    lua_setfield(L, -2, "whole");
    if (!read->is_text) return;
    lua_createtable(L, dw_names_count(&read->words), 0);
    for (int32_t i = 0; i < dw_names_count(&read->words); i++) {
        lua_pushstring(L, dw_name(&read->words, i));
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "words");
}

/* read(text, separator, path, rows to skip, whether each column must be text, most rows)
 * -> columns, warnings, the line of the last row */
static int read_csv(lua_State *L) {
    size_t size;
    const char *text = luaL_checklstring(L, 1, &size);
    dw_csv_reader reader = {text, text + size, luaL_checkstring(L, 3), 1, *luaL_checkstring(L, 2)};
    dw_row_span span = {
        dw_lua_integer(L, 4, 0, INT32_MAX, "the header's row"),
        lua_isnoneornil(L, 6) ? INT32_MAX : dw_lua_integer(L, 6, 0, INT32_MAX, "the most rows"), 0};
    luaL_checktype(L, 5, LUA_TTABLE);
    read_columns *read = dw_lua_scratch(L, &read_type);
    for (lua_Integer k = 1; k <= (lua_Integer)lua_rawlen(L, 5); k++, lua_pop(L, 1)) {
        lua_rawgeti(L, 5, k);
        dw_lua_need(L, DW_PUSH(*read, (dw_read_column){.is_text = lua_toboolean(L, -1)}));
    }
    dw_task task;
    dw_lua_finish(L, &task, dw_read_columns(dw_lua_task(L, &task), reader, &span, read->at, read->count));
    lua_createtable(L, read->count, 0);
    for (int32_t k = 0; k < read->count; k++) {
        push_read_column(L, read->at + k);
        lua_rawseti(L, -2, k + 1);
    }
    dw_lua_push_warnings(L, &task);
    lua_pushinteger(L, span.line);
    return 3;
}

int dw_open_frame(lua_State *L) {
    static const luaL_Reg functions[] = {{"pack", pack},     {"unpack", unpack},   {"take", take},
                                         {"append", append}, {"length", length},   {"order", order},
                                         {"group", group},   {"numbers", numbers}, {"summarise", summarise},
                                         {"join", join},     {"read", read_csv},   {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
