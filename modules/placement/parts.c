#include "placement/parts.h"

#include <math.h>
#include <stdlib.h>

typedef dw_part_offer offer;

enum {
    SETS = 1 << DW_LONGEST_BORDER,
    WORDS = 4,
    MOST_FOUND = 1 << 21,
    MOST_HELD = 1 << 22,
    WORK_PER_PAIR = 12
};

/* What is worked out once for a join. Sets are over the places of `all`. */
typedef struct {
    unsigned shared, leaving, staying;
    int size;
    bool bounded;
    double ceiling;
    double prices[SETS]; /* of pressure sensors on a set of nodes */
} setting;

static unsigned events_of(unsigned nodes) { return nodes | nodes << DW_LONGEST_BORDER; }

static unsigned moved(unsigned nodes, const int *places) {
    unsigned result = 0;
    for (; nodes; nodes &= nodes - 1) result |= 1u << places[__builtin_ctz(nodes)];
    return result;
}

/* The offer for a border on which the node at place i comes at places[i]. */
static offer renumbered(const offer *from, const int *places) {
    offer to = *from;
    memset(to.awaited_by, 0, sizeof to.awaited_by);
    to.fed = (uint8_t)moved(from->fed, places);
    to.forcing = (uint8_t)moved(from->forcing, places);
    for (int event = 0; event < DW_EVENTS; event++) {
        unsigned waiting = from->awaited_by[event];
        if (!waiting) continue;
        int place = places[event % DW_LONGEST_BORDER];
        waiting = moved(waiting % SETS, places) | moved(waiting / SETS, places) * SETS;
        to.awaited_by[event < DW_LONGEST_BORDER ? dw_turning(place) : dw_forcing(place)] = (uint16_t)waiting;
    }
    return to;
}

static unsigned all_waiting(const offer *o) {
    uint16_t waiting = 0;
    for (int event = 0; event < DW_EVENTS; event++) waiting |= o->awaited_by[event];
    return waiting;
}

/* Copy a part's offers onto the border `all`. In the copies, `sensors` holds the nodes whose feeding waits.
 */
static dw_status load_side(dw_joiner *joiner, int side, const dw_part *part, const dw_border *all,
                           unsigned *nodes) {
    int places[DW_LONGEST_BORDER] = {0};
    for (int i = 0; i < part->border.count; i++) places[i] = dw_place_on(all, part->border.nodes[i]);
    *nodes = moved((1u << part->border.count) - 1, places);
    joiner->sides[side].count = 0;
    DW_TRY(DW_RESERVE(joiner->sides[side], part->offers.count + 1));
    for (int32_t i = 0; i < part->offers.count; i++) {
        offer copy = renumbered(&part->offers.at[i], places);
        copy.sensors = (uint8_t)all_waiting(&copy);
        joiner->sides[side].at[joiner->sides[side].count++] = copy;
    }
    return DW_OK;
}

/* False if an event would wait for itself. Waits that can no longer
 * close a circle are dropped: those for a node that is fed, and those of one that has its link to force. */
static bool combine(const offer *a, const offer *b, const setting *s, offer *both) {
    uint16_t *waits = both->awaited_by;
    unsigned fed = a->fed | b->fed, forcing = a->forcing | b->forcing;
    for (int event = 0; event < DW_EVENTS; event++)
        waits[event] = a->awaited_by[event] | b->awaited_by[event];
    unsigned passing = (fed | forcing * SETS) & events_of(s->shared);
    for (; passing; passing &= passing - 1) {
        int middle = __builtin_ctz(passing);
        uint16_t onward = waits[middle], bit = (uint16_t)(1u << middle);
        if (onward & bit) return false;
        for (int event = 0; event < DW_EVENTS; event++) waits[event] |= waits[event] & bit ? onward : 0;
    }
    uint16_t kept = (uint16_t) ~(forcing * SETS | events_of(s->leaving));
    for (int event = 0; event < DW_EVENTS; event++) waits[event] &= kept;
    for (unsigned done = fed | events_of(s->leaving); done; done &= done - 1) waits[__builtin_ctz(done)] = 0;
    both->fed = (uint8_t)(fed & ~s->leaving);
    both->forcing = (uint8_t)(forcing & ~s->leaving);
    both->sensors = (uint8_t)(s->leaving & ~fed);
    return true;
}

