#include "matrix/bind.h"
#include "estimate/bind_fit.h"
#include "estimate/match.h"

/* match(signatures, residuals) -> the best signature for each residual, and how far it reaches along it */
static int match(lua_State *L) {
    const dw_matrix *signatures = dw_lua_check_matrix(L, 1), *residuals = dw_lua_check_matrix(L, 2);
    int32_t *best = dw_lua_scratch_array(L, (size_t)residuals->columns, sizeof *best);
    double *reach = dw_lua_scratch_array(L, (size_t)residuals->columns, sizeof *reach);
    dw_task task;
    dw_lua_finish(L, &task, dw_match_signatures(dw_lua_task(L, &task), signatures, residuals, best, reach));
    dw_lua_push_indices(L, best, residuals->columns);
    dw_lua_push_numbers(L, reach, residuals->columns);
    return 2;
}

int dw_open_estimate(lua_State *L) {
    static const luaL_Reg functions[] = {{"match", match}, {NULL, NULL}};
    luaL_newlib(L, functions);
    dw_lua_add_fit_functions(L);
    return 1;
}
