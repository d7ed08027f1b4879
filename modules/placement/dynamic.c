#include "placement/dynamic.h"

#include "pattern/roles.h"

#include <math.h>

/* A part with more offers than this is blurred in all passes but the last. */
enum { MOST_SHARP = 400 };

/* What is done with a link, in the offers of a step that is one. */
enum { FORCED, METERED, FEEDS_END };

static const dw_part_offer IDLE = {.fed = 0}, FEEDING = {.fed = 1}, FORCING = {.forcing = 1};

static const dw_problem *problem_of(const dw_dynamic *program) { return &program->joiner.search->problem; }

dw_status dw_dynamic_start(dw_dynamic *program, dw_search *search, const dw_narrowing *narrowing,
                           const dw_cut *cuts) {
    *program = (dw_dynamic){.joiner.search = search, .is_cut = narrowing->cut, .cuts = cuts};
    program->chosen = dw_alloc((size_t)search->states, sizeof *program->chosen);
    program->fed_ends = dw_alloc((size_t)search->problem.network->edges, sizeof *program->fed_ends);
    if (!program->chosen || !program->fed_ends) return DW_ENOMEM;
    return dw_plan_steps(&search->problem, narrowing, &program->steps);
}

void dw_dynamic_free(dw_dynamic *program) {
    dw_steps_free(&program->steps);
    dw_free(program->chosen);
    dw_free(program->fed_ends);
    dw_joiner_free(&program->joiner);
    *program = (dw_dynamic){0};
}

static dw_status add_offer(dw_step *step, int32_t use, double cost, dw_part_offer offer) {
    offer.sources[0] = use;
    offer.cost = cost;
    return isinf(cost) ? DW_OK : DW_PUSH(step->part.offers, offer);
}

/* The node at place `from` forces the link, and the other must wait for that before it forces its own. It may
 * be fed by the link too, or through a meter on it; but not if the link can be shut. */
static dw_status offer_direction(dw_step *step, int from, double price, bool can_feed) {
    int to = 1 - from;
    uint16_t turning = (uint16_t)(1 << dw_turning(to)), forcing = (uint16_t)(1 << dw_forcing(to));
    dw_part_offer forced = {.forcing = (uint8_t)(1 << from)}, metered = {.fed = (uint8_t)(1 << to)};
    forced.awaited_by[dw_turning(from)] = forced.awaited_by[dw_forcing(from)] = forcing;
    DW_TRY(add_offer(step, FORCED, 0, forced));
    if (!can_feed) return DW_OK;
    forced.fed = metered.fed;
    forced.awaited_by[dw_turning(from)] = forced.awaited_by[dw_forcing(from)] = forcing | turning;
    metered.awaited_by[dw_turning(from)] = turning;
    DW_TRY(add_offer(step, FORCED, 0, forced));
    return add_offer(step, METERED, price, metered);
}

static uint8_t end_of(const dw_dynamic *program, const dw_step *step) {
    return step->part.border.nodes[0] == problem_of(program)->network->ends[step->link].from ? DW_FROM_END
                                                                                             : DW_TO_END;
}

/* The end that gives the feed pays for the meter. */
static dw_status offer_end(dw_step *step, uint8_t end, double price) {
    dw_cut cut = step->cut;
    bool gives = cut.fed_end ? end != cut.fed_end : end == DW_FROM_END;
    if (cut.loose || end == cut.fed_end) DW_TRY(add_offer(step, FEEDS_END, cut.toll / 2, FEEDING));
    if (!cut.loose && !gives) return cut.fed_end ? DW_OK : add_offer(step, FORCED, 0, IDLE);
    DW_TRY(add_offer(step, METERED, price - cut.toll / 2, IDLE));
    return cut.loose || (cut.fed_end && !cut.metered) ? add_offer(step, FORCED, -cut.toll / 2, FORCING)
                                                      : DW_OK;
}

static bool are_same(dw_cut a, dw_cut b) {
    return a.toll == b.toll && a.loose == b.loose && a.fed_end == b.fed_end && a.metered == b.metered;
}

static dw_status make_offers(const dw_dynamic *program, dw_step *step) {
    step->part.offers.count = 0;
    if (step->link == DW_NO_LINK) return add_offer(step, FORCED, 0, IDLE);
    double price = problem_of(program)->costs[step->link];
    bool can_feed = problem_of(program)->roles[step->link] != DW_SWITCHED;
    if (step->part.border.count == 0) return add_offer(step, METERED, price, IDLE);
    if (program->is_cut[step->link]) return offer_end(step, end_of(program, step), price);
    if (step->part.border.count == 1) { /* the other end is a known head */
        DW_TRY(add_offer(step, METERED, price, can_feed ? FEEDING : IDLE));
        return add_offer(step, FORCED, 0, FORCING);
    }
    DW_TRY(add_offer(step, METERED, price, IDLE));
    DW_TRY(offer_direction(step, 0, price, can_feed));
    return offer_direction(step, 1, price, can_feed);
}

static dw_step *source_of(const dw_dynamic *program, const dw_step *step, int side) {
    return &program->steps.at[step->sources[side]];
}

static bool rests_on_deferred(const dw_dynamic *program, const dw_step *step) {
    return source_of(program, step, 0)->deferred || source_of(program, step, 1)->deferred;
}

