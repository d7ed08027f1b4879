#ifndef DW_NETWORK_BIND_H
#define DW_NETWORK_BIND_H

#include "network/bind_values.h"

/* The bindings for nodes, links and options, for patterns, curves and labels, and for renaming and leaks. */
extern const luaL_Reg dw_lua_element_functions[], dw_lua_table_functions[], dw_lua_edit_functions[];

#endif
