#ifndef DW_PLACEMENT_BIND_H
#define DW_PLACEMENT_BIND_H

#include "base/bind.h"

/* The bindings of the searches that take costs. */
extern const luaL_Reg dw_lua_search_functions[];

#endif
