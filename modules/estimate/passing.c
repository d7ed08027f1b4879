/* The fit of one time, with the lasting unknowns held. Each step is solved in the space of the readings. */
#include "estimate/worker.h"

/* A reading this many deviations from what the others predict starts to lose its weight. */
#define OUTLYING 3.0

/* In units of chi²: a step not worth taking, a logger that is left without water, and a pump or valve that is
 * not as the model has it. */
#define SETTLED 0.5
#define DRY 25.0
#define FLIP 10.0

enum { HALVINGS = 6, MOST_FLIPS = 4 };

dw_status dw_take_moment(dw_arena *arena, const dw_fit *fit, dw_moment *moment) {
    DW_TAKE(arena, moment->values, fit->passing.count);
    DW_TAKE(arena, moment->extra, fit->sensor_count);
    return DW_OK;
}

void dw_copy_moment(const dw_fit *fit, dw_moment *to, const dw_moment *from) {
    memcpy(to->values, from->values, (size_t)fit->passing.count * sizeof *to->values);
    memcpy(to->extra, from->extra, (size_t)fit->sensor_count * sizeof *to->extra);
    to->cost = from->cost;
    to->promise = from->promise;
}

static double noise_variance(const dw_fit *fit, int32_t sensor) { return pow(fit->sensors[sensor].noise, 2); }

/* Of the values last evaluated. It leaves out the part that no step can change. */
static double cost_of(const dw_worker *w, const double *values, const double *extra) {
    const dw_fit *fit = w->fit;
    double cost = 0;
    for (int32_t j = 0; j < fit->passing.count; j++)
        cost += values[j] * values[j] / dw_prior_variance(&fit->passing, j);
    for (int32_t s = 0; s < fit->sensor_count; s++) {
        if (dw_is_read(w, s))
            cost += pow(w->readings[s] - w->modelled[s], 2) / (noise_variance(fit, s) + extra[s]);
        else if (!isnan(w->readings[s]))
            cost += DRY;
    }
    return cost;
}

static double dry_cost(const dw_worker *w) {
    double cost = 0;
    for (int32_t s = 0; s < w->fit->sensor_count; s++)
        cost += DRY * (!isnan(w->readings[s]) && !dw_is_read(w, s));
    return cost;
}

dw_status dw_weigh_readings(dw_task *task, dw_worker *w, const dw_moment *moment) {
    const dw_fit *fit = w->fit;
    int32_t m = fit->sensor_count, unknowns = fit->passing.count;
    for (int32_t j = 0; j < unknowns; j++)
        w->trial[j] = moment->values[j] / sqrt(dw_prior_variance(&fit->passing, j));
    for (int32_t s = 0; s < m; s++) w->misfit[s] = dw_is_read(w, s) ? w->readings[s] - w->modelled[s] : 0;
    w->blas->dgemv(CblasColMajor, CblasNoTrans, m, unknowns, 1, w->slopes, m, w->trial, 1, 1, w->misfit, 1);
    memset(w->factor, 0, (size_t)m * (size_t)m * sizeof *w->factor);
    w->blas->dsyrk(CblasColMajor, CblasLower, CblasNoTrans, m, unknowns, 1, w->slopes, m, 1, w->factor, m);
    for (int32_t s = 0; s < m; s++) {
        double *diagonal = &w->factor[(size_t)s * (size_t)(m + 1)];
        *diagonal = *diagonal * (1 + 1e-12) + noise_variance(fit, s) + moment->extra[s];
    }
    return dw_lapack_status(task, "dpotrf", w->blas->dpotrf_work(LAPACK_COL_MAJOR, 'L', m, w->factor, m));
}

