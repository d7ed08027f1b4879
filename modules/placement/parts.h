/* What a part of a network can do for the rest, and at what cost.
 *
 * Under the colour rule each link has a meter, or is forced by one of its ends. A node forces one link at
 * most, once it is black and its other links are. It is fed, that is turned black, by a pressure sensor, or
 * through a link that has a meter or that the other end forces. So each node has two events, its turning and
 * its forcing, and a plan is observable if and only if they can be chosen so that none waits for itself.
 *
 * The rest of the network sees a part only at the nodes of its border: which of them it feeds, which of them
 * force a link in it, and which of their events wait for which. Each such offer has a least cost. */
#ifndef DW_PLACEMENT_PARTS_H
#define DW_PLACEMENT_PARTS_H

#include "placement/search.h"

enum { DW_LONGEST_BORDER = 8, DW_EVENTS = 2 * DW_LONGEST_BORDER };

/* Sets of events. */
enum { DW_TURNINGS = (1 << DW_LONGEST_BORDER) - 1, DW_ALL_EVENTS = (1 << DW_EVENTS) - 1 };

/* The node at place i of the border is bit i in sets of nodes. Its events are these. */
static inline int dw_turning(int place) { return place; }
static inline int dw_forcing(int place) { return DW_LONGEST_BORDER + place; }

typedef struct {
    uint16_t awaited_by[DW_EVENTS]; /* by event, the set of those that wait for it */
    double cost;
    int32_t sources[2]; /* the offers of the two parts that it was joined from */
    uint8_t fed, forcing;
    int16_t burden;  /* how much it asks of the rest, to order offers of one cost */
    uint8_t sensors; /* the nodes that got a pressure sensor in that join, by their place in `all` */
} dw_part_offer;

typedef struct {
    int32_t count, nodes[DW_LONGEST_BORDER];
} dw_border;

typedef struct {
    dw_border border;
    DW_VECTOR(dw_part_offer) offers; /* none is as dear as another, and no better */
} dw_part;

/* Scratch memory for joins, and the work that they may still do. A zeroed one has no memory. */
typedef struct {
    dw_search *search;
    int64_t work_left, offers_held;
    DW_VECTOR(dw_part_offer) sides[3], found; /* the two parts, and the rest */
    DW_VECTOR(double) floors;   /* by what an offer feeds and forces: the least that the rest then costs */
    DW_VECTOR(dw_span) classes; /* of one side: the offers that feed and force the same nodes */
    dw_ints slots;
} dw_joiner;

void dw_joiner_free(dw_joiner *joiner);

typedef struct {
    const dw_part *parts[2];
    const dw_border *all; /* the nodes of both their borders */
    const dw_part *rest;  /* NULL, or the rest of the network, or something that offers more */
    double ceiling;       /* with `rest`: leave out offers with which the whole must cost this or more */
    bool blurred;         /* a part has offers that are better than the truth */
} dw_join;

/* Replace the offers of `joined`, whose border is set, by those of the two parts together. The nodes of `all`
 * that it lacks are done with. Gives DW_ECANCELLED once the work or the memory that it may take is used up,
 * or the search must stop. */
dw_status dw_join_parts(dw_joiner *joiner, const dw_join *join, dw_part *joined);

/* If the part has more than `most` offers, forget their waits, but for those among the events in `kept`. It
 * then has fewer, and better ones. */
dw_status dw_blur_part(dw_joiner *joiner, dw_part *part, int32_t most, uint16_t kept);

static inline int dw_place_on(const dw_border *border, int32_t node) {
    for (int place = 0; place < border->count; place++)
        if (border->nodes[place] == node) return place;
    return DW_NONE;
}

#endif
