/* The fit of what lasts: steps of Gauss and Newton on several times together, with the priors learnt on the
 * way. */
#include "base/jobs.h"
#include "estimate/joint.h"

/* The longest step of an unknown that is a logarithm. */
#define LONGEST_STEP 2.0

/* The fit is done when a step saves less chi² than this, and no log variance moves by more than that. */
#define SETTLED_COST 3.0
#define SETTLED_SCALE 0.15

/* The chi² for each reading of a time that cannot be solved. */
#define UNSOLVED 100.0

/* While the tangent is poor, a fault needs this many times the usual evidence. Gross ones are sought before
 * the first step, which they would lead astray. */
#define EARLY_CAUTION 4.0

enum {
    FIRST_SEARCHES = 3,
    LAST_CLOSURE = 4,
    HALVINGS = 5,
    CORRECTIONS = 2,
    SWITCH_STEPS = 4,
    SWITCH_ROUNDS = 3,
    FIRST_FAULTS = 2,
    LAST_ROUNDS = 3
};

static void free_joint(dw_joint *joint) { dw_arena_free(&joint->arena); }

/* Move a time's passing values along with the step, and correct them for what the tangent missed. */
static dw_status try_part(dw_task *task, void *context, int32_t index, int32_t thread) {
    dw_joint *joint = context;
    dw_part *part = &joint->parts[index];
    dw_copy_moment(joint->fit, &part->trial, &part->now);
    for (int32_t j = 0; j < joint->fit->passing.count; j++)
        part->trial.values[j] += joint->share * (part->aim[j] - part->now.values[j]);
    int32_t steps = joint->share > 0 ? CORRECTIONS : 0;
    return dw_fit_moment(task, &joint->fit->workers[thread], part->time, &part->trial, steps, false);
}

static dw_status try_switches(dw_task *task, void *context, int32_t index, int32_t thread) {
    dw_joint *joint = context;
    dw_part *part = &joint->parts[index];
    return dw_fit_switches(task, &joint->fit->workers[thread], part->time, &part->now, &part->spare,
                           SWITCH_STEPS, false);
}

/* How much the log determinants have grown since the start of the step. */
static double tilt_cost(const dw_joint *joint) {
    size_t unknowns = (size_t)joint->fit->lasting.count;
    double cost = 0;
    for (const dw_part *part = joint->parts; part < joint->parts + joint->count; part++)
        for (const double *tilt = part->tilts; tilt < part->tilts + DW_PROBES * unknowns; tilt += unknowns) {
            double change = 0;
            for (size_t j = 0; j < unknowns; j++)
                change += tilt[j] * (joint->fit->values[j] - joint->start[j]);
            cost += change * (change + 2 / sqrt(DW_PROBES));
        }
    return cost;
}

/* The cost after a share of the step. */
static dw_status try_share(dw_task *task, dw_joint *joint, double share, double *cost) {
    dw_fit *fit = joint->fit;
    *cost = 0;
    for (int32_t j = 0; j < fit->lasting.count; j++) {
        fit->values[j] = joint->start[j] + share * (joint->aim[j] - joint->start[j]);
        *cost += fit->values[j] * fit->values[j] / dw_prior_variance(&fit->lasting, j);
    }
    *cost += tilt_cost(joint);
    fit->version++;
    joint->share = share;
    DW_TRY(dw_run_jobs(task, NULL, try_part, joint, joint->count, fit->worker_count));
    for (int32_t i = 0; i < joint->count; i++)
        *cost +=
            isfinite(joint->parts[i].trial.cost) ? joint->parts[i].trial.cost : UNSOLVED * fit->sensor_count;
    return DW_OK;
}

static double first_share(const dw_joint *joint) {
    const dw_unknowns *set = &joint->fit->lasting;
    double longest = LONGEST_STEP;
    for (int32_t j = 0; j < set->count; j++)
        if (set->families[set->unknowns[j].family].logarithmic &&
            joint->aim[j] * (joint->aim[j] - joint->start[j]) > 0)
            longest = fmax(longest, fabs(joint->aim[j] - joint->start[j]));
    return LONGEST_STEP / longest;
}

static dw_status take_step(dw_task *task, dw_joint *joint, double *saved, double *cost) {
    dw_fit *fit = joint->fit;
    double before, after;
    memcpy(joint->start, fit->values, (size_t)fit->lasting.count * sizeof *joint->start);
    DW_TRY(try_share(task, joint, 0, &before));
    for (int halving = 0; halving < HALVINGS; halving++) {
        DW_TRY(try_share(task, joint, ldexp(first_share(joint), -halving), &after));
        if (!(after <= before)) continue;
        for (dw_part *part = joint->parts; part < joint->parts + joint->count; part++)
            if (isfinite(part->trial.cost)) dw_copy_moment(fit, &part->now, &part->trial);
        *saved = before - after;
        *cost = after;
        return DW_OK;
    }
    *saved = 0;
    *cost = before;
    return try_share(task, joint, 0, &before);
}

static bool has_doubtful_switches(const dw_fit *fit) {
    for (int32_t i = 0; i < fit->switch_count; i++)
        if (fit->may_flip[i]) return true;
    return false;
}

/* Leaves the tangent fresh. */
static dw_status find_gross_faults(dw_task *task, dw_joint *joint, int32_t round) {
    for (int search = 0; round == 0 && search < FIRST_SEARCHES; search++) {
        if (dw_find_faults(joint, EARLY_CAUTION, false) == 0) break;
        DW_TRY(dw_solve_joint(task, joint));
    }
    bool shut = false;
    if (round % 2 == 0 && round <= LAST_CLOSURE) DW_TRY(dw_find_closure(task, joint, &shut));
    return shut ? dw_solve_joint(task, joint) : DW_OK;
}

dw_status dw_fit_lasting(dw_task *task, dw_fit *fit, const int32_t *times, int32_t count, int32_t rounds) {
    DW_CLEANUP(free_joint) dw_joint joint = {0};
    DW_TRY(dw_start_joint(task, &joint, fit, times, count));
    bool settled = false;
    for (fit->rounds = 0; fit->rounds < rounds && !settled; fit->rounds++) {
        int32_t round = fit->rounds;
        double saved, cost, change = 0;
        DW_TRY(dw_poll(task, "fitting the model", round, rounds));
        if (round % SWITCH_ROUNDS == 0 && has_doubtful_switches(fit))
            DW_TRY(dw_run_jobs(task, NULL, try_switches, &joint, count, fit->worker_count));
        DW_TRY(dw_solve_joint(task, &joint));
        DW_TRY(find_gross_faults(task, &joint, round));
        DW_TRY(take_step(task, &joint, &saved, &cost));
        if (round == rounds - 1) continue;
        bool wary = cost > 1.5 * joint.rows && saved > 0.05 * cost;
        DW_TRY(dw_learn_scales(&joint, wary, &change));
        double caution = round >= rounds - LAST_ROUNDS  ? INFINITY
                         : round < FIRST_FAULTS || wary ? EARLY_CAUTION
                                                        : 1;
        int32_t faults = dw_find_faults(&joint, caution, round >= FIRST_FAULTS);
        settled = round >= FIRST_FAULTS && faults == 0 && saved < SETTLED_COST && change < SETTLED_SCALE;
    }
    DW_TRY(dw_solve_joint(task, &joint));
    dw_find_faults(&joint, INFINITY, true);
    return dw_draw_posterior(&joint);
}
