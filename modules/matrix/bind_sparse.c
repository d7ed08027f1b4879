#include "matrix/bind.h"

static void release(void *object) { dw_sparse_free(object); }

const dw_lua_type dw_lua_sparse = {"dowser.Sparse", sizeof(dw_sparse), release};

void dw_lua_push_sparse(lua_State *L, int32_t rows, int32_t columns, const dw_triplet *triplets,
                        int32_t count) {
    dw_lua_need(L, dw_sparse_build(dw_lua_new(L, &dw_lua_sparse), rows, columns, triplets, count));
    dw_lua_account(L, (size_t)count * sizeof *triplets + (size_t)rows * sizeof(int32_t));
}

/* sparse(rows, columns, {row, column, value, row, column, value, ...}) */
static int sparse(lua_State *L) {
    int32_t rows = dw_lua_integer(L, 1, 0, DW_LARGEST_SIDE, "the number of rows");
    int32_t columns = dw_lua_integer(L, 2, 0, DW_LARGEST_SIDE, "the number of columns");
    luaL_checktype(L, 3, LUA_TTABLE);
    int32_t count = (int32_t)(lua_rawlen(L, 3) / 3);
    dw_triplet *triplets = dw_lua_scratch_array(L, (size_t)count, sizeof *triplets);
    for (int32_t i = 0; i < count; i++) {
        for (int part = 1; part <= 3; part++) lua_rawgeti(L, 3, 3 * (lua_Integer)i + part);
        triplets[i].row = dw_lua_integer(L, -3, 1, rows, "a row") - 1;
        triplets[i].column = dw_lua_integer(L, -2, 1, columns, "a column") - 1;
        triplets[i].value = lua_tonumber(L, -1);
        lua_pop(L, 3);
    }
    dw_lua_push_sparse(L, rows, columns, triplets, count);
    return 1;
}

/* size(matrix) -> rows, columns, entries */
static int size(lua_State *L) {
    const dw_sparse *matrix = dw_lua_check(L, 1, &dw_lua_sparse);
    lua_pushinteger(L, matrix->rows);
    lua_pushinteger(L, matrix->columns);
    lua_pushinteger(L, dw_sparse_count(matrix));
    return 3;
}

static int get(lua_State *L) {
    const dw_sparse *matrix = dw_lua_check(L, 1, &dw_lua_sparse);
    int32_t row = dw_lua_integer(L, 2, 1, matrix->rows, "the row");
    int32_t column = dw_lua_integer(L, 3, 1, matrix->columns, "the column");
    lua_pushnumber(L, dw_sparse_get(matrix, row - 1, column - 1));
    return 1;
}

/* entry(matrix, k) -> row, column, value of the k-th entry, or nothing past the last */
static int entry(lua_State *L) {
    const dw_sparse *matrix = dw_lua_check(L, 1, &dw_lua_sparse);
    lua_Integer k = luaL_checkinteger(L, 2);
    if (k < 1 || k > dw_sparse_count(matrix)) return 0;
    lua_pushinteger(L, matrix->entries[k - 1].row + 1);
    lua_pushinteger(L, matrix->entries[k - 1].column + 1);
    lua_pushnumber(L, matrix->entries[k - 1].value);
    return 3;
}

void dw_lua_push_sparse_functions(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"sparse", sparse}, {"size", size}, {"get", get}, {"entry", entry}, {NULL, NULL}};
    luaL_newlib(L, functions);
    dw_lua_metatable(L, &dw_lua_sparse);
    lua_setfield(L, -2, "Sparse");
}
