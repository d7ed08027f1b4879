#ifndef DW_GRAPH_BIND_H
#define DW_GRAPH_BIND_H

#include "base/bind.h"
#include "graph/graph.h"

extern const dw_lua_type dw_lua_graph;

/* After building a graph that Lua owns: raise an error and empty it, or count its memory. */
void dw_lua_built_graph(lua_State *L, dw_graph *graph, dw_status status);

#endif
