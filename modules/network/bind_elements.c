/* Nodes, links and options as Lua tables. Functions take (network, "node" or "link", ...). */
#include "base/words.h"
#include "network/bind_values.h"
#include "network/edit.h"
#include "network/fields.h"
#include "network/units.h"

#include <math.h>

typedef struct {
    dw_network *net;
    bool is_link;
    const char *noun;
    const dw_names *ids;
    const dw_field *fields;
    const char *const *types;
} family;

typedef union {
    dw_element is;
    dw_node node;
    dw_link link;
} element;

static family check_family(lua_State *L) {
    static const char *const nouns[] = {"node", "link", NULL};
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    if (luaL_checkoption(L, 2, NULL, nouns) == 0)
        return (family){net, false, "node", &net->node_ids, dw_node_fields, dw_node_types};
    return (family){net, true, "link", &net->link_ids, dw_link_fields, dw_link_types};
}

static dw_element *element_at(const family *f, int32_t index) {
    return f->is_link ? &f->net->links.at[index].is : &f->net->nodes.at[index].is;
}

static element copy_element(const family *f, int32_t index) {
    return f->is_link ? (element){.link = f->net->links.at[index]}
                      : (element){.node = f->net->nodes.at[index]};
}

static element blank_element(const family *f, int32_t type) {
    return f->is_link ? (element){.link = dw_blank_link(type)} : (element){.node = dw_blank_node(type)};
}

/* An ID, or a position from 1. */
static int32_t check_element(lua_State *L, const family *f, int index) {
    if (lua_type(L, index) != LUA_TNUMBER) return dw_lua_id(L, index, f->ids, f->noun);
    return dw_lua_integer(L, index, 1, dw_names_count(f->ids), "a position (an ID is a string)") - 1;
}

static void push_value(lua_State *L, dw_value value) {
    if (value.type == DW_NUMBER)
        lua_pushnumber(L, value.number);
    else if (value.type == DW_FLAG)
        lua_pushboolean(L, value.number != 0);
    else
        lua_pushstring(L, value.text);
}

static void set_text(lua_State *L, const char *key, const char *text) {
    lua_pushstring(L, text);
    lua_setfield(L, -2, key);
}

static void push_fields(lua_State *L, const dw_network *net, const dw_field *field, int32_t type,
                        const void *record) {
    lua_createtable(L, 0, 16);
    for (; field->name; field++) {
        if (field->alias || !dw_field_applies(field, type)) continue;
        push_value(L, dw_get_field(net, field, record));
        lua_setfield(L, -2, field->name);
    }
}

static void push_demands(lua_State *L, const dw_network *net, dw_span demands) {
    lua_createtable(L, demands.count, 0);
    for (int32_t i = 0; i < demands.count; i++) {
        dw_demand demand = net->demands.at[demands.first + i];
        lua_createtable(L, 0, 3);
        lua_pushnumber(L, demand.base);
        lua_setfield(L, -2, "base");
        set_text(L, "pattern", dw_name(&net->pattern_ids, demand.pattern));
        set_text(L, "category", dw_text(net, demand.category));
        lua_rawseti(L, -2, i + 1);
    }
}

static int get(lua_State *L) {
    family f = check_family(L);
    int32_t index = check_element(L, &f, 3);
    element item = copy_element(&f, index);
    push_fields(L, f.net, f.fields, item.is.type, &item);
    set_text(L, "id", dw_name(f.ids, index));
    set_text(L, "type", f.types[item.is.type]);
    dw_lua_push_attributes(L, f.net, item.is.attributes);
    lua_setfield(L, -2, "attributes");
    if (f.is_link) {
        set_text(L, "from", dw_name(&f.net->node_ids, item.link.from));
        set_text(L, "to", dw_name(&f.net->node_ids, item.link.to));
        dw_lua_push_points(L, f.net, item.link.vertices);
        lua_setfield(L, -2, "vertices");
    } else if (item.is.type == DW_JUNCTION) {
        push_demands(L, f.net, item.node.demands);
        lua_setfield(L, -2, "demands");
    }
    return 1;
}

