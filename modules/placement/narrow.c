/* Trees, chains and small loops are eliminated once. That leaves a kernel, which starts without any of the
 * ties that can be cut. They are put back, by falling merit, as long as an order is still found. */
#include "placement/narrow.h"

#include "pattern/roles.h"
#include "placement/elimination.h"

#include <math.h>

typedef struct {
    dw_search *search;
    int32_t width, size;
    int32_t *nodes;        /* of the network, by node of the kernel */
    dw_ties ties, present; /* of the kernel; and those that are not cut */
    dw_ints trial, order;  /* the best order found for `present` */
    double effort;
} kernel;

static void free_kernel(kernel *k) {
    dw_free(k->nodes);
    dw_free(k->ties.at);
    dw_free(k->present.at);
    dw_ints_free(&k->trial);
    dw_ints_free(&k->order);
}

static dw_status find_ties(const dw_problem *problem, const double *merit, dw_ties *ties) {
    const dw_graph *graph = problem->network;
    const uint8_t *node_roles = problem->roles + graph->edges;
    DW_TRY(DW_RESERVE(*ties, graph->edges + 1));
    for (int32_t link = 0; link < graph->edges; link++) {
        dw_edge ends = graph->ends[link];
        if (ends.from == ends.to || dw_is_absent(problem->roles[link])) continue;
        if (dw_is_absent(node_roles[ends.from]) || dw_is_absent(node_roles[ends.to])) continue;
        bool can_cut = merit && isfinite(merit[link]) && problem->roles[link] == DW_UNKNOWN;
        ties->at[ties->count++] = (dw_tie){ends, can_cut ? link : DW_NONE};
    }
    return DW_OK;
}

/* Number the nodes that are not in `eliminated` from 0. */
static dw_status number_kernel(kernel *k, int32_t nodes, const dw_ints *eliminated) {
    DW_SCRATCH int32_t *numbers = dw_alloc((size_t)nodes, sizeof *numbers);
    k->nodes = dw_alloc((size_t)nodes, sizeof *k->nodes);
    if (!numbers || !k->nodes) return DW_ENOMEM;
    for (int32_t i = 0; i < eliminated->count; i++) numbers[eliminated->at[i]] = DW_NONE;
    for (int32_t v = 0; v < nodes; v++) {
        if (numbers[v] == DW_NONE) continue;
        k->nodes[k->size] = v;
        numbers[v] = k->size++;
    }
    for (int32_t i = 0; i < k->ties.count; i++)
        k->ties.at[i].ends = (dw_edge){numbers[k->ties.at[i].ends.from], numbers[k->ties.at[i].ends.to]};
    DW_TRY(DW_RESERVE(k->present, k->ties.count + 1));
    DW_TRY(DW_RESERVE(k->trial, k->size + 1));
    return DW_RESERVE(k->order, k->size + 1);
}

/* Keep the order if it is whole, and takes less effort than `most`. */
static dw_status try_order(kernel *k, dw_random *random, double most, bool *kept) {
    double effort;
    DW_TRY(dw_eliminate(k->size, &k->present, k->width, random, &k->trial, &effort));
    *kept = k->trial.count == k->size && effort < most;
    if (!*kept) return DW_OK;
    dw_copy_states(&k->order, &k->trial);
    k->effort = effort;
    return DW_OK;
}

/* The ties come in batches, which grow while they fit and shrink while they do not. */
static dw_status put_back(kernel *k, const dw_keyed *queue, int32_t count, dw_narrowing *narrowing) {
    for (int32_t done = 0, batch = 1 + count / 4; done < count;) {
        if (dw_must_stop(k->search)) return DW_ECANCELLED;
        if (batch > count - done) batch = count - done;
        for (int32_t i = 0; i < batch; i++)
            k->present.at[k->present.count++] = k->ties.at[queue[done + i].item];
        bool fits;
        DW_TRY(try_order(k, NULL, INFINITY, &fits));
        if (fits) {
            done += batch;
            batch += (batch + 1) / 2;
            continue;
        }
        k->present.count -= batch;
        if (batch == 1) {
            narrowing->cut[k->ties.at[queue[done++].item].link] = true;
            narrowing->cuts++;
        }
        batch = (batch + 1) / 2;
    }
    return DW_OK;
}

static dw_status order_kernel(kernel *k, const double *merit, dw_narrowing *narrowing) {
    enum { MOST_TRIES = 100, TRIED_NODES = 40000 };
    DW_SCRATCH dw_keyed *queue = dw_alloc((size_t)k->ties.count, sizeof *queue);
    if (!queue) return DW_ENOMEM;
    int32_t count = 0;
    for (int32_t i = 0; i < k->ties.count; i++) {
        if (k->ties.at[i].link == DW_NONE)
            k->present.at[k->present.count++] = k->ties.at[i];
        else
            queue[count++] = (dw_keyed){-merit[k->ties.at[i].link], i};
    }
    dw_sort_keyed(queue, count);
    bool fits;
    DW_TRY(try_order(k, NULL, INFINITY, &fits));
    if (count > 0 && !fits) return DW_OK;
    DW_TRY(put_back(k, queue, count, narrowing));
    dw_random random = {1};
    for (int32_t turn = 0; turn < MOST_TRIES && turn * k->size < TRIED_NODES && k->effort > 2e4; turn++)
        DW_TRY(try_order(k, &random, k->effort, &fits));
    return DW_OK;
}

dw_status dw_narrow(dw_search *search, int32_t width, const double *merit, dw_narrowing *narrowing) {
    const dw_graph *graph = search->problem.network;
    DW_CLEANUP(free_kernel) kernel k = {.search = search, .width = width, .effort = INFINITY};
    narrowing->cut = dw_alloc((size_t)graph->edges, sizeof *narrowing->cut);
    if (!narrowing->cut) return DW_ENOMEM;
    DW_TRY(DW_RESERVE(narrowing->order, graph->vertices + 1));
    DW_TRY(find_ties(&search->problem, merit, &k.ties));
    DW_TRY(dw_eliminate_chains(graph->vertices, &k.ties, merit, &narrowing->order));
    DW_TRY(number_kernel(&k, graph->vertices, &narrowing->order));
    dw_status status = order_kernel(&k, merit, narrowing);
    if (status != DW_OK) return status == DW_ECANCELLED ? DW_OK : status;
    for (int32_t i = 0; i < k.order.count; i++)
        narrowing->order.at[narrowing->order.count++] = k.nodes[k.order.at[i]];
    narrowing->effort = k.effort;
    return DW_OK;
}

void dw_narrowing_free(dw_narrowing *narrowing) {
    dw_ints_free(&narrowing->order);
    dw_free(narrowing->cut);
    *narrowing = (dw_narrowing){0};
}
