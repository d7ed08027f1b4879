/* Links that may be shut. A tangent hints at them, but cannot reach so far, and the fit would rather spread
 * the loss over many pipes. So the likeliest are really shut in turn, with all other factors put back to 1,
 * and the readings that then remain are weighed by the same covariance. */
#include "base/jobs.h"
#include "estimate/joint.h"

#define SUCTION 5.0 /* m. No link is shut that takes a pressure this much further below zero. */
#define SHUT 10.0   /* the value of a link that is shut */
#define HINT 2.0    /* deviations */

enum { TRIED = 12 }; /* of each family */

typedef struct {
    dw_joint *joint;
    double *misfit;
    double *lowest; /* by part: the lowest pressure that a shut link may leave */
    bool judging;   /* false while those are being found */
} trial;

static bool is_put_back(const dw_joint *joint, int32_t j) {
    const dw_unknowns *set = &joint->fit->lasting;
    return set->families[set->unknowns[j].family].logarithmic && set->unknowns[j].centre == 0;
}

static void set_values(dw_joint *joint, int32_t shut) {
    dw_fit *fit = joint->fit;
    for (int32_t j = 0; j < fit->lasting.count; j++)
        fit->values[j] = j == shut ? SHUT : is_put_back(joint, j) ? 0 : joint->start[j];
    fit->version++;
}

static double lowest_pressure(const dw_worker *w) {
    double lowest = 0;
    for (int32_t v = 0; v < w->fit->net->nodes.count; v++)
        lowest = fmin(lowest, dw_hydraulics_result(w->solver, DW_PRESSURES, v));
    return lowest;
}

static dw_status find_misfit(dw_task *task, void *context, int32_t index, int32_t thread) {
    const trial *t = context;
    const dw_fit *fit = t->joint->fit;
    const dw_part *part = &t->joint->parts[index];
    dw_worker *w = &fit->workers[thread];
    int32_t m = fit->sensor_count;
    dw_go_to_time(w, part->time, false);
    dw_status status = dw_evaluate(task, w, part->now.values);
    if (!dw_is_unsolved(status)) DW_TRY(status);
    double lowest = status == DW_OK ? lowest_pressure(w) : -INFINITY;
    if (!t->judging) t->lowest[index] = lowest - SUCTION;
    if (lowest < t->lowest[index]) status = DW_EARGUMENT;
    for (int32_t s = 0; s < m; s++)
        w->misfit[s] = !part->read[s] ? 0 : status == DW_OK ? w->readings[s] - w->modelled[s] : NAN;
    for (int32_t j = 0; j < fit->passing.count; j++)
        w->trial[j] = part->now.values[j] / sqrt(dw_prior_variance(&fit->passing, j));
    w->blas->dgemv(CblasColMajor, CblasNoTrans, m, fit->passing.count, 1, part->slopes, m, w->trial, 1, 1,
                   w->misfit, 1);
    w->blas->dgemv(CblasColMajor, CblasNoTrans, m, m, 1, part->factor, m, w->misfit, 1, 0,
                   t->misfit + (size_t)index * (size_t)m, 1);
    return DW_OK;
}

/* The chi² of the readings, over all that the lasting unknowns could still do, if one link is shut. */
static dw_status try_shut(dw_task *task, trial *t, int32_t shut, double *squares) {
    dw_joint *joint = t->joint;
    int32_t n = joint->count * joint->fit->sensor_count;
    set_values(joint, shut);
    DW_TRY(dw_run_jobs(task, NULL, find_misfit, t, joint->count, joint->fit->worker_count));
    for (int32_t k = 0; k < joint->kept_count; k++)
        joint->overlap[k] =
            joint->kept[k] == shut ? 0 : joint->fit->values[joint->kept[k]] / sqrt(joint->sizes[k]);
    joint->blas->dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, n, 1, 1,
                       joint->whitener, joint->rows, t->misfit, n);
    joint->blas->dgemv(CblasColMajor, CblasNoTrans, n, joint->kept_count, 1, joint->slopes, joint->rows,
                       joint->overlap, 1, 1, t->misfit, 1);
    *squares = 0;
    for (int32_t i = 0; i < n; i++) *squares += t->misfit[i] * t->misfit[i];
    return DW_OK;
}

