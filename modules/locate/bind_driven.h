#ifndef DW_LOCATE_BIND_DRIVEN_H
#define DW_LOCATE_BIND_DRIVEN_H

#include "base/bind.h"

extern const luaL_Reg dw_lua_driven_functions[];

#endif
