#include "placement/steps.h"

#include "pattern/roles.h"

/* A step waits in the bucket of the node of its border that is eliminated first. */
typedef struct {
    const dw_problem *problem;
    dw_steps *steps;
    int32_t *rank, *bucket, *degree; /* by node */
} planner;

static dw_status file_step(planner *p, dw_step step) {
    int32_t first = DW_NONE;
    for (int i = 0; i < step.part.border.count; i++)
        if (first == DW_NONE || p->rank[step.part.border.nodes[i]] < p->rank[first])
            first = step.part.border.nodes[i];
    if (first != DW_NONE) {
        step.next = p->bucket[first];
        p->bucket[first] = p->steps->count;
    }
    return DW_PUSH(*p->steps, step);
}

static dw_status add_leaf(planner *p, int32_t link, dw_border border) {
    for (int i = 0; i < border.count; i++) p->degree[border.nodes[i]]++;
    return file_step(p, (dw_step){.part.border = border, .inside = {1, 1}, .link = link});
}

static dw_status add_link(planner *p, int32_t link, bool cut) {
    const dw_problem *problem = p->problem;
    const uint8_t *node_roles = problem->roles + problem->network->edges;
    dw_edge ends = problem->network->ends[link];
    dw_border border = {0};
    if (dw_is_absent(problem->roles[link])) return DW_OK;
    if (cut) {
        DW_TRY(add_leaf(p, link, (dw_border){1, {ends.from}}));
        return add_leaf(p, link, (dw_border){1, {ends.to}});
    }
    if (ends.from != ends.to && !dw_is_absent(node_roles[ends.from]))
        border.nodes[border.count++] = ends.from;
    if (ends.from != ends.to && !dw_is_absent(node_roles[ends.to])) border.nodes[border.count++] = ends.to;
    return add_leaf(p, link, border);
}

static dw_step join_of(const planner *p, int32_t left, int32_t right) {
    dw_step join = {.sources = {left, right}, .link = DW_JOIN};
    int32_t inside[DW_LONGEST_BORDER] = {0};
    for (int side = 0; side < 2; side++) {
        const dw_step *step = &p->steps->at[join.sources[side]];
        for (int i = 0; i < step->part.border.count; i++) {
            int32_t node = step->part.border.nodes[i];
            if (dw_place_on(&join.all, node) == DW_NONE) join.all.nodes[join.all.count++] = node;
            inside[dw_place_on(&join.all, node)] += step->inside[i];
        }
    }
    for (int i = 0; i < join.all.count; i++) {
        if (inside[i] == p->degree[join.all.nodes[i]]) continue;
        join.inside[join.part.border.count] = inside[i];
        join.part.border.nodes[join.part.border.count++] = join.all.nodes[i];
    }
    return join;
}

static dw_status add_join(planner *p, int32_t left, int32_t right) {
    dw_step join = join_of(p, left, right);
    return DW_PUSH(*p->steps, join);
}

/* Join the steps in a node's bucket, those with the shortest borders first. A node is done with only in a
 * join, so one that has a single link, or none, is joined with a step that holds nothing. */
static dw_status empty_bucket(planner *p, int32_t node) {
    int32_t joined = DW_NONE, count = 0;
    for (int size = 1; size <= DW_LONGEST_BORDER; size++) {
        for (int32_t at = p->bucket[node]; at != DW_NONE; at = p->steps->at[at].next) {
            if (p->steps->at[at].part.border.count != size) continue;
            if (count++ > 0) DW_TRY(add_join(p, joined, at));
            joined = count == 1 ? at : p->steps->count - 1;
        }
    }
    if (count == 0 && p->degree[node] > 0) return DW_OK; /* it was done with early */
    if (count < 2) {
        int32_t empty = p->steps->count;
        DW_TRY(DW_PUSH(*p->steps, (dw_step){.part.border = {1, {node}}, .link = DW_NO_LINK}));
        DW_TRY(add_join(p, count == 1 ? joined : empty, empty));
    }
    return file_step(p, p->steps->at[--p->steps->count]);
}

dw_status dw_plan_steps(const dw_problem *problem, const dw_narrowing *narrowing, dw_steps *steps) {
    const dw_graph *graph = problem->network;
    size_t nodes = (size_t)graph->vertices;
    DW_SCRATCH int32_t *lists = dw_alloc(3 * nodes, sizeof *lists);
    if (!lists) return DW_ENOMEM;
    planner p = {problem, steps, lists, lists + nodes, lists + 2 * nodes};
    for (int32_t i = 0; i < graph->vertices; i++) {
        p.rank[narrowing->order.at[i]] = i;
        p.bucket[i] = DW_NONE;
    }
    for (int32_t link = 0; link < graph->edges; link++) DW_TRY(add_link(&p, link, narrowing->cut[link]));
    for (int32_t i = 0; i < graph->vertices; i++) DW_TRY(empty_bucket(&p, narrowing->order.at[i]));
    return DW_OK;
}

void dw_steps_free(dw_steps *steps) {
    for (int32_t i = 0; i < steps->count; i++) {
        dw_free(steps->at[i].part.offers.at);
        dw_free(steps->at[i].rest.offers.at);
    }
    dw_free(steps->at);
    *steps = (dw_steps){0};
}