/* The kept unknown of a family that is pulled up hardest, of those not yet tried, or DW_NONE. */
static int32_t next_hint(const dw_joint *joint, int32_t family, const bool *done) {
    int32_t best = DW_NONE;
    /* A valve's family has no spread of its own, and valves are few and likely, so any upward pull will do.
     */
    double most = joint->fit->lasting.families[family].fixed ? 0 : HINT;
    for (int32_t k = 0; k < joint->kept_count; k++) {
        if (done[k] || joint->fit->lasting.unknowns[joint->kept[k]].family != family ||
            !is_put_back(joint, joint->kept[k]))
            continue;
        double hint = joint->pull[k] / sqrt(joint->freedom[k]);
        if (hint > most) most = hint, best = k;
    }
    return best;
}

/* As things stand, with the odds against the faults that a shut link would replace. */
static double present_cost(const dw_joint *joint) {
    const dw_unknowns *set = &joint->fit->lasting;
    double cost = pow(joint->blas->dnrm2(joint->count * joint->fit->sensor_count, joint->misfit, 1), 2);
    for (int32_t j = 0; j < set->count; j++)
        if (set->unknowns[j].at_fault && is_put_back(joint, j))
            cost += 2 * set->families[set->unknowns[j].family].penalty;
    return cost;
}

static void adopt(dw_joint *joint, int32_t shut, double evidence) {
    dw_unknown *unknowns = joint->fit->lasting.unknowns;
    set_values(joint, shut);
    for (int32_t j = 0; j < joint->fit->lasting.count; j++) {
        if (!is_put_back(joint, j)) continue;
        evidence = unknowns[j].at_fault ? fmax(evidence, unknowns[j].evidence) : evidence;
        unknowns[j].at_fault = false;
    }
    joint->fit->values[shut] = 0;
    unknowns[shut].centre = SHUT;
    unknowns[shut].at_fault = true;
    unknowns[shut].evidence = evidence;
}

dw_status dw_find_closure(dw_task *task, dw_joint *joint, bool *found) {
    dw_fit *fit = joint->fit;
    size_t bytes = (size_t)fit->lasting.count * sizeof *fit->values;
    DW_SCRATCH double *misfit = dw_alloc((size_t)joint->rows, sizeof *misfit);
    DW_SCRATCH bool *done = dw_alloc((size_t)joint->kept_count, sizeof *done);
    DW_SCRATCH double *lowest = dw_alloc((size_t)joint->count, sizeof *lowest);
    if (!misfit || !done || !lowest) return DW_ENOMEM;
    memcpy(joint->start, fit->values, bytes);
    trial t = {joint, misfit, lowest, false};
    double present = present_cost(joint), most = 0, evidence = 0, squares;
    int32_t best = DW_NONE, k;
    DW_TRY(try_shut(task, &t, DW_NONE, &squares));
    t.judging = true;
    for (int32_t f = 0; f < fit->lasting.family_count; f++) {
        const dw_family *family = &fit->lasting.families[f];
        for (int i = 0; family->one_sided && i < TRIED && (k = next_hint(joint, f, done)) != DW_NONE; i++) {
            done[k] = true;
            DW_TRY(try_shut(task, &t, joint->kept[k], &squares));
            if (!((present - squares) / 2 - family->penalty > most)) continue;
            best = joint->kept[k];
            evidence = (present - squares) / 2;
            most = evidence - family->penalty;
        }
    }
    memcpy(fit->values, joint->start, bytes);
    fit->version++;
    *found = best != DW_NONE;
    if (*found) adopt(joint, best, evidence);
    return DW_OK;
}
