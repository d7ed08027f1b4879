#ifndef DW_HYDRAULICS_BIND_DRIVE_H
#define DW_HYDRAULICS_BIND_DRIVE_H

#include "base/bind.h"
#include "hydraulics/hydraulics.h"

/* The core's functions of these names, whose first argument is the solver `h`. */
int dw_lua_jump_to(lua_State *L, dw_hydraulics *h);
int dw_lua_set_head(lua_State *L, dw_hydraulics *h);
int dw_lua_set_flow(lua_State *L, dw_hydraulics *h);
int dw_lua_derivatives(lua_State *L, dw_hydraulics *h);

#endif
