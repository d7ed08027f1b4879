#ifndef DW_TABLE_BIND_H
#define DW_TABLE_BIND_H

#include "base/bind.h"

/* json(value) -> text; or json(value, sink), which calls the sink with piece after piece */
int dw_lua_json(lua_State *L);

#endif
