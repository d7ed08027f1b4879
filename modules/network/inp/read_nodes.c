/* The sections that describe nodes. */
#include "base/words.h"
#include "network/inp/reader.h"

static dw_status add_node(dw_inp *in, dw_node *node) {
    node->is.line = (int32_t)in->line;
    DW_TRY(dw_store_text(in->net, in->comment, &node->is.comment));
    in->comment = NULL;
    in->at = (dw_anchor){DW_OF_NODE, in->net->nodes.count, 0};
    return dw_blame_line(in->task, dw_add_node(in->task, in->net, in->words.at[0], node), in->path, in->line);
}

/* A base demand in word `at`, and perhaps its pattern. */
static dw_status add_demand(dw_inp *in, int32_t at, const char *category, dw_span *demands) {
    dw_demand demand = {0, DW_NONE, DW_NONE};
    DW_TRY(dw_inp_number(in, at, "demand", DW_ANY, DW_FLOW, &demand.base));
    DW_TRY(dw_inp_optional_id(in, at + 1, &in->net->pattern_ids, "pattern", &demand.pattern));
    DW_TRY(dw_store_text(in->net, category, &demand.category));
    return DW_SPAN_PUSH(in->net->demands, *demands, demand);
}

dw_status dw_inp_junction(dw_inp *in) {
    dw_names_prefetch(&in->net->node_ids, in->words.at[0]);
    dw_node node = dw_blank_node(DW_JUNCTION);
    node.elevation = 0;
    DW_TRY(dw_inp_optional_number(in, 1, "elevation", DW_ANY, DW_LENGTH, &node.elevation));
    if (in->words.count > 2) DW_TRY(add_demand(in, 2, NULL, &node.demands));
    return add_node(in, &node);
}

static dw_status read_storage(dw_inp *in, dw_node *node) {
    static const char *const answers[] = {"NO", "YES", NULL};
    DW_TRY(dw_inp_number(in, 2, "level", DW_NOT_NEGATIVE, DW_LENGTH, &node->level));
    DW_TRY(dw_inp_number(in, 3, "minimum level", DW_NOT_NEGATIVE, DW_LENGTH, &node->min_level));
    DW_TRY(dw_inp_number(in, 4, "maximum level", DW_NOT_NEGATIVE, DW_LENGTH, &node->max_level));
    DW_TRY(dw_inp_number(in, 5, "diameter", DW_NOT_NEGATIVE, DW_LENGTH, &node->diameter));
    DW_TRY(dw_inp_optional_number(in, 6, "minimum volume", DW_NOT_NEGATIVE, DW_VOLUME, &node->min_volume));
    DW_TRY(dw_inp_optional_id(in, 7, &in->net->curve_ids, "curve", &node->curve));
    DW_TRY(dw_inp_use_curve(in, &node->curve, DW_VOLUME_CURVE));
    return in->words.count > 8 ? dw_inp_choice(in, 8, "overflow", answers, &node->overflow) : DW_OK;
}

/* As in EPANET, the number of columns tells a tank from a reservoir, whichever section holds it. */
dw_status dw_inp_tank(dw_inp *in) {
    bool reservoir = in->words.count <= 3;
    dw_node node = dw_blank_node(reservoir ? DW_RESERVOIR : DW_TANK);
    DW_TRY(dw_inp_number(in, 1, reservoir ? "head" : "elevation", DW_ANY, DW_LENGTH, &node.elevation));
    DW_TRY(reservoir ? dw_inp_optional_id(in, 2, &in->net->pattern_ids, "pattern", &node.pattern)
                     : read_storage(in, &node));
    return add_node(in, &node);
}

/* The junction in the first word, or NULL for a tank or reservoir, whose line EPANET ignores too. */
static dw_status find_junction(dw_inp *in, dw_node **junction) {
    int32_t index;
    DW_TRY(dw_inp_id(in, 0, &in->net->node_ids, "node", &index));
    *junction = in->net->nodes.at[index].is.type == DW_JUNCTION ? &in->net->nodes.at[index] : NULL;
    if (!*junction) return dw_inp_skip_line(in, "a demand or emitter at the tank or reservoir", 0);
    in->at = (dw_anchor){DW_OF_NODE, index, 0};
    return DW_OK;
}

dw_status dw_inp_demand(dw_inp *in) {
    if (dw_same_word(in->words.at[0], "MULTIPLY") &&
        dw_names_find(&in->net->node_ids, in->words.at[0]) == DW_NONE)
        return dw_inp_number(in, 1, "multiplier", DW_NOT_NEGATIVE, DW_PLAIN,
                             &in->net->options.demand_multiplier);
    dw_node *node;
    DW_TRY(find_junction(in, &node));
    if (!node) return DW_OK;
    bool *listed = &in->demands_listed[node - in->net->nodes.at];
    if (!*listed) node->demands.count = 0;
    *listed = true;
    in->at.part = node->demands.count;
    const char *category = in->comment;
    in->comment = NULL;
    return add_demand(in, 1, category, &node->demands);
}

dw_status dw_inp_emitter(dw_inp *in) {
    dw_node *node;
    DW_TRY(find_junction(in, &node));
    return node ? dw_inp_number(in, 1, "coefficient", DW_NOT_NEGATIVE, DW_EMITTER, &node->emitter) : DW_OK;
}