/* Fill `inverse`, and `weights` with its product with the misfit. */
static dw_status invert(dw_task *task, dw_worker *w) {
    int32_t m = w->fit->sensor_count;
    DW_TRY(
        dw_lapack_status(task, "dtrtri", w->blas->dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', m, w->factor, m)));
    w->blas->dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, m, m, 1, w->factor, m, w->factor, m, 0,
                   w->inverse, m);
    w->blas->dgemv(CblasColMajor, CblasNoTrans, m, m, 1, w->inverse, m, w->misfit, 1, 0, w->weights, 1);
    return DW_OK;
}

double dw_outlier_variance(double miss, double variance) {
    return fmax(miss * miss - OUTLYING * OUTLYING * variance, 0);
}

/* Discount the reading that the others predict worst, and again, until none stands out. */
static void discount_outliers(dw_worker *w, double *extra) {
    size_t m = (size_t)w->fit->sensor_count;
    double *column = w->factor; /* free since the inverse was made */
    for (size_t round = 0; round < m; round++) {
        size_t worst = 0;
        double most = 0;
        for (size_t s = 0; s < m; s++) {
            double score = w->weights[s] * w->weights[s] / w->inverse[s * (m + 1)];
            if (score > most && extra[s] == 0) most = score, worst = s;
        }
        if (most <= OUTLYING * OUTLYING) return;
        double precision = w->inverse[worst * (m + 1)], weight = w->weights[worst];
        extra[worst] = dw_outlier_variance(weight / precision, 1 / precision);
        double share = extra[worst] / (1 + extra[worst] * precision);
        memcpy(column, w->inverse + worst * m, m * sizeof *column);
        for (size_t j = 0; j < m; j++) {
            w->weights[j] -= share * column[j] * weight;
            for (size_t i = 0; i < m; i++) w->inverse[j * m + i] -= share * column[i] * column[j];
        }
    }
}

/* Fill `aim` with the best values for the tangent, and the moment's cost and promise. */
static dw_status take_aim(dw_task *task, dw_worker *w, dw_moment *moment, bool find_outliers) {
    const dw_fit *fit = w->fit;
    int32_t m = fit->sensor_count;
    if (find_outliers) memset(moment->extra, 0, (size_t)m * sizeof *moment->extra);
    DW_TRY(dw_differentiate(task, w, NULL, 0));
    DW_TRY(dw_weigh_readings(task, w, moment));
    DW_TRY(invert(task, w));
    if (find_outliers) discount_outliers(w, moment->extra);
    w->blas->dgemv(CblasColMajor, CblasTrans, m, fit->passing.count, 1, w->slopes, m, w->weights, 1, 0,
                   w->aim, 1);
    for (int32_t j = 0; j < fit->passing.count; j++) w->aim[j] *= sqrt(dw_prior_variance(&fit->passing, j));
    moment->cost = cost_of(w, moment->values, moment->extra);
    moment->promise = moment->cost - dry_cost(w);
    for (int32_t s = 0; s < m; s++) moment->promise -= w->weights[s] * w->misfit[s];
    return DW_OK;
}

/* Go as far towards the aim as lowers the cost. The solver is left at the moment's values. */
static dw_status search(dw_task *task, dw_worker *w, dw_moment *moment, bool *moved) {
    int32_t count = w->fit->passing.count;
    for (int halving = 0; halving < HALVINGS; halving++) {
        for (int32_t j = 0; j < count; j++)
            w->trial[j] = moment->values[j] + ldexp(w->aim[j] - moment->values[j], -halving);
        dw_status status = dw_evaluate(task, w, w->trial);
        if (dw_is_unsolved(status)) continue;
        DW_TRY(status);
        double cost = cost_of(w, w->trial, moment->extra);
        if (!(cost < moment->cost)) continue;
        memcpy(moment->values, w->trial, (size_t)count * sizeof *w->trial);
        *moved = moment->cost - cost > SETTLED / 10;
        moment->cost = cost;
        return DW_OK;
    }
    *moved = false;
    return dw_evaluate(task, w, moment->values);
}

static dw_status descend(dw_task *task, dw_worker *w, dw_moment *moment, int32_t steps, bool settle) {
    DW_TRY(dw_evaluate(task, w, moment->values));
    moment->cost = cost_of(w, moment->values, moment->extra);
    bool moved = true;
    /* The first tangent is too far off to judge readings by, and late ones must not chase a moving target. */
    for (int32_t step = 0; settle || (moved && step < steps); step++) {
        DW_TRY(take_aim(task, w, moment, settle && step < steps / 2));
        if (moment->promise < SETTLED || !moved || step == steps) break;
        DW_TRY(search(task, w, moment, &moved));
    }
    return DW_OK;
}

dw_status dw_fit_moment(dw_task *task, dw_worker *w, int32_t time, dw_moment *moment, int32_t steps,
                        bool settle) {
    dw_go_to_time(w, time, false);
    dw_status status = descend(task, w, moment, steps, settle);
    if (!dw_is_unsolved(status)) return status;
    moment->cost = moment->promise = INFINITY;
    return DW_OK;
}

/* A discounted reading costs little, so it is charged for its wider variance. */
static double full_cost(const dw_fit *fit, const dw_moment *moment) {
    double cost = moment->cost;
    for (int32_t s = 0; s < fit->sensor_count; s++)
        if (moment->extra[s] > 0)
            cost += OUTLYING * OUTLYING + log1p(moment->extra[s] / noise_variance(fit, s));
    return cost;
}

static bool is_metered(const dw_worker *w, int32_t link) {
    for (int32_t s = 0; s < w->fit->sensor_count; s++)
        if (w->fit->sensors[s].state == link && w->fit->sensors[s].drives && !isnan(w->readings[s]))
            return true;
    return false;
}

static dw_action flipped(const dw_fit *fit, dw_action order) {
    const dw_link *link = &fit->net->links.at[order.link];
    order.status = order.status != DW_CLOSED ? DW_CLOSED : link->status == DW_ACTIVE ? DW_ACTIVE : DW_OPEN;
    if (link->is.type == DW_PUMP)
        order.setting = order.status == DW_CLOSED ? 0 : link->setting > 0 ? link->setting : 1;
    return order;
}

static dw_status fit_afresh(dw_task *task, dw_worker *w, int32_t time, dw_moment *moment, int32_t steps,
                            bool settle) {
    memset(moment->values, 0, (size_t)w->fit->passing.count * sizeof *moment->values);
    return dw_fit_moment(task, w, time, moment, steps, settle);
}

dw_status dw_fit_switches(dw_task *task, dw_worker *w, int32_t time, dw_moment *moment, dw_moment *spare,
                          int32_t steps, bool settle) {
    const dw_fit *fit = w->fit;
    dw_action *orders = fit->guessed_orders + (size_t)time * (size_t)fit->switch_count;
    DW_TRY(dw_fit_moment(task, w, time, moment, steps, settle));
    bool disturbed = false;
    for (int flips = 0; flips < MOST_FLIPS && full_cost(fit, moment) > 1.5 * fit->sensor_count + FLIP;
         flips++) {
        int32_t best = DW_NONE;
        double least = full_cost(fit, moment) - FLIP;
        for (int32_t i = 0; i < fit->switch_count; i++) {
            dw_action order = orders[i];
            if (!fit->may_flip[i] || is_metered(w, order.link)) continue;
            disturbed = true;
            orders[i] = flipped(fit, order);
            dw_copy_moment(fit, spare, moment);
            DW_TRY(fit_afresh(task, w, time, spare, steps, settle));
            orders[i] = order;
            if (!(full_cost(fit, spare) < least)) continue;
            best = i;
            least = full_cost(fit, spare);
            dw_copy_moment(fit, moment, spare);
        }
        if (best == DW_NONE) break;
        orders[best] = flipped(fit, orders[best]);
    }
    return disturbed && settle ? dw_fit_moment(task, w, time, moment, steps, true) : DW_OK;
}
