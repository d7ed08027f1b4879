#ifndef DW_MATRIX_BIND_H
#define DW_MATRIX_BIND_H

#include "base/bind.h"
#include "matrix/sparse.h"

extern const dw_lua_type dw_lua_sparse;

/* Push a new matrix made from triplets. */
void dw_lua_push_sparse(lua_State *L, int32_t rows, int32_t columns, const dw_triplet *triplets,
                        int32_t count);

#endif