/* find(network, noun, id) -> position, or nothing */
static int find(lua_State *L) {
    family f = check_family(L);
    const char *id = dw_lua_text(L, 3, "an ID");
    int32_t index = dw_names_find(f.ids, id);
    if (index == DW_NONE) return 0;
    lua_pushinteger(L, index + 1);
    return 1;
}

/* hint(network, noun, id) -> " (did you mean 'x'?)" or "" */
static int hint(lua_State *L) {
    char text[DW_HINT_SIZE];
    lua_pushstring(L, dw_hint_name(check_family(L).ids, dw_lua_text(L, 3, "an ID"), text));
    return 1;
}

/* column(network, noun, name) -> a value per element, with holes */
static int column(lua_State *L) {
    static const char *const specials[] = {"id", "type", "from", "to", "vertices", NULL};
    family f = check_family(L);
    const char *name = dw_lua_text(L, 3, "a field's name");
    int32_t special = dw_find_word(name, specials);
    const dw_field *fields[] = {dw_find_field(f.fields, name, 0), dw_find_field(f.fields, name, 1),
                                dw_find_field(f.fields, name, 2)};
    lua_createtable(L, dw_names_count(f.ids), 0);
    for (int32_t i = 0; i < dw_names_count(f.ids); i++) {
        const dw_element *item = element_at(&f, i);
        const dw_link *link = f.is_link ? &f.net->links.at[i] : NULL;
        if (fields[item->type])
            push_value(L, dw_get_field(f.net, fields[item->type], item));
        else if (special == 0 || special == 1)
            lua_pushstring(L, special == 0 ? dw_name(f.ids, i) : f.types[item->type]);
        else if (link && (special == 2 || special == 3))
            lua_pushstring(L, dw_name(&f.net->node_ids, special == 2 ? link->from : link->to));
        else if (link && special == 4 && link->vertices.count > 0)
            dw_lua_push_points(L, f.net, link->vertices);
        else
            continue;
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

static int raw_field(lua_State *L, int table, const char *key) {
    table = lua_absindex(L, table);
    lua_pushstring(L, key);
    return lua_rawget(L, table);
}

static dw_span check_demands(lua_State *L, dw_network *net) {
    dw_span demands = {0};
    int list = lua_gettop(L);
    if (!lua_istable(L, list)) dw_lua_fail(L, "demands must be a list, not %s", luaL_typename(L, list));
    for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, list); i++, lua_settop(L, list)) {
        if (lua_rawgeti(L, list, i) != LUA_TTABLE || raw_field(L, list + 1, "base") != LUA_TNUMBER ||
            dw_range_fault(DW_ANY, lua_tonumber(L, -1)))
            dw_lua_fail(L, "demand %I must be a table with a finite base", i);
        dw_demand demand = {lua_tonumber(L, -1), DW_NONE, DW_NONE};
        if (raw_field(L, list + 1, "pattern") != LUA_TNIL)
            demand.pattern = dw_lua_id(L, -1, &net->pattern_ids, "pattern");
        if (raw_field(L, list + 1, "category") != LUA_TNIL)
            dw_lua_need(L, dw_store_text(net, dw_lua_text(L, -1, "a category"), &demand.category));
        dw_lua_need(L, DW_SPAN_PUSH(net->demands, demands, demand));
    }
    return demands;
}

