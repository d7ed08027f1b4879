#ifndef DW_NETWORK_BIND_H
#define DW_NETWORK_BIND_H

#include "base/bind.h"
#include "network/network.h"

extern const dw_lua_type dw_lua_network;

/* The bindings for nodes, links and options, and for patterns, curves and labels. */
extern const luaL_Reg dw_lua_element_functions[], dw_lua_table_functions[];

/* Lists of {x, y}, and tables of attributes. The readers give a new span. */
void dw_lua_push_points(lua_State *L, const dw_network *net, dw_span points);
dw_span dw_lua_points(lua_State *L, int index, dw_network *net);
void dw_lua_push_attributes(lua_State *L, const dw_network *net, dw_span attributes);
dw_span dw_lua_attributes(lua_State *L, int index, dw_network *net);

/* The index of the ID at `index`, or an error with the nearest one. */
int32_t dw_lua_id(lua_State *L, int index, const dw_names *ids, const char *noun);

#endif
