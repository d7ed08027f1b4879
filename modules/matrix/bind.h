#ifndef DW_MATRIX_BIND_H
#define DW_MATRIX_BIND_H

#include "base/bind.h"
#include "matrix/dense.h"
#include "matrix/sparse.h"

extern const dw_lua_type dw_lua_sparse, dw_lua_matrix;

/* Push a new matrix made from triplets. */
void dw_lua_push_sparse(lua_State *L, int32_t rows, int32_t columns, const dw_triplet *triplets,
                        int32_t count);

/* Dense matrices get their methods from `require "dowser.matrix"`, so a Lua face that hands them out
 * must require it. Labels are set there too: `matrix:label { rows = ..., columns = ... }`. */

/* Push a matrix of zeros, or raise an error that says how much memory it would need. */
dw_matrix *dw_lua_new_matrix(lua_State *L, int32_t rows, int32_t columns);

/* Push an empty matrix for a core to fill. End that call with dw_lua_finish_matrices. */
static inline dw_matrix *dw_lua_empty_matrix(lua_State *L) { return dw_lua_new(L, &dw_lua_matrix); }

static inline dw_matrix *dw_lua_check_matrix(lua_State *L, int index) {
    return dw_lua_check(L, index, &dw_lua_matrix);
}

/* End a call into a core as dw_lua_finish does, and account for the `count` matrices on top of the
 * stack, which it filled. Returns `count`. */
int dw_lua_finish_matrices(lua_State *L, const dw_task *task, dw_status status, int count);

/* Push the table of functions on sparse matrices, or on dense ones. */
void dw_lua_push_sparse_functions(lua_State *L);
void dw_lua_push_dense_functions(lua_State *L);

#endif
