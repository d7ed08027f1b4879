#ifndef DW_ESTIMATE_BIND_FIT_H
#define DW_ESTIMATE_BIND_FIT_H

#include "base/bind.h"

/* Add the functions on fits to the table on top of the stack. */
void dw_lua_add_fit_functions(lua_State *L);

#endif
