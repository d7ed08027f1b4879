/* Replacing the controls or the rules from a script. Those that stay keep their comments. */
#include "network/formats.h"
#include "network/inp/reader.h"

static bool is_same_control(const dw_control *a, const dw_control *b) {
    return a->action.link == b->action.link && a->action.status == b->action.status &&
           a->trigger == b->trigger && a->node == b->node;
}

/* The new items follow the `old` ones. Of several that match, the one with the same threshold is best. */
static int32_t find_again(const dw_network *net, bool rules, int32_t index, int32_t old) {
    int32_t found = DW_NONE;
    for (int32_t i = old; i < (rules ? net->rules.count : net->controls.count); i++) {
        if (rules ? net->rules.at[i].name != net->rules.at[index].name
                  : !is_same_control(&net->controls.at[i], &net->controls.at[index]))
            continue;
        if (rules || net->controls.at[i].value == net->controls.at[index].value) return i;
        if (found == DW_NONE) found = i;
    }
    return found;
}

/* Remarks from `fresh` on came with the new text. */
static void move_remarks(dw_network *net, bool rules, int32_t old, int32_t fresh) {
    int32_t kept = 0;
    for (int32_t i = 0; i < net->remarks.count; i++) {
        dw_remark remark = net->remarks.at[i];
        if (remark.section == (rules ? DW_IN_RULES : DW_IN_CONTROLS) && remark.at.list == DW_OWN_ITEMS) {
            int32_t index = i < fresh ? find_again(net, rules, remark.at.index, old) : remark.at.index;
            if (index == DW_NONE) continue;
            remark.at.index = index - old;
        }
        net->remarks.at[kept++] = remark;
    }
    net->remarks.count = kept;
    dw_sort_remarks(net);
}

static dw_status read_all(dw_inp *in, bool rules, dw_buffer *text) {
    if (!dw_buffer_reserve(text, 1)) return DW_ENOMEM;
    const dw_inp_section *section = dw_inp_section_of(rules ? DW_IN_RULES : DW_IN_CONTROLS);
    in->begun[section->id] = true;
    DW_TRY(dw_inp_read_block(in,
                             &(dw_inp_block){section, "", text->bytes, text->bytes + text->length, 1, true}));
    DW_TRY(dw_inp_finish_rule(in));
    if (in->skipped.kinds[0].what)
        return DW_FAIL_AT(in->task, in->path, in->skipped.kinds[0].line, "cannot use %s '%s'",
                          in->skipped.kinds[0].what, in->skipped.kinds[0].word);
    return dw_check_number_style(in->task, &in->style, in->path);
}

dw_status dw_read_operations(dw_task *task, bool rules, dw_buffer *text, dw_network *net) {
    DW_CLEANUP(dw_inp_free)
    dw_inp in = {.task = task, .path = rules ? "rules" : "controls", .net = net, .units = dw_si_units()};
    int32_t *count = rules ? &net->rules.count : &net->controls.count, old = *count,
            fresh = net->remarks.count;
    dw_status status = read_all(&in, rules, text);
    if (status != DW_OK) {
        *count = old;
        net->remarks.count = fresh;
        return status;
    }
    move_remarks(net, rules, old, fresh);
    *count -= old;
    if (*count == 0) return DW_OK;
    if (rules)
        memmove(net->rules.at, net->rules.at + old, (size_t)*count * sizeof(dw_rule));
    else
        memmove(net->controls.at, net->controls.at + old, (size_t)*count * sizeof(dw_control));
    return DW_OK;
}
