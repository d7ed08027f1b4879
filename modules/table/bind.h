#ifndef DW_TABLE_BIND_H
#define DW_TABLE_BIND_H

#include "base/bind.h"

/* json(value) -> text */
int dw_lua_json(lua_State *L);

#endif
