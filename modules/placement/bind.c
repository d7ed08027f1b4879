#include "network/bind.h"
#include "graph/bind.h"
#include "pattern/bind.h"
#include "placement/fewest.h"
#include "placement/tree.h"

/* fewest(network, its graph) -> states, lower bound */
static int fewest(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    const dw_graph *graph = dw_lua_check(L, 2, &dw_lua_graph);
    luaL_argcheck(L, graph->vertices == net->nodes.count, 2, "not the network's graph");
    int32_t states = graph->edges + graph->vertices, bound = 0;
    bool *chosen = dw_lua_scratch_array(L, (size_t)states, sizeof *chosen);
    bool *sources = dw_lua_scratch_array(L, (size_t)graph->vertices, sizeof *sources);
    for (int32_t v = 0; v < graph->vertices; v++) sources[v] = net->nodes.at[v].is.type != DW_JUNCTION;
    dw_task task;
    dw_lua_finish(L, &task, dw_place_fewest(dw_lua_task(L, &task), graph, sources, chosen, &bound));
    dw_lua_push_flagged(L, chosen, states);
    lua_pushinteger(L, bound);
    return 2;
}

/* tree(pattern, root) -> leaves, added states, the number of states that the leaves miss */
static int tree(lua_State *L) {
    const dw_pattern *a = dw_lua_square_pattern(L, 1);
    int32_t root = dw_lua_integer(L, 2, 1, a->rows > 0 ? a->rows : 1, "the root") - 1, missed = 0;
    bool *leaves = dw_lua_scratch_array(L, (size_t)a->rows, sizeof *leaves);
    bool *added = dw_lua_scratch_array(L, (size_t)a->rows, sizeof *added);
    dw_task task;
    dw_lua_finish(L, &task, dw_place_on_leaves(dw_lua_task(L, &task), a, root, leaves, added, &missed));
    dw_lua_push_flagged(L, leaves, a->rows);
    dw_lua_push_flagged(L, added, a->rows);
    lua_pushinteger(L, missed);
    return 3;
}

int dw_open_placement(lua_State *L) {
    static const luaL_Reg functions[] = {{"fewest", fewest}, {"tree", tree}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