static dw_status join_sources(dw_dynamic *program, dw_step *step, double ceiling, bool blurring) {
    dw_join join = {{&source_of(program, step, 0)->part, &source_of(program, step, 1)->part},
                    &step->all,
                    isfinite(ceiling) ? &step->rest : NULL,
                    ceiling,
                    blurring && rests_on_deferred(program, step)};
    return dw_join_parts(&program->joiner, &join, &step->part);
}

/* A step keeps its offers from the last run unless a cut below it has changed. */
static dw_status update(dw_dynamic *program, dw_step *step, bool may_defer) {
    if (step->link != DW_JOIN) {
        dw_cut cut = program->cuts && step->link != DW_NO_LINK ? program->cuts[step->link] : step->cut;
        step->fresh = step->part.offers.count == 0 || !are_same(cut, step->cut);
        step->cut = cut;
        return step->fresh ? make_offers(program, step) : DW_OK;
    }
    const dw_step *left = source_of(program, step, 0), *right = source_of(program, step, 1);
    step->fresh = left->fresh || right->fresh;
    if (!step->fresh) return DW_OK;
    DW_TRY(join_sources(program, step, INFINITY, may_defer));
    step->deferred = rests_on_deferred(program, step) || (may_defer && step->part.offers.count > MOST_SHARP);
    return step->deferred ? dw_blur_part(&program->joiner, &step->part, MOST_SHARP, 0) : DW_OK;
}

static double total_cost(const dw_dynamic *program) {
    double sum = 0;
    for (const dw_step *step = program->steps.at; step < program->steps.at + program->steps.count; step++) {
        if (step->part.offers.count == 0) return INFINITY;
        if (step->part.border.count == 0) sum += step->part.offers.at[0].cost;
    }
    return sum;
}

/* From the top down, bound what the rest of the network can offer to each step that was deferred. */
static dw_status find_rests(dw_dynamic *program, uint16_t kept) {
    for (int32_t i = program->steps.count - 1; i >= 0; i--) {
        dw_step *step = &program->steps.at[i];
        if (!step->deferred) continue;
        if (step->part.border.count == 0) {
            dw_part_offer others = {.cost = program->cost - step->part.offers.at[0].cost};
            step->rest.offers.count = 0;
            DW_TRY(DW_PUSH(step->rest.offers, others));
        }
        for (int side = 0; side < 2; side++) {
            dw_step *source = source_of(program, step, side);
            if (!source->deferred) continue;
            dw_join join = {{&step->rest, &source_of(program, step, !side)->part},
                            &step->all,
                            &source->part,
                            program->ceiling,
                            true};
            source->rest.border = source->part.border;
            DW_TRY(dw_join_parts(&program->joiner, &join, &source->rest));
            DW_TRY(dw_blur_part(&program->joiner, &source->rest, MOST_SHARP, kept));
        }
    }
    return DW_OK;
}

/* Make the offers of the deferred steps again, now with the waits among the events in `kept`, but only those
 * that might lead below the ceiling. */
static dw_status sharpen(dw_dynamic *program, uint16_t kept_before, uint16_t kept) {
    if (program->cost >= program->ceiling) return DW_OK;
    DW_TRY(find_rests(program, kept_before));
    for (dw_step *step = program->steps.at; step < program->steps.at + program->steps.count; step++) {
        if (!step->deferred) continue;
        DW_TRY(join_sources(program, step, program->ceiling, kept != DW_ALL_EVENTS));
        DW_TRY(dw_blur_part(&program->joiner, &step->part, MOST_SHARP, kept));
    }
    program->cost = total_cost(program);
    return DW_OK;
}

static void follow_choice(dw_dynamic *program, const dw_step *step) {
    const dw_part_offer *offer =
        &step->part.offers.at[step->choice]; /* without a border, there is only one */
    if (step->link == DW_JOIN) {
        for (int side = 0; side < 2; side++)
            program->steps.at[step->sources[side]].choice = offer->sources[side];
        for (int i = 0; i < step->all.count; i++)
            if (offer->sensors >> i & 1)
                program->chosen[problem_of(program)->network->edges + step->all.nodes[i]] = true;
    } else if (offer->sources[0] == METERED) {
        program->chosen[step->link] = true;
    } else if (offer->sources[0] == FEEDS_END) {
        program->fed_ends[step->link] |= end_of(program, step);
    }
}

dw_status dw_dynamic_solve(dw_dynamic *program, int64_t work) {
    const dw_search *search = program->joiner.search;
    program->joiner.work_left = work;
    program->ceiling =
        program->cuts ? INFINITY : search->cost - fmax(search->grain / 2, 1e-10 * search->cost);
    for (int32_t i = 0; i < program->steps.count; i++)
        DW_TRY(update(program, &program->steps.at[i], !program->cuts));
    program->cost = total_cost(program);
    DW_TRY(sharpen(program, 0, DW_TURNINGS));
    DW_TRY(sharpen(program, DW_TURNINGS, DW_ALL_EVENTS));
    if (program->cost >= program->ceiling) {
        program->cost = INFINITY;
        return DW_OK;
    }
    memset(program->chosen, 0, (size_t)search->states * sizeof *program->chosen);
    memset(program->fed_ends, 0, (size_t)search->problem.network->edges * sizeof *program->fed_ends);
    for (int32_t i = program->steps.count - 1; i >= 0; i--) follow_choice(program, &program->steps.at[i]);
    return DW_OK;
}
