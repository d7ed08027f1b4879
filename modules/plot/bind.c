#include "graph/bind.h"
#include "plot/layout.h"

/* lay_out(graph, xs, ys) -> both lists without their holes */
static int lay_out(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    lua_settop(L, 3);
    double *xs = dw_lua_numbers(L, 2, graph->vertices), *ys = dw_lua_numbers(L, 3, graph->vertices);
    dw_task task;
    dw_lua_finish(L, &task, dw_lay_out(dw_lua_task(L, &task), graph, xs, ys));
    dw_lua_push_numbers(L, xs, graph->vertices);
    dw_lua_push_numbers(L, ys, graph->vertices);
    return 2;
}

int dw_open_plot(lua_State *L) {
    static const luaL_Reg functions[] = {{"lay_out", lay_out}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
