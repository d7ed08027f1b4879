#include "faults/bind.h"
#include "faults/forecast.h"
#include "faults/series.h"

#include <math.h>

double dw_lua_reading(lua_State *L, int index, int32_t place, const char *what) {
    int type = lua_rawgeti(L, index, place);
    double value = type == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
    if (type == LUA_TNUMBER ? fabs(value) > 1e100 : type != LUA_TLIGHTUSERDATA && lua_toboolean(L, -1))
        dw_lua_fail(L, "%s must be numbers within ±1e100, or NaN for a gap, but item %d is '%s'", what, place,
                    luaL_tolstring(L, -1, NULL));
    lua_pop(L, 1);
    return value;
}

double *dw_lua_readings(lua_State *L, int index, int32_t count, const char *what) {
    if (!lua_istable(L, index)) dw_lua_fail(L, "%s must be a list, not %s", what, luaL_typename(L, index));
    double *values = dw_lua_scratch_array(L, (size_t)count, sizeof *values);
    for (int32_t i = 0; i < count; i++) values[i] = dw_lua_reading(L, index, i + 1, what);
    return values;
}

static int32_t length_of(lua_State *L, int index) { return (int32_t)(lua_rawlen(L, index) & INT32_MAX); }

static double *read_times(lua_State *L, int index) {
    double *times = dw_lua_readings(L, index, length_of(L, index), "times");
    for (int32_t i = 0; i < length_of(L, index); i++)
        if (!(fabs(times[i]) < 1e12)) dw_lua_fail(L, "time %d is not a number of seconds", i + 1);
    return times;
}

static int push_numbers(lua_State *L, const double *values, int32_t count) {
    lua_createtable(L, count, 0);
    for (int32_t i = 0; i < count; i++) {
        lua_pushnumber(L, values[i]);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

/* forecast(times, values, wanted) -> values */
static int forecast(lua_State *L) {
    int32_t count = length_of(L, 1), wanted_count = length_of(L, 3);
    double *times = read_times(L, 1), *values = dw_lua_readings(L, 2, count, "values"),
           *wanted = read_times(L, 3);
    dw_task task;
    dw_lua_finish(L, &task, dw_forecast(dw_lua_task(L, &task), times, values, count, wanted, wanted_count));
    return push_numbers(L, wanted, wanted_count);
}

/* noise(values) -> standard deviation, or nothing if all are gaps */
static int noise(lua_State *L) {
    double found = dw_noise(dw_lua_readings(L, 1, length_of(L, 1), "values"), length_of(L, 1));
    lua_pushnumber(L, found);
    return !isnan(found);
}

/* standstill(times, values, count) -> seconds */
static int standstill(lua_State *L) {
    int32_t count = dw_lua_integer(L, 3, 0, length_of(L, 1), "the count");
    double seconds, *times = read_times(L, 1);
    dw_lua_need(L, dw_usual_standstill(times, dw_lua_readings(L, 2, count, "readings"), count, &seconds));
    lua_pushnumber(L, seconds);
    return 1;
}

static void release_ints(void *object) {
    dw_free(((dw_ints *)object)->at);
    *(dw_ints *)object = (dw_ints){0};
}

/* stuck(times, values, seconds, only_zero) -> first, last, first, last ... as a list */
static int stuck(lua_State *L) {
    static const dw_lua_type type = {"dowser.runs", sizeof(dw_ints), release_ints};
    int32_t count = length_of(L, 1);
    double seconds = luaL_checknumber(L, 3);
    bool only_zero = lua_toboolean(L, 4);
    double *times = read_times(L, 1), *values = dw_lua_readings(L, 2, count, "readings");
    dw_ints *runs = dw_lua_scratch(L, &type);
    dw_lua_need(L, dw_find_stuck(times, values, count, seconds, only_zero, runs));
    dw_lua_push_indices(L, runs->at, runs->count);
    return 1;
}

static void release_times(void *object) {
    dw_free(((dw_times *)object)->at);
    *(dw_times *)object = (dw_times){0};
}

/* gaps(times, values, readings to pass over, spacing) -> start, end, start, end ... as a list */
static int gaps(lua_State *L) {
    static const dw_lua_type type = {"dowser.gaps", sizeof(dw_times), release_times};
    int32_t count = length_of(L, 1), first = dw_lua_integer(L, 3, 0, count, "the count");
    double spacing = luaL_checknumber(L, 4);
    double *times = read_times(L, 1), *values = dw_lua_readings(L, 2, count, "readings");
    dw_times *bounds = dw_lua_scratch(L, &type);
    dw_lua_need(L, dw_find_gaps(times, values, first, count, spacing, bounds));
    return push_numbers(L, bounds->at, bounds->count);
}

/* means(count, values, forecasts or nil, starts) -> the mean of values - forecasts from each start to the
 * next */
static int means(lua_State *L) {
    int32_t count = dw_lua_integer(L, 1, 0, INT32_MAX - 1, "the count"), bounds;
    double *values = dw_lua_readings(L, 2, count, "readings");
    for (int32_t i = 0; i < count && lua_istable(L, 3); i++)
        values[i] -= dw_lua_reading(L, 3, i + 1, "forecasts");
    int32_t *starts = dw_lua_indices(L, 4, count + 1, "a window's start", &bounds);
    int32_t windows = bounds > 0 ? bounds - 1 : 0;
    double *found = dw_lua_scratch_array(L, (size_t)windows, sizeof *found);
    dw_lua_need(L, dw_window_means(values, starts, windows, found));
    return push_numbers(L, found, windows);
}

void dw_lua_add_series_functions(lua_State *L) {
    static const luaL_Reg functions[] = {{"forecast", forecast},
                                         {"noise", noise},
                                         {"standstill", standstill},
                                         {"stuck", stuck},
                                         {"means", means},
                                         {"gaps", gaps},
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
