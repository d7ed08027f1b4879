/* Which junctions the sources can reach. Those that they cannot reach are dry: they have no head and
 * get no water. */
#include "graph/sets.h"
#include "hydraulics/solver.h"

#include <string.h>

/* s/m². How far a dry group's imagined head sinks for the demand that it lacks. */
#define THIRST 1e9

enum { SWEEPS = 50 };

dw_status dw_find_zones(dw_hydraulics *h) {
    dw_core *core = &h->core;
    const dw_layout *layout = &core->layout;
    DW_SCRATCH int32_t *sets = dw_new_sets(layout->kept);
    if (!sets) return DW_ENOMEM;
    for (int32_t p = layout->rows; p < layout->kept; p++) dw_join_sets(sets, layout->rows, p);
    for (int32_t c = 0; c < layout->chains; c++)
        if (h->device_of[layout->last[c]] == DW_NONE) dw_join_sets(sets, layout->from[c], layout->to[c]);
    DW_TAKE(&core->arena, core->zone_of, layout->places);
    DW_TAKE(&core->arena, core->zone_root, layout->kept);
    for (int32_t p = 0; p < layout->kept; p++)
        if (sets[p] < 0) core->zone_root[core->zone_of[p] = core->zones++] = p;
    for (int32_t p = 0; p < layout->places; p++)
        core->zone_of[p] = core->zone_of[p < layout->kept ? dw_set_leader(sets, p) : layout->parent[p]];
    DW_TAKE(&core->arena, core->group_of, core->zones);
    DW_TAKE(&core->arena, core->dry, core->zones);
    double **by_group[] = {&core->pull, &core->offset, &core->push, &core->gates};
    for (int32_t i = 0; i < DW_COUNT(by_group); i++) DW_TAKE(&core->arena, *by_group[i], core->zones);
    return DW_OK;
}

static int32_t group_at(const dw_core *core, int32_t place) {
    return dw_set_leader(core->group_of, core->zone_of[place]);
}

/* What flowed round the loops of a group before it fell dry would take long to die away. Its heads are
 * levelled too, since a narrow pipe without flow would answer a difference of head with a flood. */
static void still_dry_chains(dw_core *core) {
    for (int32_t p = 0; p < core->layout.rows; p++)
        if (dw_is_dry(core, p)) core->head[p] = core->head[core->layout.rows];
    for (int32_t c = 0; c < core->layout.chains; c++)
        if (dw_is_dry(core, core->layout.tail[c])) core->flow[c] = 0;
}

void dw_find_groups(dw_hydraulics *h) {
    dw_core *core = &h->core;
    for (int32_t z = 0; z < core->zones; z++) core->group_of[z] = -1;
    DW_EACH(dw_device, d, h->devices)
    if (dw_passes(d)) dw_join_sets(core->group_of, core->zone_of[d->from], core->zone_of[d->to]);
    int32_t wet = group_at(core, core->layout.rows);
    bool changed = false;
    core->any_dry = false;
    for (int32_t z = 0; z < core->zones; z++) {
        bool dry = dw_set_leader(core->group_of, z) != wet;
        changed |= dry != core->dry[z];
        core->any_dry |= core->dry[z] = dry;
    }
    DW_EACH(dw_device, d, h->devices)
    if (dw_regulates(d) && dw_is_dry(core, d->from)) d->status = DW_OPEN;
    if (changed) still_dry_chains(core);
    h->demands_stale |= changed;
    h->groups_stale = false;
}

double dw_imagined_head(const dw_core *core, int32_t place) {
    return core->head[place] + (dw_is_dry(core, place) ? core->offset[group_at(core, place)] : 0);
}

/* Whether a check valve, pump or tank next to a dry group should open depends on the head there. So
 * each group gets the head that it would have if closed links seeped: the mean of the heads beyond
 * them, or far less if it has demand. */
void dw_imagine_heads(dw_hydraulics *h) {
    dw_core *core = &h->core;
    double moved = core->any_dry;
    for (int sweep = 0; sweep < SWEEPS && moved > DW_HEAD_TOLERANCE / 10; sweep++) {
        for (int32_t z = 0; z < core->zones; z++) {
            if (sweep == 0) core->offset[z] = 0;
            core->push[z] = core->gates[z] = 0;
        }
        DW_EACH(dw_device, d, h->devices) {
            if (dw_passes(d)) continue;
            int32_t start = group_at(core, d->from), end = group_at(core, d->to);
            if (start == end) continue;
            double drop = dw_imagined_head(core, d->from) - dw_imagined_head(core, d->to);
            core->push[start] -= drop;
            core->push[end] += drop;
            core->gates[start]++;
            core->gates[end]++;
        }
        for (int32_t z = 0; z < core->zones; z++)
            if (core->dry[z]) core->push[dw_set_leader(core->group_of, z)] -= THIRST * core->pull[z];
        moved = 0;
        for (int32_t z = 0; z < core->zones; z++) {
            if (!core->dry[z] || core->gates[z] == 0) continue;
            core->offset[z] += core->push[z] / core->gates[z];
            moved = fmax(moved, fabs(core->push[z] / core->gates[z]));
        }
    }
}
