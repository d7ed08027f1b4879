/* Tracks, and the grid that joins them. The headers of the core say what each function does. */
#include "readings/bind.h"
#include "readings/grid.h"
#include "readings/local_time.h"
#include "readings/totaliser.h"

#include <math.h>

static void release_track(void *track) { dw_track_free(track); }
static const dw_lua_type track_type = {"dowser.track", sizeof(dw_track), release_track};

static dw_track *track_at(lua_State *L, int index) { return dw_lua_check(L, index, &track_type); }

void dw_lua_push_track(lua_State *L, dw_track *track) {
    *(dw_track *)dw_lua_new(L, &track_type) = *track;
    *track = (dw_track){0};
}

static int push_count(lua_State *L, int64_t count) {
    lua_pushinteger(L, count);
    return 1;
}

/* settle(track, month_first, grouping) */
static int settle(lua_State *L) {
    dw_track_settle(track_at(L, 1), lua_toboolean(L, 2), *luaL_optstring(L, 3, ""));
    return 0;
}

/* place(track, starts, offsets) -> the number of values in hours that the clock skips */
static int place(lua_State *L) {
    dw_track *track = track_at(L, 1);
    dw_time_zone zone = {.count = (int32_t)lua_rawlen(L, 2)};
    luaL_argcheck(L, zone.count > 0, 2, "a time zone needs an offset");
    zone.starts = dw_lua_numbers(L, 2, zone.count);
    zone.offsets = dw_lua_numbers(L, 3, zone.count);
    return push_count(L, dw_track_place(track, &zone));
}

/* gather(tracks) -> the first, with the samples of all in order of time */
static int gather(lua_State *L) {
    lua_settop(L, 1);
    lua_rawgeti(L, 1, 1);
    dw_track *first = track_at(L, 2);
    for (lua_Integer i = 2; lua_rawgeti(L, 1, i) != LUA_TNIL; i++, lua_pop(L, 1))
        dw_lua_need(L, dw_track_append(first, track_at(L, 3)));
    dw_lua_need(L, dw_track_sort(first));
    lua_settop(L, 2);
    return 1;
}

/* drop_qualities(track, bad) -> count. `bad` has true for the numbers of the words to drop. */
static int drop_qualities(lua_State *L) {
    bool bad[DW_QUALITIES] = {0};
    luaL_checktype(L, 2, LUA_TTABLE);
    for (int i = 1; i < DW_QUALITIES; i++, lua_pop(L, 1))
        bad[i] = lua_rawgeti(L, 2, i) && lua_toboolean(L, -1);
    return push_count(L, dw_track_drop_qualities(track_at(L, 1), bad));
}

/* drop_sentinels(track, numbers, positive) -> count, the first */
static int drop_sentinels(lua_State *L) {
    int32_t count = (int32_t)lua_rawlen(L, 2);
    const double *given = dw_lua_numbers(L, 2, count);
    double first = NAN;
    lua_pushinteger(L, dw_track_drop_sentinels(track_at(L, 1), given, count, lua_toboolean(L, 3), &first));
    lua_pushnumber(L, first);
    return 2;
}

/* drop_repeats(track, local_clock) -> { duplicates, conflicts, repeats, first_conflict } */
static int drop_repeats(lua_State *L) {
    dw_repeats found = dw_track_drop_repeats(track_at(L, 1), lua_toboolean(L, 2));
    lua_newtable(L);
    dw_lua_set_integer(L, "duplicates", found.duplicates);
    dw_lua_set_integer(L, "conflicts", found.conflicts);
    dw_lua_set_integer(L, "repeats", found.repeats);
    dw_lua_set_integer(L, "first_conflict", found.first_conflict);
    return 1;
}

/* differentiate(track, step) -> rollovers, resets */
static int differentiate(lua_State *L) {
    dw_totaliser_events events = dw_track_differentiate(track_at(L, 1), luaL_checkinteger(L, 2));
    lua_pushinteger(L, events.rollovers);
    lua_pushinteger(L, events.resets);
    return 2;
}

/* scale(track, factor, added) */
static int scale(lua_State *L) {
    dw_track_scale(track_at(L, 1), luaL_checknumber(L, 2), luaL_optnumber(L, 3, 0));
    return 0;
}

/* snap(track, step, phase, lead) -> the number of values that moved */
static int snap(lua_State *L) {
    int32_t step = dw_lua_integer(L, 2, 1, INT32_MAX, "the step"), moved;
    int32_t phase = dw_lua_integer(L, 3, 0, step, "the phase"),
            lead = dw_lua_integer(L, 4, 0, step, "the lead");
    dw_lua_need(L, dw_track_snap(track_at(L, 1), step, phase, lead, &moved));
    return push_count(L, moved);
}

