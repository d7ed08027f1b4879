#include "graph/bind.h"

#include "graph/measures.h"
#include "graph/structure.h"
#include "matrix/bind.h"

static void release_graph(void *object) { dw_graph_free(object); }
static void release_forest(void *object) { dw_forest_free(object); }
static void release_walk(void *object) { dw_walk_free(object); }

const dw_lua_type dw_lua_graph = {"dowser.Graph", sizeof(dw_graph), release_graph};
static const dw_lua_type forest_type = {"dowser.forest", sizeof(dw_forest), release_forest};
static const dw_lua_type walk_type = {"dowser.walk", sizeof(dw_walk), release_walk};

void dw_lua_built_graph(lua_State *L, dw_graph *graph, dw_status status) {
    if (status != DW_OK) dw_graph_free(graph);
    dw_lua_need(L, status);
    dw_lua_account(L, (size_t)graph->edges * 24 + (size_t)graph->vertices * 4);
}

/* new(vertices, {from, to, from, to, ...}) */
static int new_graph(lua_State *L) {
    int32_t vertices = dw_lua_integer(L, 1, 0, DW_LARGEST_SIDE, "the number of nodes"), count;
    const int32_t *ends = dw_lua_indices(L, 2, vertices, "a link's end", &count);
    dw_graph *graph = dw_lua_new(L, &dw_lua_graph);
    dw_status status = dw_graph_start(graph, vertices, count / 2);
    if (status == DW_OK) memcpy(graph->ends, ends, (size_t)graph->edges * sizeof *graph->ends);
    dw_lua_built_graph(L, graph, status == DW_OK ? dw_graph_finish(graph) : status);
    return 1;
}

static int size(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    lua_pushinteger(L, graph->vertices);
    lua_pushinteger(L, graph->edges);
    return 2;
}

static const dw_forest *grow(lua_State *L, const dw_graph *graph, bool wide, const int32_t *root) {
    dw_forest *forest = dw_lua_scratch(L, &forest_type);
    dw_task task;
    dw_lua_finish(
        L, &task,
        (wide ? dw_breadth_first : dw_depth_first)(dw_lua_task(L, &task), graph, root, root != NULL, forest));
    return forest;
}

/* forest(graph, breadth_first, root) -> order, parents, edges, depths. 0 stands for none. */
static int forest(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    bool rooted = !lua_isnoneornil(L, 3);
    int32_t root = rooted ? dw_lua_integer(L, 3, 1, graph->vertices, "the root") - 1 : 0;
    const dw_forest *found = grow(L, graph, lua_toboolean(L, 2), rooted ? &root : NULL);
    dw_lua_push_indices(L, found->order, graph->vertices);
    dw_lua_push_indices(L, found->parent, graph->vertices);
    dw_lua_push_indices(L, found->edge, graph->vertices);
    lua_createtable(L, graph->vertices, 0);
    for (int32_t v = 0; v < graph->vertices; v++) {
        lua_pushinteger(L, found->depth[v]);
        lua_rawseti(L, -2, v + 1);
    }
    return 4;
}

/* summary(graph) -> components, dead ends, intersections */
static int summary(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    int32_t dead_ends = 0, intersections = 0;
    for (int32_t v = 0; v < graph->vertices; v++) {
        dead_ends += dw_degree(graph, v) == 1;
        intersections += dw_degree(graph, v) > 2;
    }
    lua_pushinteger(L, grow(L, graph, true, NULL)->trees);
    lua_pushinteger(L, dead_ends);
    lua_pushinteger(L, intersections);
    return 3;
}

static int degrees(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    lua_createtable(L, graph->vertices, 0);
    for (int32_t v = 0; v < graph->vertices; v++) {
        lua_pushinteger(L, dw_degree(graph, v));
        lua_rawseti(L, -2, v + 1);
    }
    return 1;
}

/* ends(graph) -> starts, ends */
static int ends(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    for (int side = 0; side < 2; side++) {
        lua_createtable(L, graph->edges, 0);
        for (int32_t e = 0; e < graph->edges; e++) {
            lua_pushinteger(L, (side ? graph->ends[e].to : graph->ends[e].from) + 1);
            lua_rawseti(L, -2, e + 1);
        }
    }
    return 2;
}

static int bridges(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    bool *flags = dw_lua_scratch_array(L, (size_t)graph->edges, sizeof *flags);
    dw_lua_need(L, dw_find_bridges(graph, grow(L, graph, false, NULL), flags));
    dw_lua_push_flagged(L, flags, graph->edges);
    return 1;
}

