#include "placement/cutting.h"

#include "placement/dynamic.h"
#include "placement/elimination.h"
#include "placement/greedy.h"
#include "placement/prune.h"

#include <math.h>

enum { MOST_STATES = 200000, WORK_PER_RUN = 500000000, TOLL_RUNS = 14, SETTLING_RUNS = 4, MENDING_RUNS = 12 };

static bool is_over(dw_search *search) { return dw_is_proved(search) || dw_must_stop(search); }

/* `plan` has room for every state. */
static void read_plan(dw_search *search, const dw_dynamic *program, dw_ints *plan) {
    plan->count = 0;
    for (int32_t state = 0; state < search->states; state++)
        if (program->chosen[state] && !dw_is_observed(&search->observer, state))
            plan->at[plan->count++] = state;
}

dw_status dw_solve_uncut(dw_search *search, int64_t work, int64_t annealing) {
    enum { LEAST_WORK_PER_EFFORT = 100 };
    DW_CLEANUP(dw_narrowing_free) dw_narrowing narrowing = {0};
    DW_CLEANUP(dw_dynamic_free) dw_dynamic program = {0};
    DW_CLEANUP(dw_ints_free) dw_ints plan = {0};
    if (search->states > MOST_STATES || is_over(search)) return DW_OK;
    DW_TRY(dw_narrow(search, DW_WIDEST_ORDER, NULL, &narrowing));
    if (!dw_is_narrow(search, &narrowing) || narrowing.effort * LEAST_WORK_PER_EFFORT > (double)work)
        return DW_OK;
    DW_TRY(dw_grow(&plan.at, &plan.capacity, search->states + 1, sizeof *plan.at));
    DW_TRY(dw_anneal_best(search, &plan, annealing));
    DW_TRY(dw_dynamic_start(&program, search, &narrowing, NULL));
    dw_status status = dw_dynamic_solve(&program, work);
    if (status != DW_OK) return status == DW_ECANCELLED ? DW_OK : status;
    if (isfinite(program.cost)) {
        read_plan(search, &program, &plan);
        dw_offer(search, &plan);
    }
    search->bound = search->cost;
    return DW_OK;
}

typedef struct {
    dw_search *search;
    dw_narrowing narrowing;
    dw_dynamic program;
    dw_ints links;       /* those that are cut */
    dw_cut *cuts;        /* by link */
    double *steps;       /* by link: the last change of its toll */
    bool *reversed;      /* by link */
    dw_ints plan, props; /* with room for every state */
} cutter;

static void free_cutter(cutter *c) {
    dw_dynamic_free(&c->program);
    dw_narrowing_free(&c->narrowing);
    dw_ints_free(&c->links);
    dw_free(c->cuts);
    dw_free(c->steps);
    dw_free(c->reversed);
    dw_ints_free(&c->plan);
    dw_ints_free(&c->props);
}

static dw_status choose_cuts(cutter *c, int32_t width, double noise) {
    dw_search *search = c->search;
    int32_t links = search->problem.network->edges;
    DW_SCRATCH double *merit = dw_alloc((size_t)links, sizeof *merit);
    c->cuts = dw_alloc((size_t)links, sizeof *c->cuts);
    c->steps = dw_alloc((size_t)links, sizeof *c->steps);
    c->reversed = dw_alloc((size_t)links, sizeof *c->reversed);
    if (!merit || !c->cuts || !c->steps || !c->reversed) return DW_ENOMEM;
    DW_TRY(DW_RESERVE(c->plan, search->states + 1));
    DW_TRY(DW_RESERVE(c->props, 2 * (int64_t)links + 1));
    for (int32_t link = 0; link < links; link++)
        merit[link] = search->problem.costs[link] * (1 + dw_random_between(&search->random, 0, noise));
    DW_TRY(dw_narrow(search, width, merit, &c->narrowing));
    for (int32_t link = 0; link < links; link++) {
        if (!c->narrowing.cut[link]) continue;
        DW_TRY(DW_PUSH(c->links, link));
        c->cuts[link] = (dw_cut){.loose = true, .toll = search->problem.costs[link]};
        c->steps[link] = 0.05 * search->cost / search->best.count;
    }
    return dw_is_narrow(search, &c->narrowing) ? DW_OK : DW_ECANCELLED;
}

/* In a plan, one end of a link can take its feed from it, but not both. So the toll rises where both do and
 * falls where neither does, by steps that shrink at each turn. Gives whether any has changed. */
