#include "graph/bind.h"
#include "plot/layout.h"

#include <math.h>

/* lay_out(graph, xs, ys): fills the holes in both lists */
static int lay_out(lua_State *L) {
    const dw_graph *graph = dw_lua_check(L, 1, &dw_lua_graph);
    luaL_checktype(L, 2, LUA_TTABLE);
    luaL_checktype(L, 3, LUA_TTABLE);
    double *axes[2];
    for (int axis = 0; axis < 2; axis++) {
        axes[axis] = dw_lua_scratch_array(L, (size_t)graph->vertices, sizeof(double));
        for (int32_t v = 0; v < graph->vertices; v++, lua_pop(L, 1))
            axes[axis][v] = lua_rawgeti(L, 2 + axis, v + 1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
    }
    dw_task task;
    dw_lua_finish(L, &task, dw_lay_out(dw_lua_task(L, &task), graph, axes[0], axes[1]));
    for (int axis = 0; axis < 2; axis++) {
        for (int32_t v = 0; v < graph->vertices; v++) {
            lua_pushnumber(L, axes[axis][v]);
            lua_rawseti(L, 2 + axis, v + 1);
        }
    }
    return 0;
}

int dw_open_plot(lua_State *L) {
    static const luaL_Reg functions[] = {{"lay_out", lay_out}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
