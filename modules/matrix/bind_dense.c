#include "matrix/bind.h"

#include "base/number.h"
#include "base/random.h"
#include "matrix/decompose.h"

#include <math.h>

static void release(void *object) { dw_matrix_free(object); }

const dw_lua_type dw_lua_matrix = {"dowser.Matrix", sizeof(dw_matrix), release};

dw_matrix *dw_lua_new_matrix(lua_State *L, int32_t rows, int32_t columns) {
    dw_task task;
    if (dw_matrix_afford(&task, 8.0 * rows * columns, "a dense matrix of this size") != DW_OK)
        dw_lua_fail(L, "%s", task.message);
    dw_matrix *matrix = dw_lua_empty_matrix(L);
    dw_lua_need(L, dw_matrix_create(matrix, rows, columns));
    dw_lua_account(L, dw_matrix_count(matrix) * sizeof *matrix->at);
    return matrix;
}

int dw_lua_finish_matrices(lua_State *L, const dw_task *task, dw_status status, int count) {
    dw_lua_finish(L, task, status);
    for (int i = 1; i <= count; i++)
        dw_lua_account(L, dw_matrix_count(dw_lua_check_matrix(L, -i)) * sizeof(double));
    return count;
}

static int zeros(lua_State *L) {
    int32_t rows = dw_lua_integer(L, 1, 0, DW_LARGEST_SIDE, "the number of rows");
    dw_lua_new_matrix(L, rows, dw_lua_integer(L, 2, 0, DW_LARGEST_SIDE, "the number of columns"));
    return 1;
}

/* fill(matrix, rows): copy a list of rows in */
static int fill(lua_State *L) {
    dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    for (int32_t i = 0; i < matrix->rows; i++, lua_pop(L, 1)) {
        if (lua_rawgeti(L, 2, i + 1) != LUA_TTABLE)
            dw_lua_fail(L, "matrix: row %d must be a list, not %s", i + 1, luaL_typename(L, -1));
        if (lua_rawlen(L, -1) != (size_t)matrix->columns)
            dw_lua_fail(L, "matrix: row %d has %d entries, but row 1 has %d", i + 1, (int)lua_rawlen(L, -1),
                        matrix->columns);
        for (int32_t j = 0; j < matrix->columns; j++, lua_pop(L, 1)) {
            if (lua_rawgeti(L, -1, j + 1) != LUA_TNUMBER)
                dw_lua_fail(L, "matrix: entry (%d, %d) must be a number, not '%s'", i + 1, j + 1,
                            luaL_tolstring(L, -1, NULL));
            DW_AT(matrix, i, j) = lua_tonumber(L, -1);
        }
    }
    return 0;
}

/* randomise(matrix, seed) */
static int randomise(lua_State *L) {
    dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    dw_random random = {(uint64_t)luaL_checkinteger(L, 2)};
    for (size_t k = 0; k < dw_matrix_count(matrix); k++) matrix->at[k] = dw_random_between(&random, -1, 1);
    return 0;
}

/* round(matrix, digits) changes it in place. */
static int round_entries(lua_State *L) {
    dw_matrix *m = dw_lua_check_matrix(L, 1);
    int digits = dw_lua_integer(L, 2, 1, 17, "the digits");
    for (size_t i = 0; i < dw_matrix_count(m); i++) m->at[i] = dw_round_digits(m->at[i], digits);
    return 0;
}

/* fill_gaps(matrix, value) changes it in place. */
static int fill_gaps(lua_State *L) {
    dw_matrix *m = dw_lua_check_matrix(L, 1);
    double value = luaL_checknumber(L, 2);
    for (size_t i = 0; i < dw_matrix_count(m); i++)
        if (isnan(m->at[i])) m->at[i] = value;
    return 0;
}

static int size(lua_State *L) {
    const dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    lua_pushinteger(L, matrix->rows);
    lua_pushinteger(L, matrix->columns);
    return 2;
}

static double *check_entry(lua_State *L) {
    const dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    int32_t row = dw_lua_integer(L, 2, 1, matrix->rows, "the row");
    return &DW_AT(matrix, row - 1, dw_lua_integer(L, 3, 1, matrix->columns, "the column") - 1);
}

static int get(lua_State *L) {
    lua_pushnumber(L, *check_entry(L));
    return 1;
}

static int set(lua_State *L) {
    if (lua_type(L, 4) != LUA_TNUMBER)
        dw_lua_fail(L, "set: the value must be a number, not %s", luaL_typename(L, 4));
    *check_entry(L) = lua_tonumber(L, 4);
    return 0;
}

