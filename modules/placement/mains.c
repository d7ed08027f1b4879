#include "placement/mains.h"

dw_status dw_find_mains(const dw_graph *network, const uint8_t *roles, dw_mains *mains) {
    const uint8_t *node_roles = roles + network->edges;
    int32_t edges = 0, vertices = 0, dead_ends = 0;
    mains->vertices = dw_alloc((size_t)network->vertices, sizeof *mains->vertices);
    if (!mains->vertices) return DW_ENOMEM;
    for (int32_t node = 0; node < network->vertices; node++)
        mains->vertices[node] = dw_is_absent(node_roles[node]) ? DW_NONE : vertices++;
    for (int32_t link = 0; link < network->edges; link++) {
        if (roles[link] != DW_UNKNOWN) continue;
        dw_edge ends = network->ends[link];
        edges++;
        dead_ends += (node_roles[ends.from] == DW_INPUT) + (node_roles[ends.to] == DW_INPUT);
    }
    mains->states = dw_alloc((size_t)edges + (size_t)vertices + (size_t)dead_ends, sizeof *mains->states);
    if (!mains->states) return DW_ENOMEM;
    DW_TRY(dw_graph_start(&mains->graph, vertices + dead_ends, edges));

    int32_t *heads = mains->states + edges;
    for (int32_t node = 0; node < network->vertices; node++)
        if (mains->vertices[node] != DW_NONE) heads[mains->vertices[node]] = network->edges + node;
    for (int32_t link = 0, edge = 0; link < network->edges; link++) {
        if (roles[link] != DW_UNKNOWN) continue;
        dw_edge ends = {mains->vertices[network->ends[link].from], mains->vertices[network->ends[link].to]};
        if (ends.from == DW_NONE) heads[ends.from = vertices++] = link;
        if (ends.to == DW_NONE) heads[ends.to = vertices++] = link;
        mains->states[edge] = link;
        mains->graph.ends[edge++] = ends;
    }
    return dw_graph_finish(&mains->graph);
}

void dw_mains_free(dw_mains *mains) {
    dw_graph_free(&mains->graph);
    dw_free(mains->states);
    dw_free(mains->vertices);
    *mains = (dw_mains){0};
}
