/* What the readings say of the priors: their scales, by MacKay's updates of the marginal likelihood, and the
 * few unknowns that lie far outside them. */
#include "estimate/joint.h"

#include <stdlib.h>

/* How firmly a log variance is held to the usual one: 2 over the variance of its prior. */
#define FAMILY_HOLD 0.4
#define NOISE_HOLD 1.0

#define DAMPING 0.2      /* degrees of freedom, which steady a scale that the readings say little of */
#define LONGEST_STEP 2.0 /* of a log variance */
#define TAIL_FREEDOM 2.0 /* of Student's t */
#define HYSTERESIS 2.0   /* a fault is dropped only when its evidence falls this far short */

#define SATURATED 1.0 /* the logarithm of a factor */

enum { FAULTS_A_ROUND = 3 };

/* The change of a log variance that lies `above` its usual one. */
static double step_of(dw_tally tally, double above, double hold) {
    double step = log((tally.squares + DAMPING + hold * fmax(-above, 0)) /
                      (tally.freedom + DAMPING + hold * fmax(above, 0)));
    return fmax(-LONGEST_STEP, fmin(step, LONGEST_STEP));
}

static void add_tally(dw_tally *to, dw_tally more) {
    to->squares += more.squares;
    to->freedom += more.freedom;
}

/* A change counts for less where few degrees of freedom rest on it. */
static double weighed(double step, dw_tally tally) { return fabs(step) * fmin(1, sqrt(tally.freedom / 8)); }

static double rescale(dw_family *family, dw_tally tally) {
    if (family->fixed) return 0;
    double above = 2 * log(family->spread / family->usual);
    double step = step_of(tally, above, family->may_vanish && above < 0 ? FAMILY_HOLD / 4 : FAMILY_HOLD);
    if (family->most > 0) step = fmin(step, 2 * log(family->most / family->spread));
    family->spread *= exp(step / 2);
    return weighed(step, tally);
}

static double learn_lasting(dw_joint *joint, dw_tally *tallies) {
    dw_unknowns *set = &joint->fit->lasting;
    double change = 0;
    for (int32_t k = 0; k < joint->kept_count; k++) {
        dw_unknown *u = &set->unknowns[joint->kept[k]];
        dw_tally own = {joint->pull[k] * joint->pull[k], joint->freedom[k]};
        if (u->at_fault) continue;
        const dw_family *family = &set->families[u->family];
        if (family->long_tailed) {
            double squares = own.squares * u->tail;
            u->tail = (TAIL_FREEDOM + squares) / (TAIL_FREEDOM + own.freedom);
            own.squares = squares / u->tail;
        }
        add_tally(&tallies[u->family], own);
    }
    for (int32_t f = 0; f < set->family_count; f++)
        change = fmax(change, rescale(&set->families[f], tallies[f]));
    return change;
}

