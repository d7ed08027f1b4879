#ifndef DW_HYDRAULICS_BIND_BATCH_H
#define DW_HYDRAULICS_BIND_BATCH_H

#include "base/bind.h"
#include "hydraulics/batch.h"

/* The core's function `run_all`. */
int dw_lua_run_all(lua_State *L);

/* Push { kind, position, first, last, steps, worst }, with kinds and positions from 1. */
void dw_lua_push_trouble(lua_State *L, const dw_found_trouble *trouble);

#endif
