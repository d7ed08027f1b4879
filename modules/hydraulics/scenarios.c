#include "hydraulics/scenarios.h"

#include "base/random.h"

#include <math.h>

static double either_way(dw_random *random) { return dw_random_between(random, -1, 1); }

static void perturb(dw_hydraulics *h, const dw_departures *d, dw_random *random) {
    const dw_network *net = dw_hydraulics_network(h);
    double together = 1 + d->demand_spread / 2 * either_way(random);
    for (int32_t node = 0; node < net->nodes.count; node++)
        dw_scale_demand(h, node, together * (1 + d->demand_spread * either_way(random)));
    for (int32_t link = 0; link < net->links.count; link++) {
        double factor = 1 + d->roughness_spread * either_way(random);
        if (!isnan(d->roughness[link])) dw_set_roughness(h, link, d->roughness[link] * factor);
    }
}

/* The junction at which `share` of the chance of a leak has gone by. */
static int32_t site_at(const dw_departures *d, double share) {
    if (!d->shares) return d->sites[(int32_t)(share * d->site_count)];
    int32_t low = 0, high = d->site_count - 1;
    while (low < high) {
        int32_t middle = (low + high) / 2;
        if (d->shares[middle] > share)
            high = middle;
        else
            low = middle + 1;
    }
    return d->sites[low];
}

/* `all` has room for every state. */
static dw_status record(dw_task *task, dw_hydraulics *h, const int32_t *states, double *all, dw_matrix *to,
                        int32_t column) {
    int32_t links = dw_hydraulics_network(h)->links.count;
    bool has_flows = false;
    DW_TRY(dw_hydraulics_solve(task, h));
    for (int32_t i = 0; i < to->rows; i++) has_flows |= states[i] < links;
    if (has_flows) dw_hydraulics_results(h, DW_FLOWS, all, 1);
    dw_hydraulics_results(h, DW_HEADS, all + links, 1);
    for (int32_t i = 0; i < to->rows; i++) DW_AT(to, i, column) = all[states[i]];
    return DW_OK;
}

dw_status dw_run_scenarios(dw_task *task, dw_hydraulics *h, const dw_departures *d, dw_outcomes *out) {
    const dw_network *net = dw_hydraulics_network(h);
    DW_SCRATCH double *all = dw_alloc((size_t)net->links.count + (size_t)net->nodes.count, sizeof *all);
    if (!all) return DW_ENOMEM;
    for (int32_t k = 0; k < out->quiet->columns; k++) {
        DW_TRY(dw_poll(task, "simulating scenarios", k, out->quiet->columns));
        dw_random random = {d->seed + (uint64_t)k};
        double place = (either_way(&random) + 1) / 2, size = (either_way(&random) + 1) / 2;
        perturb(h, d, &random);
        DW_TRY(record(task, h, out->states, all, out->quiet, k));
        if (!out->leaking) continue;
        bool leaks = d->leak_every > 0 && (k + 1) % d->leak_every == 0;
        out->leaks[k] = site_at(d, place);
        out->sizes[k] = leaks ? d->min_leak * pow(d->max_leak / d->min_leak, size) : 0;
        if (leaks) DW_TRY(dw_set_leak(h, out->leaks[k], out->sizes[k], 0));
        dw_status status = record(task, h, out->states, all, out->leaking, k);
        if (leaks) DW_TRY(dw_set_leak(h, out->leaks[k], 0, 0));
        DW_TRY(status);
    }
    return DW_OK;
}
