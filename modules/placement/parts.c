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
    bool bounded, blurred;
    double ceiling;
    double prices[SETS]; /* of pressure sensors on a set of nodes */
} setting;

/* Half of an offer's waits: those for the turnings of its border, or those for the forcings. */
typedef uint16_t waits __attribute__((vector_size(2 * DW_LONGEST_BORDER)));
typedef uint64_t wait_words __attribute__((vector_size(2 * DW_LONGEST_BORDER)));
static const waits PLACE_BITS = {1, 2, 4, 8, 16, 32, 64, 128};

static inline waits waits_of(const offer *o, int first) {
    waits half;
    memcpy(&half, o->awaited_by + first, sizeof half);
    return half;
}

static inline waits where_none(waits sets, unsigned events) {
    return (waits)((sets & (uint16_t)events) == 0);
}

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
        copy.sources[0] = i;
        copy.sensors = (uint8_t)all_waiting(&copy);
        joiner->sides[side].at[joiner->sides[side].count++] = copy;
    }
    return DW_OK;
}

/* False if an event would wait for itself. Waits that can no longer
 * close a circle are dropped: those for a node that is fed, and those of one that has its link to force. */
static inline bool combine(const offer *a, const offer *b, const setting *s, offer *both) {
    unsigned fed = a->fed | b->fed, forcing = a->forcing | b->forcing;
    waits turnings = waits_of(a, dw_turning(0)) | waits_of(b, dw_turning(0));
    waits forcings = waits_of(a, dw_forcing(0)) | waits_of(b, dw_forcing(0));
    unsigned passing = (fed | forcing * SETS) & events_of(s->shared);
    for (; passing; passing &= passing - 1) {
        int middle = __builtin_ctz(passing);
        waits halves[] = {turnings, forcings};
        uint16_t onward = halves[middle / DW_LONGEST_BORDER][middle % DW_LONGEST_BORDER];
        if (onward >> middle & 1) return false;
        turnings |= ~where_none(turnings, 1u << middle) & onward;
        forcings |= ~where_none(forcings, 1u << middle) & onward;
    }
    uint16_t kept = (uint16_t) ~(forcing * SETS | events_of(s->leaving));
    turnings &= where_none(PLACE_BITS, fed | s->leaving) & kept;
    forcings &= where_none(PLACE_BITS, s->leaving) & kept;
    memcpy(both->awaited_by + dw_turning(0), &turnings, sizeof turnings);
    memcpy(both->awaited_by + dw_forcing(0), &forcings, sizeof forcings);
    both->fed = (uint8_t)(fed & ~s->leaving);
    both->forcing = (uint8_t)(forcing & ~s->leaving);
    both->sensors = (uint8_t)(s->leaving & ~fed);
    return true;
}

