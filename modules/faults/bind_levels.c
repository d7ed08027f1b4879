#include "base/memory.h"
#include "faults/bind.h"
#include "faults/levels.h"

#include <math.h>

enum { MOST_DAYS = 100000 };

/* One meter's hourly means, DW_HOURS for each day. */
typedef struct {
    int32_t days;
    double *flows;
} hourly;

static void release_hourly(void *object) {
    dw_free(((hourly *)object)->flows);
    *(hourly *)object = (hourly){0};
}

static const dw_lua_type hourly_type = {"dowser.hourly", sizeof(hourly), release_hourly};

static hourly *push_hourly(lua_State *L, int32_t days) {
    hourly *made = dw_lua_new(L, &hourly_type);
    made->flows = dw_alloc((size_t)days * DW_HOURS, sizeof *made->flows);
    dw_lua_need(L, made->flows ? DW_OK : DW_ENOMEM);
    made->days = days;
    dw_lua_account(L, (size_t)days * DW_HOURS * sizeof *made->flows);
    return made;
}

/* hourly(times, values, origin, days) -> hourly means */
static int hourly_means(lua_State *L) {
    double origin = luaL_checknumber(L, 3);
    int32_t days = dw_lua_integer(L, 4, 1, MOST_DAYS, "the number of days");
    int32_t count = (int32_t)(lua_rawlen(L, 1) & INT32_MAX);
    double *times = dw_lua_readings(L, 1, count, "times"), *values = dw_lua_readings(L, 2, count, "readings");
    dw_lua_need(L,
                dw_hourly_means(times, values, count, origin, days * DW_HOURS, push_hourly(L, days)->flows));
    return 1;
}

/* balance(list of hourly means, signs, first day, last day) -> their sum over those days */
static int balance(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    int32_t count = (int32_t)(lua_rawlen(L, 1) & INT32_MAX);
    int32_t first = dw_lua_integer(L, 3, 1, MOST_DAYS, "the first day");
    int32_t last = dw_lua_integer(L, 4, first, MOST_DAYS, "the last day");
    const double *signs = dw_lua_readings(L, 2, count, "signs");
    hourly *sum = push_hourly(L, last - first + 1);
    for (int32_t i = 0; i < count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, 1, i + 1);
        const hourly *meter = dw_lua_check(L, lua_gettop(L), &hourly_type);
        if (meter->days < last) dw_lua_fail(L, "a meter has too few days");
        const double *flows = meter->flows + (size_t)(first - 1) * DW_HOURS;
        for (int32_t hour = 0; hour < sum->days * DW_HOURS; hour++)
            sum->flows[hour] += signs[i] * flows[hour];
    }
    return 1;
}

/* hours_read(hourly means) -> by day, the number of hours that have a reading */
static int hours_read(lua_State *L) {
    const hourly *meter = dw_lua_check(L, 1, &hourly_type);
    double *counts = dw_lua_scratch_array(L, (size_t)meter->days, sizeof *counts);
    for (int32_t hour = 0; hour < meter->days * DW_HOURS; hour++)
        counts[hour / DW_HOURS] += !isnan(meter->flows[hour]);
    dw_lua_push_numbers(L, counts, meter->days);
    return 1;
}

/* nights(hourly means, fewest hours) -> by day, the least hour from midnight to 6:00, or NaN */
static int nights(lua_State *L) {
    const hourly *zone = dw_lua_check(L, 1, &hourly_type);
    int32_t fewest = dw_lua_integer(L, 2, 1, DW_NIGHT_HOURS, "the number of hours");
    double *least = dw_lua_scratch_array(L, (size_t)zone->days, sizeof *least);
    for (int32_t day = 0; day < zone->days; day++) {
        const double *flows = zone->flows + (size_t)day * DW_HOURS;
        int32_t count = 0;
        least[day] = NAN;
        for (int hour = 0; hour < DW_NIGHT_HOURS; hour++) {
            count += !isnan(flows[hour]);
            least[day] = fmin(least[day], flows[hour]);
        }
        if (count < fewest) least[day] = NAN;
    }
    dw_lua_push_numbers(L, least, zone->days);
    return 1;
}

static void put_day(lua_State *L, int list, int32_t day, double value) {
    lua_pushnumber(L, value);
    lua_rawseti(L, list, day);
}

/* levels(hourly means, fewest hours, first day) -> levels, variances, means, usual flows and nights, by day
 * from that one on. Days without a level are left out. */
static int levels(lua_State *L) {
    const hourly *zone = dw_lua_check(L, 1, &hourly_type);
    int32_t fewest = dw_lua_integer(L, 2, 1, DW_HOURS, "the number of hours");
    int32_t first = dw_lua_integer(L, 3, 1, MOST_DAYS, "the first day");
    dw_day_level *found = dw_lua_scratch_array(L, (size_t)zone->days, sizeof *found);
    dw_task task;
    dw_lua_finish(L, &task, dw_daily_levels(dw_lua_task(L, &task), zone->flows, zone->days, fewest, found));
    int lists = lua_gettop(L) + 1;
    for (int i = 0; i < 5; i++) lua_createtable(L, first == 1 ? zone->days : 0, 0);
    for (int32_t day = 0; day < zone->days; day++) {
        if (!isfinite(found[day].level) || !isnormal(found[day].variance)) continue;
        put_day(L, lists, first + day, found[day].level);
        put_day(L, lists + 1, first + day, found[day].variance);
        put_day(L, lists + 2, first + day, found[day].mean);
        put_day(L, lists + 3, first + day, found[day].usual);
        put_day(L, lists + 4, first + day, found[day].night);
    }
    return 5;
}

void dw_lua_add_level_functions(lua_State *L) {
    static const luaL_Reg functions[] = {{"hourly", hourly_means},   {"balance", balance},
                                         {"hours_read", hours_read}, {"nights", nights},
                                         {"levels", levels},         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
