#ifndef DW_HYDRAULICS_BIND_SCENARIOS_H
#define DW_HYDRAULICS_BIND_SCENARIOS_H

#include "base/bind.h"
#include "hydraulics/hydraulics.h"

/* The core's function `scenarios`, whose first argument is the solver `h`. */
int dw_lua_run_scenarios(lua_State *L, dw_hydraulics *h);

#endif
