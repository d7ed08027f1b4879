/* The Lua type of a network, and the values that its bindings share: IDs, points and attributes. */
#ifndef DW_NETWORK_BIND_VALUES_H
#define DW_NETWORK_BIND_VALUES_H

#include "base/bind.h"
#include "network/network.h"

extern const dw_lua_type dw_lua_network;

/* An item of a list, or an error that calls it `what`. */
double dw_lua_finite_item(lua_State *L, int list, lua_Integer place, const char *what);

/* Lists of {x, y}, and tables of attributes. The readers give a new span. */
void dw_lua_push_points(lua_State *L, const dw_network *net, dw_span points);
dw_span dw_lua_points(lua_State *L, int index, dw_network *net);
void dw_lua_push_attributes(lua_State *L, const dw_network *net, dw_span attributes);
dw_span dw_lua_attributes(lua_State *L, int index, dw_network *net);

/* The index of the ID at `index`, or an error with the nearest one. */
int32_t dw_lua_id(lua_State *L, int index, const dw_names *ids, const char *noun);

#endif