/* The slot, in a hash table of places in `found`, that holds the same offer or is the free one for it. */
static int32_t *slot_of(const dw_joiner *joiner, const offer *o) {
    uint64_t words[WORDS], hash = o->fed * (uint64_t)SETS + o->forcing;
    memcpy(words, o->awaited_by, sizeof words);
    for (int i = 0; i < WORDS; i++) hash = ((hash ^ hash >> 29) + words[i]) * 0x9e3779b97f4a7c15u;
    for (uint32_t at = (uint32_t)(hash >> 40);; at++) {
        int32_t *slot = &joiner->slots.at[at & (uint32_t)(joiner->slots.count - 1)];
        if (*slot == DW_NONE) return slot;
        const offer *other = &joiner->found.at[*slot];
        if (other->fed == o->fed && other->forcing == o->forcing &&
            memcmp(other->awaited_by, o->awaited_by, sizeof o->awaited_by) == 0)
            return slot;
    }
}

static dw_status resize_table(dw_joiner *joiner, int32_t size) {
    joiner->slots.count = 0;
    DW_TRY(DW_RESERVE(joiner->slots, size));
    DW_TRY(DW_RESERVE(joiner->found, size / 2 - joiner->found.count));
    joiner->slots.count = size;
    for (int32_t i = 0; i < size; i++) joiner->slots.at[i] = DW_NONE;
    for (int32_t i = 0; i < joiner->found.count; i++) *slot_of(joiner, &joiner->found.at[i]) = i;
    return DW_OK;
}

static dw_status keep_cheapest(dw_joiner *joiner, const offer *o) {
    int32_t *slot = slot_of(joiner, o);
    if (*slot != DW_NONE) {
        if (o->cost < joiner->found.at[*slot].cost) joiner->found.at[*slot] = *o;
        return DW_OK;
    }
    *slot = joiner->found.count;
    joiner->found.at[joiner->found.count++] = *o;
    if (joiner->found.count < joiner->slots.count / 2) return DW_OK;
    return joiner->found.count < MOST_FOUND ? resize_table(joiner, 4 * joiner->slots.count) : DW_ECANCELLED;
}

static dw_status spend(dw_joiner *joiner, int64_t work) {
    enum { WORK_BETWEEN_POLLS = 1 << 20 };
    bool poll = (joiner->work_left ^ (joiner->work_left - work)) >= WORK_BETWEEN_POLLS;
    joiner->work_left -= work;
    return joiner->work_left < 0 || (poll && dw_must_stop(joiner->search)) ? DW_ECANCELLED : DW_OK;
}

/* The least that the rest can cost beside an offer that feeds and forces these, if no event has to wait. */
static double floor_of(dw_joiner *joiner, const setting *s, unsigned fed, unsigned forcing) {
    double *least = &joiner->floors.at[fed << s->size | forcing];
    if (!isnan(*least)) return *least;
    double found = INFINITY;
    for (const offer *o = joiner->sides[2].at; o < joiner->sides[2].at + joiner->sides[2].count; o++)
        if (!(o->forcing & forcing)) found = fmin(found, o->cost + s->prices[s->staying & ~(fed | o->fed)]);
    joiner->work_left -= joiner->sides[2].count;
    return *least = found;
}

/* A node that both parts feed is no use unless neither makes it wait, since each part has an offer as good
 * that leaves it alone. */