static bool adjust_tolls(cutter *c) {
    bool changed = false;
    for (int32_t i = 0; i < c->links.count; i++) {
        int32_t link = c->links.at[i];
        int excess = __builtin_popcount(c->program.fed_ends[link]) - 1;
        if (!c->cuts[link].loose || excess == 0) continue;
        c->steps[link] *= excess * c->steps[link] < 0 ? -0.6 : 1.1;
        c->cuts[link].toll += c->steps[link];
        changed = true;
    }
    return changed;
}

/* Give each loose link the direction on which its ends agree; or if `all` is set, any. */
static void settle(cutter *c, bool all) {
    for (int32_t i = 0; i < c->links.count; i++) {
        int32_t link = c->links.at[i];
        uint8_t ends = c->program.fed_ends[link];
        bool agreed = ends == DW_FROM_END || ends == DW_TO_END;
        if (c->cuts[link].loose && (agreed || all))
            c->cuts[link] = (dw_cut){.fed_end = agreed ? ends : DW_TO_END};
    }
}

static int32_t fed_state(const cutter *c, int32_t link) {
    const dw_graph *graph = c->search->problem.network;
    return graph->edges +
           (c->cuts[link].fed_end == DW_FROM_END ? graph->ends[link].from : graph->ends[link].to);
}

/* The solution took each cut link, and the end that it feeds, as black from the start. List in `props` those
 * of them that the plan cannot do without. */
static void find_props(cutter *c) {
    dw_observer *observer = &c->search->observer;
    dw_observe(observer, c->plan.at, c->plan.count);
    c->props.count = 0;
    for (int32_t i = 0; i < c->links.count; i++) c->props.at[c->props.count++] = c->links.at[i];
    for (int32_t i = 0; i < c->links.count; i++)
        if (c->cuts[c->links.at[i]].fed_end) c->props.at[c->props.count++] = fed_state(c, c->links.at[i]);
    dw_prune(observer, c->props.at, &c->props.count, INT64_MAX);
    dw_observer_undo(observer, c->search->start);
}

/* A link that closes a circle of waits gets a meter, or feeds the other way, or in the end feeds nothing. */
static void break_circles(cutter *c) {
    bool *is_prop = c->program.chosen;
    memset(is_prop, 0, (size_t)c->search->states * sizeof *is_prop);
    for (int32_t i = 0; i < c->props.count; i++) is_prop[c->props.at[i]] = true;
    for (int32_t i = 0; i < c->links.count; i++) {
        int32_t link = c->links.at[i];
        dw_cut *cut = &c->cuts[link];
        cut->metered |= is_prop[link];
        if (!cut->fed_end || !is_prop[fed_state(c, link)]) continue;
        cut->fed_end = c->reversed[link] ? 0 : DW_FROM_END + DW_TO_END - cut->fed_end;
        c->reversed[link] = true;
    }
}

static dw_status solve_again(cutter *c) {
    if (is_over(c->search)) return DW_ECANCELLED;
    DW_TRY(dw_dynamic_solve(&c->program, WORK_PER_RUN));
    return isinf(c->program.cost) ? DW_ECANCELLED : DW_OK;
}

static dw_status bound_and_mend(cutter *c, int32_t width, double noise) {
    dw_search *search = c->search;
    DW_TRY(choose_cuts(c, width, noise));
    DW_TRY(dw_dynamic_start(&c->program, search, &c->narrowing, c->cuts));
    for (int run = 0; run < TOLL_RUNS + SETTLING_RUNS; run++) {
        DW_TRY(solve_again(c));
        if (run < TOLL_RUNS) dw_raise_bound(search, c->program.cost);
        if (run >= TOLL_RUNS - 1) settle(c, false);
        if (!adjust_tolls(c)) break;
    }
    settle(c, true);
    for (int run = 0; run < MENDING_RUNS; run++) {
        DW_TRY(solve_again(c));
        read_plan(search, &c->program, &c->plan);
        find_props(c);
        if (c->props.count == 0) break;
        break_circles(c);
    }
    for (int32_t i = 0; i < c->props.count; i++) c->plan.at[c->plan.count++] = c->props.at[i];
    if (isinf(dw_total_cost(search, &c->plan))) return DW_OK;
    dw_offer(search, &c->plan);
    DW_TRY(dw_anneal(search, &c->plan, 1000 * (int64_t)search->states));
    return DW_OK;
}

/* Choosing the links to cut takes a time that grows with the square of the number of loops. */
dw_status dw_solve_cut(dw_search *search, int32_t width, double noise) {
    double loops = (double)search->problem.network->edges - search->problem.network->vertices;
    if (search->states > MOST_STATES || loops > 1e3 * sqrt(search->problem.seconds) || is_over(search))
        return DW_OK;
    DW_CLEANUP(free_cutter) cutter c = {.search = search};
    dw_status status = bound_and_mend(&c, width, noise);
    return status == DW_ECANCELLED ? DW_OK : status;
}