/* first_values(track, most, with_gaps) -> times, values */
static int first_values(lua_State *L) {
    const dw_track *track = track_at(L, 1);
    lua_Integer most = luaL_checkinteger(L, 2), found = 0;
    bool with_gaps = lua_toboolean(L, 3);
    lua_newtable(L);
    lua_newtable(L);
    for (int32_t i = 0; i < track->count && found < most; i++) {
        if (isnan(track->at[i].value) && !with_gaps) continue;
        lua_pushinteger(L, track->at[i].time);
        lua_rawseti(L, -3, ++found);
        lua_pushnumber(L, track->at[i].value);
        lua_rawseti(L, -2, found);
    }
    return 2;
}

/* census(track) -> { count, negative, positive, first, last }, of the samples that have values */
static int census(lua_State *L) {
    const dw_track *track = track_at(L, 1);
    int32_t count = 0, negative = 0, positive = 0, first = 0, last = 0;
    for (int32_t i = 0; i < track->count; i++) {
        if (isnan(track->at[i].value)) continue;
        if (count++ == 0) first = i;
        last = i;
        negative += track->at[i].value < 0;
        positive += track->at[i].value > 0;
    }
    lua_newtable(L);
    dw_lua_set_integer(L, "count", count);
    dw_lua_set_integer(L, "negative", negative);
    dw_lua_set_integer(L, "positive", positive);
    if (count > 0) dw_lua_set_integer(L, "first", track->at[first].time);
    if (count > 0) dw_lua_set_integer(L, "last", track->at[last].time);
    return 1;
}

/* join(tracks, seconds) -> grid, its number of times, the number that are staggered; or nothing if it is too
 * large */
static int join(lua_State *L) {
    int32_t count = (int32_t)lua_rawlen(L, 1), staggered = 0;
    lua_Integer seconds = luaL_checkinteger(L, 2);
    dw_track **tracks = dw_lua_scratch_array(L, (size_t)count, sizeof(dw_track *));
    for (int32_t k = 0; k < count; k++, lua_pop(L, 1)) {
        lua_rawgeti(L, 1, k + 1);
        tracks[k] = track_at(L, -1);
    }
    dw_track *grid = dw_lua_new(L, &track_type);
    dw_task task;
    bool fits;
    dw_lua_finish(L, &task, dw_grid_join(dw_lua_task(L, &task), tracks, count, grid, &fits));
    if (!fits) return 0;
    if (seconds > 0) dw_lua_need(L, dw_grid_count_staggered(grid, tracks, count, seconds, &staggered));
    lua_pushinteger(L, grid->count);
    lua_pushinteger(L, staggered);
    return 3;
}

/* times(grid, most) -> times, and offsets if it has them */
static int times(lua_State *L) {
    const dw_track *grid = track_at(L, 1);
    lua_Integer most = luaL_optinteger(L, 2, grid->count);
    int32_t count = most < grid->count ? (int32_t)most : grid->count;
    int lists = 1 + (grid->count > 0 && grid->at[0].offset != DW_NO_OFFSET);
    for (int list = 0; list < lists; list++) {
        lua_createtable(L, count, 0);
        for (int32_t row = 0; row < count; row++) {
            lua_pushinteger(L, list == 0 ? grid->at[row].time : 60 * grid->at[row].offset);
            lua_rawseti(L, -2, row + 1);
        }
    }
    return lists;
}

/* take_values(grid, track) -> a value for each time. The track is emptied, so that memory is not held twice.
 */
static int take_values(lua_State *L) {
    const dw_track *grid = track_at(L, 1);
    dw_track *track = track_at(L, 2);
    double *values = dw_lua_scratch_array(L, (size_t)grid->count, sizeof *values);
    dw_grid_values(grid, track, values);
    dw_track_free(track);
    dw_lua_push_numbers(L, values, grid->count);
    return 1;
}

static int discard(lua_State *L) {
    dw_track_free(track_at(L, 1));
    return 0;
}

void dw_lua_add_tracks(lua_State *L) {
    static const luaL_Reg functions[] = {{"settle", settle},
                                         {"place", place},
                                         {"gather", gather},
                                         {"drop_qualities", drop_qualities},
                                         {"drop_sentinels", drop_sentinels},
                                         {"drop_repeats", drop_repeats},
                                         {"differentiate", differentiate},
                                         {"scale", scale},
                                         {"snap", snap},
                                         {"first_values", first_values},
                                         {"census", census},
                                         {"join", join},
                                         {"times", times},
                                         {"take_values", take_values},
                                         {"discard", discard},
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
