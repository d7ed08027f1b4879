#include "pattern/bind.h"

#include "graph/bind.h"
#include "matrix/bind.h"

static void release_pattern(void *object) { dw_pattern_free(object); }
static void release_observer(void *object) { dw_observer_free(object); }

static const dw_lua_type pattern_type = {"dowser.Pattern", sizeof(dw_pattern), release_pattern};

const dw_pattern *dw_lua_square_pattern(lua_State *L, int index) {
    const dw_pattern *pattern = dw_lua_check(L, index, &pattern_type);
    if (pattern->rows != pattern->columns)
        dw_lua_fail(L, "A must be square, not %d by %d", pattern->rows, pattern->columns);
    return pattern;
}

dw_observer *dw_lua_scratch_observer(lua_State *L, const dw_pattern *a, const dw_pattern *c) {
    static const dw_lua_type type = {"dowser.observer", sizeof(dw_observer), release_observer};
    dw_observer *observer = dw_lua_scratch(L, &type);
    dw_lua_need(L, dw_observer_start(observer, a, c));
    return observer;
}

/* Return the pattern on top of the stack, now that it is built. */
static int built(lua_State *L, dw_status status) {
    const dw_pattern *pattern = lua_touserdata(L, -1);
    dw_lua_need(L, status);
    dw_lua_account(L, ((size_t)dw_pattern_count(pattern) + (size_t)pattern->rows) * 4);
    return 1;
}

static int of_matrix(lua_State *L) {
    const dw_sparse *matrix = dw_lua_check(L, 1, &dw_lua_sparse);
    return built(L, dw_pattern_of_matrix(dw_lua_new(L, &pattern_type), matrix));
}

static int of_network(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    return built(L, dw_pattern_of_network(dw_lua_new(L, &pattern_type), graph));
}

static int transpose(lua_State *L) {
    const dw_pattern *from = dw_lua_check(L, 1, &pattern_type);
    return built(L, dw_pattern_transpose(dw_lua_new(L, &pattern_type), from));
}

static int bar(lua_State *L) {
    const dw_pattern *from = dw_lua_square_pattern(L, 1);
    return built(L, dw_pattern_bar(dw_lua_new(L, &pattern_type), from));
}

/* blocks(patterns row by row, blocks in a row) */
static int blocks(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    int32_t count = (int32_t)lua_rawlen(L, 1),
            across = dw_lua_integer(L, 2, 1, count, "the number of blocks in a row");
    const dw_pattern **list = dw_lua_scratch_array(L, (size_t)count, sizeof(const dw_pattern *));
    for (int32_t k = 0; k < count; k++) {
        lua_rawgeti(L, 1, k + 1);
        list[k] = dw_lua_check(L, -1, &pattern_type);
        lua_pop(L, 1);
        int32_t rows = list[k - k % across]->rows, columns = list[k % across]->columns;
        if (list[k]->rows != rows || list[k]->columns != columns)
            dw_lua_fail(L, "block (%d, %d) is %d by %d, where %d by %d would fit", k / across + 1,
                        k % across + 1, list[k]->rows, list[k]->columns, rows, columns);
    }
    return built(L, dw_pattern_blocks(dw_lua_new(L, &pattern_type), list, count / across, across));
}

static int graph(lua_State *L) {
    const dw_pattern *pattern = dw_lua_square_pattern(L, 1);
    dw_graph *made = dw_lua_new(L, &dw_lua_graph);
    dw_task task;
    dw_lua_finish(L, &task, dw_pattern_graph(dw_lua_task(L, &task), pattern, made));
    dw_lua_built_graph(L, made, DW_OK);
    return 1;
}

/* size(pattern) -> rows, columns, entries */
static int size(lua_State *L) {
    const dw_pattern *pattern = dw_lua_check(L, 1, &pattern_type);
    lua_pushinteger(L, pattern->rows);
    lua_pushinteger(L, pattern->columns);
    lua_pushinteger(L, dw_pattern_count(pattern));
    return 3;
}

static int get(lua_State *L) {
    const dw_pattern *pattern = dw_lua_check(L, 1, &pattern_type);
    int32_t row = dw_lua_integer(L, 2, 1, pattern->rows, "the row");
    int32_t column = dw_lua_integer(L, 3, 1, pattern->columns, "the column");
    lua_pushfstring(L, "%c", dw_pattern_get(pattern, row - 1, column - 1));
    return 1;
}

