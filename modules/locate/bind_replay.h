#ifndef DW_LOCATE_BIND_REPLAY_H
#define DW_LOCATE_BIND_REPLAY_H

#include "base/bind.h"

extern const luaL_Reg dw_lua_replay_functions[];

#endif
