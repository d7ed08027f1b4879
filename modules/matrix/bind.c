#include "matrix/bind.h"

int dw_open_matrix(lua_State *L) {
    dw_lua_push_sparse_functions(L);
    dw_lua_push_dense_functions(L);
    lua_setfield(L, -2, "dense");
    return 1;
}
