/* Removing nodes and links, which renumbers the rest. */
#include "network/network.h"

typedef struct {
    const bool *gone[2]; /* by DW_OF_NODE and DW_OF_LINK */
    int32_t *places[2], counts[2];
    int32_t object, index; /* an element that is named and would go */
} renumbering;

typedef void visit_fn(renumbering *plan, int32_t object, int32_t *index);

static void find_loss(renumbering *plan, int32_t object, int32_t *index) {
    if (!plan->gone[object][*index]) return;
    plan->object = object;
    plan->index = *index;
}

static void renumber(renumbering *plan, int32_t object, int32_t *index) {
    *index = plan->places[object][*index];
}

static void visit_actions(dw_network *net, dw_span actions, visit_fn *visit, renumbering *plan) {
    for (int32_t i = 0; i < actions.count; i++)
        visit(plan, DW_OF_LINK, &net->actions.at[actions.first + i].link);
}

static void visit_operations(dw_network *net, visit_fn *visit, renumbering *plan) {
    for (int32_t i = 0; i < net->controls.count; i++) {
        dw_control *control = &net->controls.at[i];
        visit(plan, DW_OF_LINK, &control->action.link);
        if (control->node != DW_NONE) visit(plan, DW_OF_NODE, &control->node);
    }
    for (int32_t i = 0; i < net->rules.count; i++) {
        const dw_rule *rule = &net->rules.at[i];
        for (int32_t k = 0; k < rule->premises.count; k++) {
            dw_premise *premise = &net->premises.at[rule->premises.first + k];
            if (premise->object != DW_OF_SYSTEM) visit(plan, premise->object, &premise->index);
        }
        visit_actions(net, rule->then, visit, plan);
        visit_actions(net, rule->otherwise, visit, plan);
    }
}

/* Close the gaps, and note where each item went. Returns the new count. */
static int32_t squeeze(void *items, size_t size, int32_t count, const bool *gone, int32_t *places) {
    int32_t kept = 0;
    for (int32_t i = 0; i < count; i++) {
        places[i] = gone[i] ? DW_NONE : kept;
        if (!gone[i]) memmove((char *)items + (size_t)kept++ * size, (char *)items + (size_t)i * size, size);
    }
    return kept;
}

static void renumber_leaks(dw_network *net, renumbering *plan) {
    int32_t kept = 0;
    for (int32_t i = 0; i < net->leaks.count; i++) {
        dw_timed_leak leak = net->leaks.at[i];
        renumber(plan, DW_OF_NODE, &leak.node);
        if (leak.node != DW_NONE) net->leaks.at[kept++] = leak;
    }
    net->leaks.count = kept;
}

static void renumber_subjects(dw_network *net, dw_kept_line *line, renumbering *plan) {
    int32_t kept = 0;
    for (int32_t i = 0; i < line->subjects.count; i++) {
        int32_t subject = net->subjects.at[line->subjects.first + i];
        renumber(plan, line->object, &subject);
        if (subject != DW_NONE) net->subjects.at[line->subjects.first + kept++] = subject;
    }
    line->subjects.count = kept;
}

static bool is_gone(const dw_network *net, const renumbering *plan, dw_anchor at) {
    if (at.list == DW_OF_NODE || at.list == DW_OF_LINK)
        return at.index < plan->counts[at.list] && plan->gone[at.list][at.index];
    if (at.list != DW_KEPT_LINES) return false;
    return net->kept.at[at.index].object != DW_OF_SYSTEM && net->kept.at[at.index].subjects.count == 0;
}

/* A comment beside a line goes with it. One above may head those that follow, so it moves down. */
static void renumber_remarks(dw_network *net, const renumbering *plan) {
    int32_t kept = 0, passed = 0, survivors = 0;
    dw_remark last = {.section = DW_NONE};
    for (int32_t i = 0; i < net->remarks.count; i++) {
        dw_remark remark = net->remarks.at[i];
        if (remark.section != last.section || remark.at.list != last.at.list) passed = survivors = 0;
        last = remark;
        bool gone = is_gone(net, plan, remark.at);
        if (gone && remark.beside) continue;
        if (remark.at.list == DW_OF_NODE || remark.at.list == DW_OF_LINK) {
            while (passed < remark.at.index) survivors += !plan->gone[remark.at.list][passed++];
            remark.at.index = survivors;
            if (gone) remark.at.part = DW_NONE;
        }
        net->remarks.at[kept++] = remark;
    }
    net->remarks.count = kept;
}

static void swap_names(dw_names *a, dw_names *b) {
    dw_names held = *a;
    *a = *b;
    *b = held;
}

dw_status dw_remove_elements(dw_task *task, dw_network *net, const bool *nodes, bool *links) {
    for (int32_t i = 0; i < net->links.count; i++)
        links[i] |= nodes[net->links.at[i].from] || nodes[net->links.at[i].to];
    DW_SCRATCH int32_t *node_places = dw_alloc((size_t)net->nodes.count, sizeof *node_places);
    DW_SCRATCH int32_t *link_places = dw_alloc((size_t)net->links.count, sizeof *link_places);
    if (!node_places || !link_places) return DW_ENOMEM;
    renumbering plan = {
        {nodes, links}, {node_places, link_places}, {net->nodes.count, net->links.count}, DW_NONE, DW_NONE};
    visit_operations(net, find_loss, &plan);
    if (plan.index != DW_NONE)
        return DW_FAIL(task, DW_EARGUMENT, "cannot remove %s '%s' while a control or rule names it",
                       plan.object == DW_OF_NODE ? "node" : "link",
                       dw_name(plan.object == DW_OF_NODE ? &net->node_ids : &net->link_ids, plan.index));
    DW_CLEANUP(dw_names_free) dw_names node_ids = {0};
    DW_CLEANUP(dw_names_free) dw_names link_ids = {0};
    DW_TRY(dw_names_copy(&node_ids, &net->node_ids, nodes));
    DW_TRY(dw_names_copy(&link_ids, &net->link_ids, links));

    swap_names(&node_ids, &net->node_ids);
    swap_names(&link_ids, &net->link_ids);
    net->nodes.count = squeeze(net->nodes.at, sizeof(dw_node), net->nodes.count, nodes, node_places);
    net->links.count = squeeze(net->links.at, sizeof(dw_link), net->links.count, links, link_places);
    for (int32_t i = 0; i < net->links.count; i++) {
        renumber(&plan, DW_OF_NODE, &net->links.at[i].from);
        renumber(&plan, DW_OF_NODE, &net->links.at[i].to);
    }
    for (int32_t i = 0; i < net->labels.count; i++)
        if (net->labels.at[i].anchor != DW_NONE) renumber(&plan, DW_OF_NODE, &net->labels.at[i].anchor);
    visit_operations(net, renumber, &plan);
    renumber_leaks(net, &plan);
    for (int32_t i = 0; i < net->kept.count; i++) renumber_subjects(net, &net->kept.at[i], &plan);
    renumber_remarks(net, &plan);
    return DW_OK;
}