/* Set the fields that the table at `table` has. `false` gives a field the value that it has in `blank`. */
static dw_status set_fields(lua_State *L, int table, dw_task *task, dw_network *net, const dw_field *field,
                            int32_t type, void *record, const void *blank) {
    for (; field->name; field++) {
        if (!dw_field_applies(field, type)) continue;
        int given = raw_field(L, table, field->name);
        dw_value value = {DW_FLAG, lua_toboolean(L, -1), NULL};
        if (given == LUA_TNUMBER)
            value = (dw_value){DW_NUMBER, lua_tonumber(L, -1), NULL};
        else if (given == LUA_TSTRING)
            value = (dw_value){DW_TEXT, 0, lua_tostring(L, -1)};
        lua_pop(L, 1);
        if (given == LUA_TNIL) continue;
        if (value.type == DW_FLAG && given != LUA_TBOOLEAN)
            return DW_FAIL(task, DW_EARGUMENT, "%s cannot be a %s", field->name, lua_typename(L, given));
        if (value.type == DW_FLAG && value.number == 0 && field->kind != DW_FIELD_FLAG)
            value = dw_get_field(net, field, blank);
        if (value.type == DW_NOTHING && field->kind <= DW_FIELD_CHOICE)
            memcpy((char *)record + field->offset, (const char *)blank + field->offset,
                   field->kind == DW_FIELD_CHOICE ? sizeof(int32_t) : sizeof(double));
        else
            DW_TRY(dw_set_field(task, net, field, record, value));
    }
    return DW_OK;
}

static dw_status check_curve(dw_task *task, const dw_network *net, const dw_link *link) {
    if (link->valve == DW_GPV && link->setting != 0)
        return DW_FAIL(task, DW_EARGUMENT, "a GPV has a curve, and no setting");
    if (link->curve == DW_NONE) return DW_OK;
    if (link->is.type == DW_PUMP)
        return isnan(link->power) ? DW_OK
                                  : DW_FAIL(task, DW_EARGUMENT, "it takes a curve or a power, not both");
    if (link->valve != DW_GPV && link->valve != DW_PCV)
        return DW_FAIL(task, DW_EARGUMENT, "a %s has no curve; set curve to false",
                       dw_valve_kinds[link->valve]);
    int32_t kind = net->curves.at[link->curve].kind;
    if (kind == dw_link_curve_kind(link) || kind == DW_GENERIC_CURVE) return DW_OK;
    return DW_FAIL(task, DW_EARGUMENT, "its curve does not suit that kind of valve; set curve too");
}

static void use_curve(const family *f, const element *item) {
    if (f->is_link)
        dw_use_curve(f->net, item->link.curve, dw_link_curve_kind(&item->link));
    else
        dw_use_curve(f->net, item->node.curve, DW_VOLUME_CURVE);
}

/* Apply the table on top of the stack to `item`, a copy, so that a failure changes nothing. It then replaces
 * the element at `index`, unless that is DW_NONE. */
static void change(lua_State *L, const family *f, const char *id, int32_t index, element *item) {
    int table = lua_gettop(L);
    dw_network *net = f->net;
    luaL_checktype(L, table, LUA_TTABLE);
    if (raw_field(L, table, "attributes") != LUA_TNIL) item->is.attributes = dw_lua_attributes(L, -1, net);
    if (f->is_link) {
        if (raw_field(L, table, "from") != LUA_TNIL || item->link.from == DW_NONE)
            item->link.from = dw_lua_id(L, -1, &net->node_ids, "node");
        if (raw_field(L, table, "to") != LUA_TNIL || item->link.to == DW_NONE)
            item->link.to = dw_lua_id(L, -1, &net->node_ids, "node");
        if (raw_field(L, table, "vertices") != LUA_TNIL) item->link.vertices = dw_lua_points(L, -1, net);
    } else if (item->is.type == DW_JUNCTION && raw_field(L, table, "demands") != LUA_TNIL) {
        item->node.demands = check_demands(L, net);
    }
    dw_span demands = f->is_link ? (dw_span){0} : item->node.demands;
    dw_demand first = demands.count ? net->demands.at[demands.first] : (dw_demand){0};
    element blank = blank_element(f, item->is.type);
    dw_task task;
    dw_status status = set_fields(L, table, &task, net, f->fields, item->is.type, item, &blank);
    if (status == DW_OK && f->is_link) status = check_curve(&task, net, &item->link);
    if (status == DW_OK && f->is_link && index != DW_NONE)
        status = dw_replace_link(&task, net, index, &item->link);
    if (status == DW_OK && !f->is_link && index != DW_NONE) net->nodes.at[index] = item->node;
    if (status == DW_OK) return;
    if (demands.count) net->demands.at[demands.first] = first;
    dw_lua_fail(L, "%s '%s': %s", f->types[item->is.type], id, dw_task_message(&task, status));
}