static dw_status pair_up(dw_joiner *joiner, const setting *s) {
    const offer *left = joiner->sides[0].at, *right = joiner->sides[1].at;
    joiner->found.count = 0;
    DW_TRY(resize_table(joiner, 64));
    for (int32_t i = 0; i < joiner->sides[0].count; i++) {
        const offer *a = &left[i];
        int64_t work = joiner->sides[1].count;
        for (int32_t j = 0; j < joiner->sides[1].count; j++) {
            const offer *b = &right[j];
            if ((a->forcing & b->forcing) | (a->fed & b->sensors) | (a->sensors & b->fed)) continue;
            unsigned fed = a->fed | b->fed, forcing = (a->forcing | b->forcing) & s->staying;
            double cost = a->cost + b->cost + s->prices[s->leaving & ~fed];
            if (cost + (s->bounded ? floor_of(joiner, s, fed & s->staying, forcing) : 0) >= s->ceiling)
                continue;
            offer both = {.cost = cost, .sources = {i, j}};
            work += WORK_PER_PAIR;
            if (combine(a, b, s, &both)) DW_TRY(keep_cheapest(joiner, &both));
        }
        DW_TRY(spend(joiner, work));
    }
    return DW_OK;
}

/* Whether `a`, with pressure sensors on some nodes of the border, can always stand in for `b` at no more
 * cost. It must force no more. */
static bool outdoes(const offer *a, const offer *b, const setting *s) {
    uint64_t mine[WORDS], other[WORDS];
    memcpy(mine, a->awaited_by, sizeof mine);
    memcpy(other, b->awaited_by, sizeof other);
    if ((mine[2] & ~other[2]) | (mine[3] & ~other[3])) return false;
    unsigned sensors = b->fed & ~a->fed;
    if (a->cost + s->prices[sensors] > b->cost) return false;
    for (int place = 0; place < DW_LONGEST_BORDER; place++)
        sensors |= (unsigned)((a->awaited_by[place] & ~b->awaited_by[place]) != 0) << place;
    return a->cost + s->prices[sensors] <= b->cost;
}

static int burden(const offer *o) {
    uint64_t words[WORDS];
    memcpy(words, o->awaited_by, sizeof words);
    int count = -__builtin_popcount(o->fed);
    for (int i = 0; i < WORDS; i++) count += __builtin_popcountll(words[i]);
    return count;
}

/* An offer comes after all that can outdo it. */
static int compare_offers(const void *first, const void *second) {
    const offer *a = first, *b = second;
    if (a->forcing != b->forcing) return a->forcing - b->forcing;
    if (a->cost != b->cost) return a->cost < b->cost ? -1 : 1;
    if (a->burden != b->burden) return a->burden - b->burden;
    return a->sources[0] != b->sources[0] ? a->sources[0] - b->sources[0] : a->sources[1] - b->sources[1];
}

static bool is_outdone(const offer *kept, dw_span group, const offer *o, const setting *s, int64_t *work) {
    for (const offer *a = kept + group.first; a < kept + group.first + group.count && a->cost <= o->cost;
         a++) {
        ++*work;
        if (outdoes(a, o, s)) return true;
    }
    return false;
}

static dw_status drop_outdone(dw_joiner *joiner, const setting *s) {
    offer *found = joiner->found.at;
    dw_span groups[SETS] = {0}; /* of the offers that are kept, by the nodes that force */
    int32_t count = 0;
    for (int32_t i = 0; i < joiner->found.count; i++) found[i].burden = (int16_t)burden(&found[i]);
    qsort(found, (size_t)joiner->found.count, sizeof *found, compare_offers);
    for (int32_t i = 0; i < joiner->found.count; i++) {
        offer o = found[i];
        int64_t work = WORK_PER_PAIR;
        bool outdone = is_outdone(found, groups[o.forcing], &o, s, &work);
        for (unsigned rest = o.forcing; rest && !outdone; rest &= rest - 1)
            outdone = is_outdone(found, groups[o.forcing ^ (rest & -rest)], &o, s, &work);
        DW_TRY(spend(joiner, work));
        if (outdone) continue;
        if (groups[o.forcing].count++ == 0) groups[o.forcing].first = count;
        found[count++] = o;
    }
    joiner->found.count = count;
    return DW_OK;
}

