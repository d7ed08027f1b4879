#ifndef DW_PATTERN_BIND_H
#define DW_PATTERN_BIND_H

#include "base/bind.h"
#include "pattern/colour.h"

/* The pattern at `index`, which must be square. */
const dw_pattern *dw_lua_square_pattern(lua_State *L, int index);

/* Push a started observer that lasts until the calling function ends. */
dw_observer *dw_lua_scratch_observer(lua_State *L, const dw_pattern *a, const dw_pattern *c);

/* The string at `index`, as a dw_role for each state of the network with this graph. */
const uint8_t *dw_lua_roles(lua_State *L, int index, const dw_graph *graph);

#endif
