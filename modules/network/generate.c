#include "network/generate.h"

#include "base/random.h"
#include "graph/sets.h"

#include <math.h>
#include <stdio.h>

static double tenths(double value) { return round(value * 10) / 10; }

static dw_status add_nodes(dw_task *task, const dw_blueprint *plan, dw_random *random, dw_network *net) {
    double phase = dw_random_between(random, 0, 6.28), highest = 0;
    for (int32_t i = 0; i < plan->nodes; i++) {
        DW_TRY(dw_tick(task, "laying out nodes", i, plan->nodes));
        int32_t row = i / plan->columns, column = i % plan->columns;
        double east = 0.8 * sin(0.35 * row + phase) + dw_random_between(random, -0.25, 0.25);
        double north = 0.8 * sin(0.3 * column + 2 * phase) + dw_random_between(random, -0.25, 0.25);
        dw_node node = dw_blank_node(i == 0 ? DW_RESERVOIR : DW_JUNCTION);
        node.x = tenths(plan->spacing * (column + plan->wander * east));
        node.y = tenths(plan->spacing * (row + plan->wander * north));
        node.elevation = tenths(20 + 6 * sin(0.21 * column + phase) + 6 * cos(0.17 * row - phase));
        highest = fmax(highest, node.elevation);
        dw_demand demand = {(5 + dw_random_below(random, 26)) / 1e5, DW_NONE, DW_NONE};
        if (i > 0) DW_TRY(DW_SPAN_PUSH(net->demands, node.demands, demand));
        char id[16];
        snprintf(id, sizeof id, i == 0 ? "R1" : "J%d", i);
        DW_TRY(dw_add_node(task, net, id, &node));
    }
    net->nodes.at[0].elevation = ceil(highest + 45);
    return DW_OK;
}

/* Street 2i leads east from node i, and street 2i + 1 north. DW_NONE at the lattice's edge. */
static int32_t far_end(const dw_blueprint *plan, int32_t street) {
    int32_t node = street / 2;
    int64_t end = (int64_t)node + (street % 2 ? plan->columns : 1);
    return end < plan->nodes && (street % 2 || end % plan->columns) ? (int32_t)end : DW_NONE;
}

/* In random order, keep each street that joins two parts, and a share of the others. */
static dw_status choose_streets(dw_task *task, const dw_blueprint *plan, dw_random *random, bool *kept) {
    int32_t count = 2 * plan->nodes;
    DW_SCRATCH int32_t *order = dw_alloc((size_t)count, sizeof *order);
    DW_SCRATCH int32_t *sets = dw_new_sets(plan->nodes);
    if (!order || !sets) return DW_ENOMEM;
    for (int32_t i = 0; i < count; i++) {
        int32_t place = dw_random_below(random, i + 1);
        order[i] = order[place];
        order[place] = i;
    }
    for (int32_t i = 0; i < count; i++) {
        DW_TRY(dw_tick(task, "choosing streets", i, count));
        int32_t end = far_end(plan, order[i]);
        if (end != DW_NONE)
            kept[order[i]] =
                dw_join_sets(sets, order[i] / 2, end) || dw_random_between(random, 0, 1) < plan->loops;
    }
    return DW_OK;
}

static dw_status add_pipes(dw_task *task, const dw_blueprint *plan, dw_random *random, const bool *kept,
                           dw_network *net) {
    for (int32_t street = 0; street < 2 * plan->nodes; street++) {
        DW_TRY(dw_tick(task, "laying pipes", street, 2 * (int64_t)plan->nodes));
        if (!kept[street]) continue;
        dw_link pipe = dw_blank_link(DW_PIPE);
        pipe.from = street / 2;
        pipe.to = far_end(plan, street);
        const dw_node *from = &net->nodes.at[pipe.from], *to = &net->nodes.at[pipe.to];
        pipe.length = fmax(0.1, tenths(hypot(to->x - from->x, to->y - from->y)));
        pipe.diameter = 0.1;
        pipe.roughness = 100 + 5 * dw_random_below(random, 9);
        char id[16];
        snprintf(id, sizeof id, "P%d", net->links.count + 1);
        DW_TRY(dw_add_link(task, net, id, &pipe));
    }
    return DW_OK;
}

/* Size each pipe of the shortest-path tree to carry all that lies beyond it at 0.6 m/s or less. */
static dw_status size_pipes(dw_task *task, dw_network *net) {
    DW_CLEANUP(dw_graph_free) dw_graph graph = {0};
    DW_CLEANUP(dw_forest_free) dw_forest tree = {0};
    DW_SCRATCH double *flow = dw_alloc((size_t)net->nodes.count, sizeof *flow);
    if (!flow) return DW_ENOMEM;
    DW_TRY(dw_network_graph(net, &graph));
    DW_TRY(dw_breadth_first(task, &graph, NULL, 0, &tree));
    for (int32_t i = graph.vertices - 1; i > 0; i--) {
        int32_t node = tree.order[i];
        flow[node] += dw_base_demand(net, &net->nodes.at[node]);
        flow[tree.parent[node]] += flow[node];
        net->links.at[tree.edge[node]].diameter =
            fmax(2, ceil(20 * sqrt(4 * flow[node] / (0.6 * M_PI)))) / 20;
    }
    return DW_OK;
}

dw_status dw_generate(dw_task *task, const dw_blueprint *plan, dw_network *net) {
    dw_random random = {plan->seed};
    DW_SCRATCH bool *kept = dw_alloc(2 * (size_t)plan->nodes, sizeof *kept);
    if (!kept) return DW_ENOMEM;
    net->options.map_units = DW_MAP_METRES;
    DW_TRY(add_nodes(task, plan, &random, net));
    DW_TRY(choose_streets(task, plan, &random, kept));
    DW_TRY(add_pipes(task, plan, &random, kept, net));
    return size_pipes(task, net);
}