/* The slot, in a hash table of places in `found`, that holds the same offer or is the free one for it. */
static int32_t *slot_of(const dw_joiner *joiner, const offer *o) {
    uint64_t words[WORDS], hash = o->fed * (uint64_t)SETS + o->forcing;
    memcpy(words, o->awaited_by, sizeof words);
    hash += words[0] * 0xff51afd7ed558ccdu + (words[1] ^ words[1] >> 29) * 0xc4ceb9fe1a85ec53u;
    hash +=
        (words[2] ^ words[2] >> 31) * 0xbf58476d1ce4e5b9u + (words[3] ^ words[3] >> 27) * 0x94d049bb133111ebu;
    hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15u;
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
/* A node that both parts feed is no use unless neither makes it wait, since each part has an offer as good
 * that leaves it alone. In a blurred join that offer may be gone, and one of the two feeds may be untrue. */
static dw_status pair_with_class(dw_joiner *joiner, const setting *s, const offer *a, dw_span group) {
    const offer *b = joiner->sides[1].at + group.first, *end = b + group.count;
    if ((a->forcing & b->forcing) || (!s->blurred && a->sensors & b->fed)) return DW_OK;
    unsigned must_not_wait = s->blurred ? a->sensors : a->fed;
    unsigned fed = a->fed | b->fed, forcing = (a->forcing | b->forcing) & s->staying;
    double price = s->prices[s->leaving & ~fed];
    double least = s->bounded ? floor_of(joiner, s, fed & s->staying, forcing) : 0;
    for (; b < end && a->cost + b->cost + price + least < s->ceiling; b++) {
        joiner->work_left--;
        if (must_not_wait & b->sensors) continue;
        offer both = {.cost = a->cost + b->cost + price, .sources = {a->sources[0], b->sources[0]}};
        joiner->work_left -= WORK_PER_PAIR;
        if (combine(a, b, s, &both)) DW_TRY(keep_cheapest(joiner, &both));
    }
    return DW_OK;
}

static int by_class_and_cost(const void *first, const void *second) {
    const offer *a = first, *b = second;
    int order = (a->forcing - b->forcing) * SETS + a->fed - b->fed;
    if (order) return order;
    return a->cost != b->cost ? (a->cost < b->cost ? -1 : 1) : a->sources[0] - b->sources[0];
}

/* Sort a side into classes of offers that feed and force the same nodes, each by rising cost. */
static dw_status find_classes(dw_joiner *joiner, int side) {
    offer *offers = joiner->sides[side].at;
    qsort(offers, (size_t)joiner->sides[side].count, sizeof *offers, by_class_and_cost);
    joiner->classes.count = 0;
    for (int32_t i = 0; i < joiner->sides[side].count; i++) {
        if (i == 0 || offers[i].fed != offers[i - 1].fed || offers[i].forcing != offers[i - 1].forcing)
            DW_TRY(DW_PUSH(joiner->classes, (dw_span){i, 0}));
        joiner->classes.at[joiner->classes.count - 1].count++;
    }
    return DW_OK;
}

static dw_status pair_up(dw_joiner *joiner, const setting *s) {
    joiner->found.count = 0;
    DW_TRY(resize_table(joiner, 64));
    DW_TRY(find_classes(joiner, 1));
    for (int32_t i = 0; i < joiner->sides[0].count; i++) {
        int64_t before = joiner->work_left;
        for (int32_t k = 0; k < joiner->classes.count; k++)
            DW_TRY(pair_with_class(joiner, s, &joiner->sides[0].at[i], joiner->classes.at[k]));
        int64_t work = before - joiner->work_left + joiner->classes.count;
        joiner->work_left = before;
        DW_TRY(spend(joiner, work));
    }
    return DW_OK;
}

/* Whether `a`, with pressure sensors on some nodes of the border, can always stand in for `b` at no more
 * cost. It must force no more. A sensor that ends a wait needs the rest to leave its node alone. That is sure
 * to be on offer only if `a` is true, so a blurred offer must have no further waits. */
static inline bool outdoes(const offer *a, const offer *b, const setting *s) {
    waits further = waits_of(a, dw_turning(0)) & ~waits_of(b, dw_turning(0));
    waits beyond_help = waits_of(a, dw_forcing(0)) & ~waits_of(b, dw_forcing(0));
    if (s->blurred) {
        wait_words any = (wait_words)(further | beyond_help);
        return !(any[0] | any[1]) && a->cost + s->prices[b->fed & ~a->fed] <= b->cost;
    }
    wait_words places = (wait_words)(~where_none(further, DW_ALL_EVENTS) & PLACE_BITS);
    wait_words incurable = (wait_words)beyond_help;
    unsigned sensors = (unsigned)((places[0] | places[1]) * 0x0001000100010001u >> 48) | (b->fed & ~a->fed);
    return !(incurable[0] | incurable[1]) & (a->cost + s->prices[sensors] <= b->cost);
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
    for (const dw_span *group = joiner->classes.at; group < joiner->classes.at + joiner->classes.count;
         group++) {
        const offer *other = joiner->sides[2].at + group->first, *end = other + group->count;
        ++*work;
        if (o->forcing & other->forcing) continue;
        double price = closing->prices[closing->leaving & ~(o->fed | other->fed)];
        for (offer both; other < end && o->cost + other->cost + price < closing->ceiling; other++) {
            *work += WORK_PER_PAIR;
            if (combine(o, other, closing, &both)) return true;
        }
    }
    return false;
}

static dw_status drop_hopeless(dw_joiner *joiner, const setting *s) {
    setting closing = *s;
    closing.shared = closing.leaving = s->staying;
    DW_TRY(find_classes(joiner, 2));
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
    setting s = {.shared = on_left & on_right,
                 .size = all->count,
                 .bounded = join->rest,
                 .blurred = join->blurred,
                 .ceiling = join->ceiling};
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

dw_status dw_blur_part(dw_joiner *joiner, dw_part *part, int32_t most, uint16_t kept) {
    if (part->offers.count <= most || kept == DW_ALL_EVENTS) return DW_OK;
    for (offer *o = part->offers.at; o < part->offers.at + part->offers.count; o++)
        for (int event = 0; event < DW_EVENTS; event++) o->awaited_by[event] &= kept >> event & 1 ? kept : 0;
    offer none = {.cost = 0};
    dw_part nothing = {.offers = {&none, 1, 1}};
    return dw_join_parts(joiner, &(dw_join){{part, &nothing}, &part->border, NULL, INFINITY, true}, part);
}

void dw_joiner_free(dw_joiner *joiner) {
    for (int side = 0; side < 3; side++) dw_free(joiner->sides[side].at);
    dw_free(joiner->floors.at);
    dw_free(joiner->classes.at);
    dw_free(joiner->found.at);
    dw_ints_free(&joiner->slots);
}