static int smaller_first(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static double log_noise(const dw_sensor *sensor) { return 2 * log(sensor->noise / sensor->unit); }

/* Each sensor's noise is held loosely to the median of its kind. */
static double learn_noises(dw_fit *fit, const dw_tally *tallies, bool of_flows, bool wary, double *wishes) {
    int32_t count = 0;
    for (int32_t s = 0; s < fit->sensor_count; s++)
        if ((fit->sensors[s].state < fit->net->links.count) == of_flows && !fit->sensors[s].fixed)
            wishes[count++] = log_noise(&fit->sensors[s]) + step_of(tallies[s], 0, 0);
    qsort(wishes, (size_t)count, sizeof *wishes, smaller_first);
    double change = 0;
    for (int32_t s = 0; s < fit->sensor_count; s++) {
        dw_sensor *sensor = &fit->sensors[s];
        if ((sensor->state < fit->net->links.count) != of_flows || sensor->fixed) continue;
        double before = sensor->noise,
               step = step_of(tallies[s], log_noise(sensor) - wishes[count / 2], NOISE_HOLD);
        sensor->noise = fmax(before * exp(step / 2), wary ? before : sensor->least);
        change += weighed(2 * log(sensor->noise / before), tallies[s]) / count;
    }
    return change;
}

dw_status dw_learn_scales(dw_joint *joint, bool wary, double *change) {
    dw_fit *fit = joint->fit;
    size_t sensors = (size_t)fit->sensor_count;
    DW_SCRATCH dw_tally *noises = dw_alloc(sensors + (size_t)fit->lasting.family_count, sizeof *noises);
    DW_SCRATCH double *wishes = dw_alloc(sensors, sizeof *wishes);
    if (!noises || !wishes) return DW_ENOMEM;
    *change = learn_lasting(joint, noises + sensors);
    dw_tally all = {0};
    for (int32_t f = 0; f < fit->passing.family_count; f++) {
        dw_tally tally = {0};
        for (int32_t i = 0; i < joint->count; i++) add_tally(&tally, joint->parts[i].families[f]);
        *change = fmax(*change, rescale(&fit->passing.families[f], tally));
        if (fit->passing.families[f].of_demands) add_tally(&all, tally);
    }
    joint->tilt = fmin(all.squares / fmax(all.freedom, 1e-9), 1);
    for (dw_part *part = joint->parts; part < joint->parts + joint->count; part++) {
        for (size_t s = 0; s < sensors; s++) add_tally(&noises[s], part->noises[s]);
        memcpy(part->now.extra, part->extra, sensors * sizeof *part->extra);
    }
    *change = fmax(*change, learn_noises(fit, noises, false, wary, wishes));
    *change = fmax(*change, learn_noises(fit, noises, true, wary, wishes));
    return DW_OK;
}

/* By what share of itself an unknown's variance would grow, if it were made an ordinary one or a fault. */
static double growth_of(const dw_joint *joint, int32_t k, bool at_fault) {
    const dw_unknowns *set = &joint->fit->lasting;
    const dw_family *family = &set->families[set->unknowns[joint->kept[k]].family];
    return (family->spread * family->spread + (at_fault ? family->gross * family->gross : 0)) /
               joint->sizes[k] -
           1;
}

static double widening_of(const dw_joint *joint, int32_t k, double growth) {
    return fmax(1 + growth * fmin(joint->freedom[k], 1), 1e-12);
}

/* The rise of the log marginal likelihood that would follow. */
static double gain_of(const dw_joint *joint, int32_t k, bool at_fault) {
    double growth = growth_of(joint, k, at_fault), widening = widening_of(joint, k, growth);
    return (joint->pull[k] * joint->pull[k] * growth / widening - log(widening)) / 2;
}

/* How much likelier the readings are if an unknown is at fault than if it is ordinary. */
static double evidence_of(const dw_joint *joint, int32_t k) {
    const dw_unknowns *set = &joint->fit->lasting;
    if (set->families[set->unknowns[joint->kept[k]].family].one_sided && joint->pull[k] <= 0) return 0;
    return gain_of(joint, k, true) - gain_of(joint, k, false);
}

/* Change an unknown's standing, and the others' pull and freedom with it, by one update of rank 1. */
static void change_standing(dw_joint *joint, int32_t k) {
    int32_t n = joint->rows;
    dw_unknown *u = &joint->fit->lasting.unknowns[joint->kept[k]];
    double growth = growth_of(joint, k, !u->at_fault), share = growth / widening_of(joint, k, growth);
    double pull = joint->pull[k];
    joint->blas->dgemv(CblasColMajor, CblasTrans, n, joint->kept_count, 1, joint->slopes, n,
                       joint->slopes + (size_t)k * (size_t)n, 1, 0, joint->overlap, 1);
    for (int32_t i = 0; i < joint->kept_count; i++) {
        joint->pull[i] -= share * joint->overlap[i] * pull;
        joint->freedom[i] = fmax(joint->freedom[i] - share * joint->overlap[i] * joint->overlap[i], 0);
    }
    u->at_fault = !u->at_fault;
    u->tail = 1;
    joint->sizes[k] = 0;
}

int32_t dw_find_faults(dw_joint *joint, double caution, bool of_links) {
    dw_unknowns *set = &joint->fit->lasting;
    for (int32_t changes = 0;; changes++) {
        int32_t best = DW_NONE;
        double most = 0;
        for (int32_t k = 0; k < joint->kept_count; k++) {
            dw_unknown *u = &set->unknowns[joint->kept[k]];
            const dw_family *family = &set->families[u->family];
            if (family->gross == 0 || joint->sizes[k] == 0) continue;
            /* A link that is all but shut has no slope left, so the tangent would forget why it was shut. */
            bool saturated = u->at_fault && family->logarithmic &&
                             joint->fit->values[joint->kept[k]] + u->centre > SATURATED;
            u->evidence = fmax(evidence_of(joint, k), saturated ? u->evidence : -INFINITY);
            double gain = u->at_fault ? family->penalty - HYSTERESIS - u->evidence
                                      : u->evidence - caution * family->penalty;
            if (saturated || (family->one_sided && !of_links)) continue;
            if (gain > most) most = gain, best = k;
        }
        if (best == DW_NONE || isinf(caution) || changes == FAULTS_A_ROUND) return changes;
        change_standing(joint, best);
        if (set->unknowns[joint->kept[best]].at_fault) continue;
        joint->fit->values[joint->kept[best]] = set->unknowns[joint->kept[best]].centre = 0;
        joint->fit->version++;
        return changes + 1;
    }
}