/* row(pattern, i) -> its columns, and a string of their symbols */
static int row(lua_State *L) {
    const dw_pattern *pattern = dw_lua_check(L, 1, &pattern_type);
    int32_t i = dw_lua_integer(L, 2, 1, pattern->rows, "the row") - 1;
    dw_buffer *symbols = dw_lua_scratch_buffer(L);
    lua_newtable(L);
    for (int32_t k = pattern->first[i]; k < pattern->first[i + 1]; k++) {
        lua_pushinteger(L, dw_entry_column(pattern->entries[k]) + 1);
        lua_rawseti(L, -2, k - pattern->first[i] + 1);
        dw_put_char(symbols, dw_entry_maybe(pattern->entries[k]) ? '?' : '*');
    }
    dw_lua_push_buffer(L, symbols);
    return 2;
}

static int equal(lua_State *L) {
    const dw_pattern *a = luaL_testudata(L, 1, pattern_type.name),
                     *b = luaL_testudata(L, 2, pattern_type.name);
    bool same = a && b && a->rows == b->rows && a->columns == b->columns &&
                dw_pattern_count(a) == dw_pattern_count(b);
    if (same && dw_pattern_count(a) > 0)
        same = memcmp(a->first, b->first, (size_t)a->rows * sizeof *a->first) == 0 &&
               memcmp(a->entries, b->entries, (size_t)dw_pattern_count(a) * sizeof *a->entries) == 0;
    lua_pushboolean(L, same);
    return 1;
}

/* {states = the forced states in order, rows = the row that forced each} */
static void push_forces(lua_State *L, const dw_colouring *run) {
    lua_createtable(L, 0, 2);
    for (int part = 0; part < 2; part++) {
        lua_newtable(L);
        for (int32_t i = 0, count = 0; i < run->count; i++) {
            if (run->trail[i].row == DW_NONE) continue;
            lua_pushinteger(L, (part ? run->trail[i].row : run->trail[i].state) + 1);
            lua_rawseti(L, -2, ++count);
        }
        lua_setfield(L, -2, part ? "rows" : "states");
    }
}

/* The unobserved states, and the region of each. */
static void push_unobserved(lua_State *L, const dw_observer *observer) {
    int32_t *regions = dw_lua_scratch_array(L, (size_t)observer->states, sizeof *regions), count = 0;
    int32_t *states = dw_lua_scratch_array(L, (size_t)observer->states, sizeof *states), region_count;
    dw_lua_need(L, dw_find_regions(observer, regions, &region_count));
    for (int32_t state = 0; state < observer->states; state++) {
        if (regions[state] == DW_NONE) continue;
        regions[count] = regions[state];
        states[count++] = state;
    }
    lua_pushboolean(L, false);
    dw_lua_push_indices(L, states, count);
    dw_lua_push_indices(L, regions, count);
}

/* colour(A, C or nil, measured states, with_forces) -> true[, forces of Ā[, of A]], or false, states, regions
 */
static int colour(lua_State *L) {
    const dw_pattern *a = dw_lua_square_pattern(L, 1),
                     *c = lua_isnil(L, 2) ? NULL : dw_lua_check(L, 2, &pattern_type);
    if (c && c->columns != a->rows)
        dw_lua_fail(L, "C has %d columns, but there are %d states", c->columns, a->rows);
    bool with_forces = lua_toboolean(L, 4);
    int32_t count;
    const int32_t *sensors = dw_lua_indices(L, 3, a->rows, "a state", &count);
    dw_observer *observer = dw_lua_scratch_observer(L, a, c);
    dw_observe(observer, sensors, count);
    if (!dw_all_observed(observer)) {
        push_unobserved(L, observer);
        return 3;
    }
    lua_pushboolean(L, true);
    for (int r = 0; with_forces && r < observer->run_count; r++) push_forces(L, &observer->runs[r]);
    return 1 + (with_forces ? observer->run_count : 0);
}

int dw_open_pattern(lua_State *L) {
    static const luaL_Reg functions[] = {{"of_matrix", of_matrix},
                                         {"of_network", of_network},
                                         {"transpose", transpose},
                                         {"bar", bar},
                                         {"blocks", blocks},
                                         {"graph", graph},
                                         {"size", size},
                                         {"get", get},
                                         {"row", row},
                                         {"equal", equal},
                                         {"colour", colour},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    dw_lua_metatable(L, &pattern_type);
    lua_setfield(L, -2, "Pattern");
    return 1;
}