/* line(matrix, place, is_row) -> a row or column as a list */
static int line(lua_State *L) {
    const dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    bool row = lua_toboolean(L, 3);
    int32_t k = dw_lua_integer(L, 2, 1, row ? matrix->rows : matrix->columns, row ? "the row" : "the column");
    int32_t count = row ? matrix->columns : matrix->rows;
    lua_createtable(L, count, 0);
    for (int32_t i = 0; i < count; i++) {
        lua_pushnumber(L, row ? DW_AT(matrix, k - 1, i) : DW_AT(matrix, i, k - 1));
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

/* slice(matrix, rows or nil, columns or nil) */
static int slice(lua_State *L) {
    const dw_matrix *from = dw_lua_check_matrix(L, 1);
    int32_t height = from->rows, width = from->columns;
    lua_settop(L, 3);
    const int32_t *rows = lua_isnil(L, 2) ? NULL : dw_lua_indices(L, 2, from->rows, "a row", &height);
    const int32_t *columns = lua_isnil(L, 3) ? NULL : dw_lua_indices(L, 3, from->columns, "a column", &width);
    dw_task task;
    dw_status status = dw_matrix_slice(from, rows, height, columns, width, dw_lua_empty_matrix(L));
    return dw_lua_finish_matrices(L, dw_lua_task(L, &task), status, 1);
}

/* paste(matrix, block, rows above it, columns before it) */
static int paste(lua_State *L) {
    const dw_matrix *to = dw_lua_check_matrix(L, 1), *block = dw_lua_check_matrix(L, 2);
    int32_t top = dw_lua_integer(L, 3, 0, to->rows - block->rows, "the row");
    int32_t left = dw_lua_integer(L, 4, 0, to->columns - block->columns, "the column");
    for (int32_t j = 0; j < block->columns; j++)
        for (int32_t i = 0; i < block->rows; i++) DW_AT(to, top + i, left + j) = DW_AT(block, i, j);
    return 0;
}

static double operate(char operation, double a, double b) {
    return operation == '+' ? a + b : operation == '-' ? a - b : operation == '*' ? a * b : a / b;
}

/* combine(a, b, "+" or "-" or "*" or "/"), entry by entry. One of the two may be a number. */
static int combine(lua_State *L) {
    const dw_matrix *a = lua_type(L, 1) == LUA_TNUMBER ? NULL : dw_lua_check_matrix(L, 1);
    const dw_matrix *b = a && lua_type(L, 2) == LUA_TNUMBER ? NULL : dw_lua_check_matrix(L, 2);
    char operation = *luaL_checkstring(L, 3);
    if (a && b && (a->rows != b->rows || a->columns != b->columns))
        dw_lua_fail(L, "the sizes differ: %d by %d and %d by %d", a->rows, a->columns, b->rows, b->columns);
    double number = lua_tonumber(L, a ? 2 : 1);
    const dw_matrix *shape = dw_lua_check_matrix(L, a ? 1 : 2);
    dw_matrix *result = dw_lua_new_matrix(L, shape->rows, shape->columns);
    for (size_t k = 0; k < dw_matrix_count(result); k++)
        result->at[k] = operate(operation, a ? a->at[k] : number, b ? b->at[k] : number);
    return 1;
}

static int equal(lua_State *L) {
    const dw_matrix *a = luaL_testudata(L, 1, dw_lua_matrix.name),
                    *b = luaL_testudata(L, 2, dw_lua_matrix.name);
    bool same = a && b && a->rows == b->rows && a->columns == b->columns;
    for (size_t k = 0; same && k < dw_matrix_count(a); k++) same = a->at[k] == b->at[k];
    lua_pushboolean(L, same);
    return 1;
}

static int norm(lua_State *L) {
    lua_pushnumber(L, dw_matrix_norm(dw_lua_check_matrix(L, 1)));
    return 1;
}

static int to_sparse(lua_State *L) {
    const dw_matrix *matrix = dw_lua_check_matrix(L, 1);
    size_t count = 0;
    for (size_t k = 0; k < dw_matrix_count(matrix); k++) count += matrix->at[k] != 0;
    if (count > INT32_MAX) dw_lua_need(L, DW_ENOMEM);
    dw_triplet *triplets = dw_lua_scratch_array(L, count, sizeof *triplets), *next = triplets;
    for (int32_t j = 0; j < matrix->columns; j++)
        for (int32_t i = 0; i < matrix->rows; i++)
            if (DW_AT(matrix, i, j) != 0) *next++ = (dw_triplet){i, j, DW_AT(matrix, i, j)};
    dw_lua_push_sparse(L, matrix->rows, matrix->columns, triplets, (int32_t)count);
    return 1;
}

static int transpose(lua_State *L) {
    const dw_matrix *from = dw_lua_check_matrix(L, 1);
    dw_task task;
    dw_status status = dw_matrix_transpose(from, dw_lua_empty_matrix(L));
    return dw_lua_finish_matrices(L, dw_lua_task(L, &task), status, 1);
}

static int multiply(lua_State *L) {
    const dw_matrix *a = dw_lua_check_matrix(L, 1), *b = dw_lua_check_matrix(L, 2);
    dw_task task;
    dw_status status = dw_matrix_multiply(dw_lua_task(L, &task), a, false, b, false, dw_lua_empty_matrix(L));
    return dw_lua_finish_matrices(L, &task, status, 1);
}

/* solve(a, b, by least squares) */
static int solve(lua_State *L) {
    const dw_matrix *a = dw_lua_check_matrix(L, 1), *b = dw_lua_check_matrix(L, 2);
    __typeof__(dw_matrix_solve) *method = lua_toboolean(L, 3) ? dw_matrix_least_squares : dw_matrix_solve;
    dw_task task;
    return dw_lua_finish_matrices(L, &task, method(dw_lua_task(L, &task), a, b, dw_lua_empty_matrix(L)), 1);
}

static int cholesky(lua_State *L) {
    const dw_matrix *a = dw_lua_check_matrix(L, 1);
    dw_task task;
    dw_status status = dw_matrix_cholesky(dw_lua_task(L, &task), a, dw_lua_empty_matrix(L));
    return dw_lua_finish_matrices(L, &task, status, 1);
}

/* eig(a, with vectors, symmetric) -> values, vectors */
static int eig(lua_State *L) {
    const dw_matrix *a = dw_lua_check_matrix(L, 1);
    bool wanted = lua_toboolean(L, 2);
    __typeof__(dw_matrix_eig) *method = lua_toboolean(L, 3) ? dw_matrix_symmetric_eig : dw_matrix_eig;
    dw_matrix *values = dw_lua_empty_matrix(L), *vectors = wanted ? dw_lua_empty_matrix(L) : NULL;
    dw_task task;
    return dw_lua_finish_matrices(L, &task, method(dw_lua_task(L, &task), a, values, vectors), 1 + wanted);
}

/* svd(a, with vectors) -> values, u, v */
static int svd(lua_State *L) {
    const dw_matrix *a = dw_lua_check_matrix(L, 1);
    bool wanted = lua_toboolean(L, 2);
    dw_matrix *values = dw_lua_empty_matrix(L), *u = wanted ? dw_lua_empty_matrix(L) : NULL;
    dw_matrix *v = wanted ? dw_lua_empty_matrix(L) : NULL;
    dw_task task;
    return dw_lua_finish_matrices(L, &task, dw_matrix_svd(dw_lua_task(L, &task), a, values, u, v), u ? 3 : 1);
}

/* qr(a, pivot) -> q, r, order */
static int qr(lua_State *L) {
    const dw_matrix *a = dw_lua_check_matrix(L, 1);
    int32_t *order = lua_toboolean(L, 2) ? dw_lua_scratch_array(L, (size_t)a->columns, sizeof *order) : NULL;
    dw_matrix *q = dw_lua_empty_matrix(L), *r = dw_lua_empty_matrix(L);
    dw_task task;
    dw_lua_finish_matrices(L, &task, dw_matrix_qr(dw_lua_task(L, &task), a, q, r, order), 2);
    if (order) dw_lua_push_indices(L, order, a->columns);
    return order ? 3 : 2;
}

/* schur(a) -> q, t, values */
static int schur(lua_State *L) {
    const dw_matrix *a = dw_lua_check_matrix(L, 1);
    dw_matrix *q = dw_lua_empty_matrix(L), *t = dw_lua_empty_matrix(L), *values = dw_lua_empty_matrix(L);
    dw_task task;
    return dw_lua_finish_matrices(L, &task, dw_matrix_schur(dw_lua_task(L, &task), a, q, t, values), 3);
}

void dw_lua_push_dense_functions(lua_State *L) {
    static const luaL_Reg functions[] = {{"zeros", zeros},
                                         {"fill", fill},
                                         {"randomise", randomise},
                                         {"round", round_entries},
                                         {"fill_gaps", fill_gaps},
                                         {"size", size},
                                         {"get", get},
                                         {"set", set},
                                         {"line", line},
                                         {"slice", slice},
                                         {"paste", paste},
                                         {"combine", combine},
                                         {"equal", equal},
                                         {"norm", norm},
                                         {"to_sparse", to_sparse},
                                         {"transpose", transpose},
                                         {"multiply", multiply},
                                         {"solve", solve},
                                         {"cholesky", cholesky},
                                         {"eig", eig},
                                         {"svd", svd},
                                         {"qr", qr},
                                         {"schur", schur},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    dw_lua_metatable(L, &dw_lua_matrix);
    lua_setfield(L, -2, "Matrix");
}