/* Whether some offer of the rest fits this one, waits and all, for less than the ceiling. */
static bool has_prospect(const dw_joiner *joiner, const offer *o, const setting *closing, int64_t *work) {
    for (const offer *other = joiner->sides[2].at; other < joiner->sides[2].at + joiner->sides[2].count;
         other++) {
        ++*work;
        if (o->forcing & other->forcing) continue;
        double cost = o->cost + other->cost + closing->prices[closing->leaving & ~(o->fed | other->fed)];
        if (cost >= closing->ceiling) continue;
        *work += WORK_PER_PAIR;
        if (combine(o, other, closing, &(offer){.cost = cost})) return true;
    }
    return false;
}

static dw_status drop_hopeless(dw_joiner *joiner, const setting *s) {
    setting closing = *s;
    closing.shared = closing.leaving = s->staying;
    int32_t count = 0;
    for (int32_t i = 0; i < joiner->found.count; i++) {
        int64_t work = 0;
        if (has_prospect(joiner, &joiner->found.at[i], &closing, &work))
            joiner->found.at[count++] = joiner->found.at[i];
        DW_TRY(spend(joiner, work));
    }
    joiner->found.count = count;
    return DW_OK;
}

static dw_status load_rest(dw_joiner *joiner, const dw_join *join) {
    unsigned nodes;
    DW_TRY(load_side(joiner, 2, join->rest, join->all, &nodes));
    int32_t classes = 1 << 2 * join->all->count;
    DW_TRY(DW_RESERVE(joiner->floors, classes));
    for (int32_t i = 0; i < classes; i++) joiner->floors.at[i] = NAN;
    return DW_OK;
}

dw_status dw_join_parts(dw_joiner *joiner, const dw_join *join, dw_part *joined) {
    const dw_problem *problem = &joiner->search->problem;
    const dw_border *all = join->all;
    unsigned on_left, on_right;
    DW_TRY(load_side(joiner, 0, join->parts[0], all, &on_left));
    DW_TRY(load_side(joiner, 1, join->parts[1], all, &on_right));
    if (join->rest) DW_TRY(load_rest(joiner, join));
    setting s = {
        .shared = on_left & on_right, .size = all->count, .bounded = join->rest, .ceiling = join->ceiling};
    int places[DW_LONGEST_BORDER] = {0};
    for (int place = 0; place < all->count; place++) {
        places[place] = dw_place_on(&joined->border, all->nodes[place]);
        *(places[place] == DW_NONE ? &s.leaving : &s.staying) |= 1u << place;
        double price = problem->costs[problem->network->edges + all->nodes[place]];
        for (int set = 0; set < 1 << place; set++) s.prices[set + (1 << place)] = s.prices[set] + price;
    }
    DW_TRY(pair_up(joiner, &s));
    DW_TRY(drop_outdone(joiner, &s));
    if (join->rest) DW_TRY(drop_hopeless(joiner, &s));

    joiner->offers_held += joiner->found.count - joined->offers.count;
    if (joiner->offers_held > MOST_HELD) return DW_ECANCELLED;
    joined->offers.count = 0;
    DW_TRY(DW_RESERVE(joined->offers, joiner->found.count));
    for (int32_t i = 0; i < joiner->found.count; i++)
        joined->offers.at[joined->offers.count++] = renumbered(&joiner->found.at[i], places);
    return DW_OK;
}

dw_status dw_blur_part(dw_joiner *joiner, dw_part *part, int32_t most) {
    if (part->offers.count <= most) return DW_OK;
    for (int32_t i = 0; i < part->offers.count; i++)
        memset(part->offers.at[i].awaited_by, 0, sizeof part->offers.at[i].awaited_by);
    offer none = {.cost = 0};
    dw_part nothing = {.offers = {&none, 1, 1}};
    return dw_join_parts(joiner, &(dw_join){{part, &nothing}, &part->border, NULL, INFINITY}, part);
}

void dw_joiner_free(dw_joiner *joiner) {
    for (int side = 0; side < 3; side++) dw_free(joiner->sides[side].at);
    dw_free(joiner->floors.at);
    dw_free(joiner->found.at);
    dw_ints_free(&joiner->slots);
}
