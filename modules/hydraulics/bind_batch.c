#include "hydraulics/bind_batch.h"

#include "matrix/bind.h"
#include "network/bind.h"

static void release(void *batch) { dw_batch_free(batch); }

static const dw_lua_type batch_type = {"dowser.Batch", sizeof(dw_batch), release};

void dw_lua_push_trouble(lua_State *L, const dw_found_trouble *trouble) {
    lua_createtable(L, 0, 6);
    dw_lua_set_integer(L, "kind", trouble->kind + 1);
    dw_lua_set_integer(L, "position", trouble->index + 1);
    dw_lua_set_integer(L, "first", trouble->record.first);
    dw_lua_set_integer(L, "last", trouble->record.last);
    dw_lua_set_integer(L, "steps", trouble->record.steps);
    lua_pushnumber(L, trouble->record.worst);
    lua_setfield(L, -2, "worst");
}

static int push_field(lua_State *L, int table, const char *key) {
    luaL_checktype(L, table, LUA_TTABLE);
    lua_pushstring(L, key);
    return lua_rawget(L, table);
}

/* From the table on top of the stack, which it pops. */
static void read_plan(lua_State *L, dw_batch_run *run) {
    int plan = lua_gettop(L);
    push_field(L, plan, "net");
    const dw_network *net = run->net = dw_lua_check(L, -1, &dw_lua_network);
    push_field(L, plan, "duration");
    push_field(L, plan, "every");
    run->duration = luaL_checkinteger(L, -2);
    run->every = luaL_checkinteger(L, -1);
    luaL_argcheck(L, run->duration >= 0 && run->every > 0, 1, "the wrong times");
    push_field(L, plan, "kept");
    for (int what = 0, kept = lua_gettop(L); what < DW_RESULTS; what++, lua_pop(L, 1)) {
        if (push_field(L, kept, dw_result_names[what]) == LUA_TNIL) continue;
        const dw_matrix *matrix = run->kept[what] = dw_lua_check_matrix(L, -1);
        bool fits = matrix->rows == (run->duration + run->every - 1) / run->every + 1 &&
                    matrix->columns == (what < DW_FLOWS ? net->nodes.count : net->links.count);
        luaL_argcheck(L, fits, 1, "a matrix of the wrong size");
    }
    lua_settop(L, plan - 1);
}

static bool are_same_names(const dw_names *a, const dw_names *b) {
    return a->text.length == b->text.length &&
           (a->text.length == 0 || memcmp(a->text.bytes, b->text.bytes, a->text.length) == 0);
}

/* run_all({{net =, duration =, every =, kept = {result = matrix}}}, the first case's number, accuracy,
 * network)
 * -> for each, its troubles, with `same_ids` if its nodes and links are those of `network` */
int dw_lua_run_all(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    dw_batch_run run = {.number = luaL_checkinteger(L, 2), .accuracy = luaL_checknumber(L, 3)};
    const dw_network *usual = dw_lua_check(L, 4, &dw_lua_network);
    dw_batch *batch = dw_lua_scratch(L, &batch_type);
    for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, 1); i++, run.number++) {
        dw_lua_need(L, DW_PUSH(*batch, run));
        lua_rawgeti(L, 1, i);
        read_plan(L, &batch->at[i - 1]);
    }
    dw_task task;
    dw_lua_finish(L, &task, dw_run_batch(dw_lua_task(L, &task), batch));
    lua_createtable(L, batch->count, 0);
    for (int32_t i = 0; i < batch->count; i++) {
        const dw_batch_run *done = &batch->at[i];
        lua_createtable(L, done->troubles.count, 1);
        for (int32_t k = 0; k < done->troubles.count; k++) {
            dw_lua_push_trouble(L, &done->troubles.at[k]);
            lua_rawseti(L, -2, k + 1);
        }
        lua_pushboolean(L, are_same_names(&done->net->node_ids, &usual->node_ids) &&
                               are_same_names(&done->net->link_ids, &usual->link_ids));
        lua_setfield(L, -2, "same_ids");
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}
