/* What the bindings of greedy choices share. */
#ifndef DW_GFT_BIND_H
#define DW_GFT_BIND_H

#include "gft/greedy.h"
#include "matrix/bind.h"

/* A list that must have `count` indices. */
const int32_t *dw_lua_counted_indices(lua_State *L, int index, int32_t limit, int32_t count);

/* From the four arguments at `index`: costs, have, budget, and zone by row or nil. */
dw_choice dw_lua_check_choice(lua_State *L, int index, int32_t rows);

/* End the call, and push the new rows and their gains. */
int dw_lua_finish_choice(lua_State *L, const dw_task *task, dw_status status, const dw_choice *choice);

#endif
