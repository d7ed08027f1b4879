#include "network/bind.h"
#include "graph/bind.h"
#include "pattern/bind.h"
#include "placement/bind.h"
#include "placement/fewest.h"
#include "placement/losses.h"
#include "placement/prune.h"
#include "placement/tree.h"

/* fewest(network, its graph, roles) -> states, lower bound */
static int fewest(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    const dw_graph *graph = dw_lua_check(L, 2, &dw_lua_graph);
    luaL_argcheck(L, graph->vertices == net->nodes.count, 2, "not the network's graph");
    const uint8_t *roles = dw_lua_roles(L, 3, graph);
    int32_t states = graph->edges + graph->vertices, bound = 0;
    bool *chosen = dw_lua_scratch_array(L, (size_t)states, sizeof *chosen);
    bool *sources = dw_lua_scratch_array(L, (size_t)graph->vertices, sizeof *sources);
    for (int32_t v = 0; v < graph->vertices; v++) sources[v] = net->nodes.at[v].is.type != DW_JUNCTION;
    dw_task task;
    dw_lua_finish(L, &task, dw_place_fewest(dw_lua_task(L, &task), graph, roles, sources, chosen, &bound));
    dw_lua_push_flagged(L, chosen, states);
    lua_pushinteger(L, bound);
    return 2;
}

/* tree(pattern, root, given states) -> leaves, added states, the number of states that the leaves miss */
static int tree(lua_State *L) {
    const dw_pattern *a = dw_lua_square_pattern(L, 1);
    int32_t root = dw_lua_integer(L, 2, 1, a->rows > 0 ? a->rows : 1, "the root") - 1, missed = 0;
    dw_ints given = {0};
    given.at = dw_lua_indices(L, 3, a->rows, "a state", &given.count);
    bool *leaves = dw_lua_scratch_array(L, (size_t)a->rows, sizeof *leaves);
    bool *added = dw_lua_scratch_array(L, (size_t)a->rows, sizeof *added);
    dw_task task;
    dw_lua_finish(L, &task,
                  dw_place_on_leaves(dw_lua_task(L, &task), a, root, &given, leaves, added, &missed));
    dw_lua_push_flagged(L, leaves, a->rows);
    dw_lua_push_flagged(L, added, a->rows);
    lua_pushinteger(L, missed);
    return 3;
}

static void push_loss(void *L, int32_t place, int32_t dark, const int32_t *nearest, int32_t listed) {
    dw_lua_push_indices(L, nearest, listed);
    dw_lua_set_integer(L, "dark", dark);
    lua_rawseti(L, -2, place + 1);
}

/* failures(pattern, sensors, limit, given states) -> for each sensor, the first of the lost states, with
 * their number as `dark` */
static int failures(lua_State *L) {
    const dw_pattern *a = dw_lua_square_pattern(L, 1);
    lua_settop(L, 4);
    dw_losses losses = {.limit = dw_lua_integer(L, 3, 0, INT32_MAX, "limit"), .report = push_loss, .user = L};
    int32_t given_count;
    const int32_t *given = dw_lua_indices(L, 4, a->rows, "a state", &given_count);
    losses.sensors = dw_lua_indices(L, 2, a->rows, "a state", &losses.count);
    losses.room = dw_lua_scratch_array(L, (size_t)a->rows, sizeof *losses.room);
    dw_observer *observer = dw_lua_scratch_observer(L, a, NULL);
    dw_observe(observer, given, given_count);
    dw_task task;
    dw_lua_task(L, &task);
    lua_createtable(L, losses.count, 0);
    dw_lua_finish(L, &task, dw_find_losses(&task, observer, &losses));
    return 1;
}

static dw_status stop_at_first(void *user, int32_t place) {
    *(int32_t *)user = place;
    return DW_ECANCELLED;
}

/* indispensable(pattern, sensors, given states) -> a sensor without which something is unobserved, or nil */
static int indispensable(lua_State *L) {
    const dw_pattern *a = dw_lua_square_pattern(L, 1);
    lua_settop(L, 3);
    int32_t count, given_count, place = DW_NONE;
    const int32_t *sensors = dw_lua_indices(L, 2, a->rows, "a state", &count);
    const int32_t *given = dw_lua_indices(L, 3, a->rows, "a state", &given_count);
    dw_observer *observer = dw_lua_scratch_observer(L, a, NULL);
    dw_observe(observer, given, given_count);
    if (dw_each_missed(observer, sensors, count, dw_full_mark(observer), stop_at_first, &place) == DW_OK)
        return 0;
    lua_pushinteger(L, sensors[place] + 1);
    return 1;
}

int dw_open_placement(lua_State *L) {
    static const luaL_Reg functions[] = {{"fewest", fewest},
                                         {"tree", tree},
                                         {"failures", failures},
                                         {"indispensable", indispensable},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    luaL_setfuncs(L, dw_lua_search_functions, 0);
    return 1;
}