/* set(network, noun, id or position, changes) */
static int set(lua_State *L) {
    family f = check_family(L);
    int32_t index = check_element(L, &f, 3);
    element item = copy_element(&f, index);
    lua_settop(L, 4);
    lua_pushstring(L, dw_name(f.ids, index));
    lua_insert(L, 4);
    change(L, &f, lua_tostring(L, 4), index, &item);
    use_curve(&f, &item);
    return 0;
}

/* add(network, noun, id, type, fields) */
static int add(lua_State *L) {
    family f = check_family(L);
    const char *id = dw_lua_text(L, 3, "id");
    element item = blank_element(&f, luaL_checkoption(L, 4, NULL, f.types));
    lua_settop(L, 5);
    change(L, &f, id, DW_NONE, &item);
    dw_task task;
    dw_lua_task(L, &task);
    dw_lua_finish(L, &task,
                  f.is_link ? dw_add_link(&task, f.net, id, &item.link)
                            : dw_add_node(&task, f.net, id, &item.node));
    use_curve(&f, &item);
    return 0;
}

/* remove(network, noun, ids or positions) */
static int remove_elements(lua_State *L) {
    family f = check_family(L);
    luaL_checktype(L, 3, LUA_TTABLE);
    bool *nodes = dw_lua_scratch_array(L, (size_t)f.net->nodes.count, sizeof(bool));
    bool *links = dw_lua_scratch_array(L, (size_t)f.net->links.count, sizeof(bool));
    for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, 3); i++, lua_pop(L, 1)) {
        lua_rawgeti(L, 3, i);
        (f.is_link ? links : nodes)[check_element(L, &f, -1)] = true;
    }
    dw_task task;
    dw_lua_finish(L, &task, dw_remove_elements(dw_lua_task(L, &task), f.net, nodes, links));
    return 0;
}

static int options(lua_State *L) {
    const dw_network *net = dw_lua_check(L, 1, &dw_lua_network);
    push_fields(L, net, dw_option_fields, 0, &net->options);
    return 1;
}

/* set_options(network, changes) -> warnings */
static int set_options(lua_State *L) {
    dw_network *net = dw_lua_check(L, 1, &dw_lua_network), blank = {0};
    luaL_checktype(L, 2, LUA_TTABLE);
    dw_network_init(&blank);
    dw_options changed = net->options;
    dw_task task;
    dw_lua_finish(
        L, &task,
        set_fields(L, 2, dw_lua_task(L, &task), net, dw_option_fields, 0, &changed, &blank.options));
    dw_lua_finish(L, &task, dw_change_headloss(&task, net, changed.headloss));
    net->options = changed;
    dw_lua_push_warnings(L, &task);
    return 1;
}

static void push_names(lua_State *L, const char *key, const dw_field *field, int32_t type) {
    lua_newtable(L);
    for (lua_Integer count = 0; field->name; field++) {
        if (!dw_field_applies(field, type)) continue;
        lua_pushstring(L, field->name);
        lua_rawseti(L, -2, ++count);
    }
    lua_setfield(L, -2, key);
}

/* field_names() -> {junction = names, ..., options = names} */
static int field_names(lua_State *L) {
    lua_newtable(L);
    for (int32_t type = 0; type < 3; type++) {
        push_names(L, dw_node_types[type], dw_node_fields, type);
        push_names(L, dw_link_types[type], dw_link_fields, type);
    }
    push_names(L, "options", dw_option_fields, 0);
    return 1;
}

const luaL_Reg dw_lua_element_functions[] = {{"get", get},
                                             {"find", find},
                                             {"hint", hint},
                                             {"column", column},
                                             {"set", set},
                                             {"add", add},
                                             {"remove", remove_elements},
                                             {"options", options},
                                             {"set_options", set_options},
                                             {"field_names", field_names},
                                             {NULL, NULL}};