/* Append {nodes =, links =} to the list on top of the stack. */
static void append_walk(lua_State *L, const dw_walk *walk) {
    lua_createtable(L, 0, 2);
    dw_lua_push_indices(L, walk->vertices.at, walk->vertices.count);
    lua_setfield(L, -2, "nodes");
    dw_lua_push_indices(L, walk->edges.at, walk->edges.count);
    lua_setfield(L, -2, "links");
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

static int cycles(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    const dw_forest *tree = grow(L, graph, true, NULL); /* breadth first, for short cycles */
    dw_walk *walk = dw_lua_scratch(L, &walk_type);
    dw_task task;
    dw_lua_task(L, &task);
    lua_newtable(L);
    dw_status status = DW_OK;
    for (int32_t e = 0; e < graph->edges && status == DW_OK; e++) {
        if (dw_in_forest(graph, tree, e)) continue;
        dw_lua_need(L, dw_close_cycle(graph, tree, e, walk));
        append_walk(L, walk);
        status = dw_poll(&task, "listing cycles", e, graph->edges);
    }
    dw_lua_finish(L, &task, status);
    return 1;
}

/* Branches start at dead ends where they have one, then at intersections. What is left is rings. */
static int branches(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    bool *used = dw_lua_scratch_array(L, (size_t)graph->edges, sizeof *used);
    dw_walk *walk = dw_lua_scratch(L, &walk_type);
    lua_newtable(L);
    for (int64_t turn = 0; turn < 3 * (int64_t)graph->vertices; turn++) {
        int32_t v = (int32_t)(turn % graph->vertices), degree = dw_degree(graph, v);
        if (turn / graph->vertices != (degree == 1 ? 0 : degree > 2 ? 1 : 2)) continue;
        for (int32_t at = graph->first[v]; at < graph->first[v + 1]; at++) {
            if (used[graph->arcs[at].edge]) continue;
            dw_lua_need(L, dw_follow_branch(graph, v, graph->arcs[at], walk));
            for (int32_t i = 0; i < walk->edges.count; i++) used[walk->edges.at[i]] = true;
            append_walk(L, walk);
        }
    }
    return 1;
}

/* matrix(graph, incidence) -> nodes by links, or else nodes by nodes */
static int matrix(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    bool incidence = lua_toboolean(L, 2);
    dw_triplet *entries = dw_lua_scratch_array(L, 2 * (size_t)graph->edges, sizeof *entries), *at = entries;
    for (int32_t e = 0; e < graph->edges; e++) {
        dw_edge edge = graph->ends[e];
        *at++ = (dw_triplet){edge.from, incidence ? e : edge.to, 1};
        *at++ = (dw_triplet){edge.to, incidence ? e : edge.from, incidence ? -1 : 1};
    }
    dw_lua_push_sparse(L, graph->vertices, incidence ? graph->edges : graph->vertices, entries,
                       2 * graph->edges);
    return 1;
}

/* pagerank(graph, directed, damping) */
static int pagerank(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    double damping = luaL_checknumber(L, 3),
           *ranks = dw_lua_scratch_array(L, (size_t)graph->vertices, sizeof *ranks);
    if (!(damping >= 0 && damping <= 0.9999))
        dw_lua_fail(L, "damping must be from 0 to 0.9999, not %f", damping);
    dw_task task;
    dw_lua_finish(L, &task, dw_pagerank(dw_lua_task(L, &task), graph, lua_toboolean(L, 2), damping, ranks));
    dw_lua_push_numbers(L, ranks, graph->vertices);
    return 1;
}

/* distances(graph, sources, lengths) */
static int distances(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    lua_settop(L, 3);
    int32_t count;
    const int32_t *sources = dw_lua_indices(L, 2, graph->vertices, "a node", &count);
    const double *lengths = dw_lua_numbers(L, 3, graph->edges);
    for (int32_t e = 0; e < graph->edges; e++)
        if (!(lengths[e] >= 0)) dw_lua_fail(L, "the length of link %d must be a number, 0 or more", e + 1);
    double *found = dw_lua_scratch_array(L, (size_t)graph->vertices, sizeof *found);
    dw_task task;
    dw_lua_finish(L, &task, dw_distances(dw_lua_task(L, &task), graph, lengths, sources, count, found));
    dw_lua_push_numbers(L, found, graph->vertices);
    return 1;
}

int dw_open_graph(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"new", new_graph},   {"size", size},         {"forest", forest},
        {"summary", summary}, {"degrees", degrees},   {"ends", ends},
        {"bridges", bridges}, {"cycles", cycles},     {"branches", branches},
        {"matrix", matrix},   {"pagerank", pagerank}, {"distances", distances},
        {NULL, NULL}};
    luaL_newlib(L, functions);
    dw_lua_metatable(L, &dw_lua_graph);
    lua_setfield(L, -2, "Graph");
    return 1;
}
