#include "hydraulics/bind_drive.h"

#include "hydraulics/derivatives.h"
#include "hydraulics/drive.h"
#include "matrix/bind.h"

#include <math.h>

/* jump_to(solver, time, cycle, afresh) */
int dw_lua_jump_to(lua_State *L, dw_hydraulics *h) {
    lua_Integer time = luaL_checkinteger(L, 2), cycle = luaL_checkinteger(L, 3);
    luaL_argcheck(L, time >= 0, 2, "a negative time");
    dw_jump_to(h, time, cycle);
    if (lua_toboolean(L, 4)) dw_forget_solution(h);
    return 0;
}

/* set_head(solver, tank or reservoir, head) */
int dw_lua_set_head(lua_State *L, dw_hydraulics *h) {
    const dw_network *net = dw_hydraulics_network(h);
    int32_t node = dw_lua_integer(L, 2, 1, net->nodes.count, "the position") - 1;
    luaL_argcheck(L, net->nodes.at[node].is.type != DW_JUNCTION, 2, "a junction");
    dw_set_source_head(h, node, luaL_checknumber(L, 3));
    dw_heed_controls(h);
    return 0;
}

/* set_flow(solver, pump or valve, flow or nil) -> whether it passes just that */
int dw_lua_set_flow(lua_State *L, dw_hydraulics *h) {
    const dw_network *net = dw_hydraulics_network(h);
    int32_t link = dw_lua_integer(L, 2, 1, net->links.count, "the position") - 1;
    luaL_argcheck(L, net->links.at[link].is.type != DW_PIPE, 2, "a pipe");
    lua_pushboolean(L, dw_drive_flow(h, link, luaL_optnumber(L, 3, NAN)));
    return 1;
}

static void release(void *box) {
    dw_linearised_free(*(dw_linearised **)box);
    *(dw_linearised **)box = NULL;
}

/* derivatives(solver, distinct states, cause) -> matrix */
int dw_lua_derivatives(lua_State *L, dw_hydraulics *h) {
    static const dw_lua_type type = {"dowser.Linearised", sizeof(dw_linearised *), release};
    static const char *const causes[] = {"demand",   "source",  "resistance", "loss",
                                         "throttle", "setting", "roughness",  NULL};
    const dw_network *net = dw_hydraulics_network(h);
    int32_t count, cause = luaL_checkoption(L, 3, NULL, causes);
    bool by_roughness = cause > DW_BY_SETTING;
    const int32_t *sites = dw_lua_indices(L, 2, net->links.count + net->nodes.count, "a state", &count);
    double *factors = dw_lua_scratch_array(L, (size_t)net->links.count, sizeof *factors);
    dw_linearised **lin = dw_lua_scratch(L, &type);
    dw_matrix *slopes =
        dw_lua_new_matrix(L, count, cause < DW_BY_RESISTANCE ? net->nodes.count : net->links.count);
    dw_lua_need(L, dw_linearised_create(h, sites, count, lin));
    dw_task task;
    dw_lua_finish(L, &task, dw_linearise(dw_lua_task(L, &task), *lin));
    dw_site_derivatives(*lin, by_roughness ? DW_BY_RESISTANCE : cause, slopes);
    if (by_roughness) dw_friction_by_roughness(h, factors);
    for (int32_t k = 0; by_roughness && k < slopes->columns; k++)
        for (int32_t i = 0; i < count; i++) DW_AT(slopes, i, k) *= factors[k];
    return 1;
}
