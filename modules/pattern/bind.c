#include "pattern/bind.h"

#include "graph/bind.h"
#include "matrix/bind.h"
#include "network/bind.h"
#include "pattern/roles.h"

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

const uint8_t *dw_lua_roles(lua_State *L, int index, const dw_graph *graph) {
    size_t length;
    const char *given = luaL_checklstring(L, index, &length);
    luaL_argcheck(L, length == (size_t)graph->edges + (size_t)graph->vertices, index,
                  "not the graph's roles");
    return (const uint8_t *)given;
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

/* of_network(graph, roles or nil) */
static int of_network(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    const uint8_t *roles = lua_isnoneornil(L, 2) ? NULL : dw_lua_roles(L, 2, graph);
    return built(L, dw_pattern_of_network(dw_lua_new(L, &pattern_type), graph, roles));
}

/* Give the table on top of the stack the states that have this value, as the field `name`. */
static void set_states_with(lua_State *L, const char *name, const uint8_t *values, int32_t count, int value) {
    const uint8_t *end = values + count;
    lua_newtable(L);
    lua_Integer found = 0;
    for (const uint8_t *at = values; (at = memchr(at, value, (size_t)(end - at))); at++) {
        lua_pushinteger(L, at - values + 1);
        lua_rawseti(L, -2, ++found);
    }
    lua_setfield(L, -2, name);
}

/* roles(network, as_drawn, known_sources, any_status) -> a byte per state, and lists of states by name */
static int roles(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    dw_operation operation = {lua_toboolean(L, 2), lua_toboolean(L, 3), lua_toboolean(L, 4)};
    int32_t states = net->links.count + net->nodes.count;
    uint8_t *service = dw_lua_scratch_array(L, 2 * (size_t)states, sizeof *service),
            *found = service + states;
    dw_classify_links(net, service);
    if (!operation.as_drawn) dw_lua_need(L, dw_mark_cut_off(net, service));
    dw_assign_roles(net, service, operation, found);
    lua_pushlstring(L, (const char *)found, (size_t)states);
    lua_newtable(L);
    set_states_with(L, "shut", service, states, DW_SHUT);
    set_states_with(L, "can_shut", service, states, DW_CAN_SHUT);
    set_states_with(L, "switched", found, states, DW_SWITCHED);
    set_states_with(L, "measured", found, states, DW_MEASURED);
    set_states_with(L, "inputs", found, states, DW_INPUT);
    set_states_with(L, "left_out", found, states, DW_LEFT_OUT);
    memset(found, 0, (size_t)net->links.count);
    for (int32_t v = 0; v < net->nodes.count; v++)
        found[net->links.count + v] = net->nodes.at[v].is.type != DW_JUNCTION;
    set_states_with(L, "sources", found, states, true);
    return 2;
}

static int transpose(lua_State *L) {
    const dw_pattern *from = dw_lua_check(L, 1, &pattern_type);
    return built(L, dw_pattern_transpose(dw_lua_new(L, &pattern_type), from));
}

static int bar(lua_State *L) {
    const dw_pattern *from = dw_lua_square_pattern(L, 1);
    return built(L, dw_pattern_bar(dw_lua_new(L, &pattern_type), from));
}

static int product(lua_State *L) {
    const dw_pattern *a = dw_lua_check(L, 1, &pattern_type), *b = dw_lua_check(L, 2, &pattern_type);
    if (a->columns != b->rows)
        dw_lua_fail(L, "cannot multiply a %d by %d pattern with a %d by %d one", a->rows, a->columns, b->rows,
                    b->columns);
    dw_pattern *made = dw_lua_new(L, &pattern_type);
    dw_task task;
    dw_lua_finish(L, &task, dw_pattern_product(dw_lua_task(L, &task), made, a, b));
    return built(L, DW_OK);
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
                                         {"roles", roles},
                                         {"transpose", transpose},
                                         {"bar", bar},
                                         {"product", product},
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
