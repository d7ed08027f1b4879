#include "locate/effects.h"

#include "hydraulics/drive.h"

#include <math.h>

static dw_status linearise_at(dw_task *task, dw_driven *model, double time, const double *readings,
                              bool *solved) {
    DW_TRY(dw_driven_solve(task, model, time, readings, solved));
    if (!*solved) return DW_OK;
    dw_status status = dw_linearise(task, model->tangent);
    *solved = status == DW_OK;
    return status == DW_ENOMEM || status == DW_ECANCELLED ? status : DW_OK;
}

/* The terms whose probes have had their adjoint solve. */
typedef struct {
    dw_linearised *tangent;
    DW_VECTOR(dw_driven_term) terms; /* their probes count from the batch's first */
} batch;

static void free_batch(batch *solved) { dw_free(solved->terms.at); }

static dw_status solve_batch(const dw_driven *model, int32_t first, batch *solved) {
    solved->tangent = model->tangent;
    solved->terms.count = 0;
    dw_adjoint(model->tangent, first);
    for (int32_t k = 0; k < model->terms.count; k++) {
        dw_driven_term term = model->terms.at[k];
        term.probe -= first;
        if (term.probe >= 0 && term.probe < DW_BATCH) DW_TRY(DW_PUSH(solved->terms, term));
    }
    return DW_OK;
}

static void add_slopes(const batch *solved, dw_cause cause, int32_t index, double factor, double *column) {
    double slopes[DW_BATCH];
    dw_derivative(solved->tangent, cause, index, slopes);
    for (int32_t k = 0; k < solved->terms.count; k++) {
        dw_driven_term term = solved->terms.at[k];
        if (isfinite(slopes[term.probe])) column[term.sensor] += factor * term.sign * slopes[term.probe];
    }
}

/* A sensor that reads too much raises its own residual. One that drives the model lowers all that follow it.
 */
static void add_sensor_error(const dw_driven *model, const batch *solved, int32_t sensor, double reading,
                             double *column) {
    int32_t site = model->sites.at[sensor];
    if (dw_is_on_source(model, sensor)) {
        add_slopes(solved, DW_BY_SOURCE, site - dw_hydraulics_network(model->solver)->links.count, -1,
                   column);
        return;
    }
    if (dw_is_on_pump(model, sensor) && reading >= DW_PUMP_AT_REST && isnan(model->free_readings[sensor]))
        add_slopes(solved, DW_BY_SETTING, site, -1, column);
    if (dw_is_on_pump(model, sensor) && isnan(reading)) {
        /* Without a reading the setting is the speed, with which the flow grows about twice as fast. */
        double flow = dw_hydraulics_result(model->solver, DW_FLOWS, site);
        if (flow >= DW_PUMP_AT_REST) add_slopes(solved, DW_BY_SETTING, site, -0.5 / flow, column);
    }
    column[sensor] = 1;
}

int32_t dw_driven_causes(const dw_driven *model) {
    return dw_hydraulics_network(model->solver)->nodes.count + model->sites.count + model->tanks.count + 1;
}

static void add_all_demands(dw_driven *model, dw_matrix *effects) {
    double *restrict total = dw_matrix_column(effects, effects->columns - 1);
    dw_model_demands(model->solver, model->demands);
    for (int32_t v = 0; v < dw_hydraulics_network(model->solver)->nodes.count; v++) {
        const double *effect = dw_matrix_column(effects, v), demand = model->demands[v];
        for (int32_t i = 0; demand > 0 && i < effects->rows; i++) total[i] += demand * effect[i];
    }
}

dw_status dw_driven_effects(dw_task *task, dw_driven *model, double time, const double *readings,
                            dw_matrix *effects) {
    const dw_network *net = dw_hydraulics_network(model->solver);
    DW_CLEANUP(free_batch) batch solved = {0};
    bool has_answer;
    DW_TRY(linearise_at(task, model, time, readings, &has_answer));
    if (!has_answer) return DW_OK;
    for (int32_t first = 0; first < model->probes.count; first += DW_BATCH) {
        int32_t cause = 0;
        DW_TRY(solve_batch(model, first, &solved));
        for (; cause < net->nodes.count; cause++)
            if (net->nodes.at[cause].is.type == DW_JUNCTION)
                add_slopes(&solved, DW_BY_DEMAND, cause, 1, dw_matrix_column(effects, cause));
        for (int32_t i = 0; i < model->sites.count; i++)
            add_sensor_error(model, &solved, i, readings[i], dw_matrix_column(effects, cause++));
        for (int32_t i = 0; i < model->tanks.count; i++)
            add_slopes(&solved, DW_BY_SOURCE, model->tanks.at[i], 1, dw_matrix_column(effects, cause++));
    }
    add_all_demands(model, effects);
    return DW_OK;
}

dw_status dw_driven_frictions(dw_task *task, dw_driven *model, double time, const double *readings,
                              dw_matrix *effects) {
    DW_CLEANUP(free_batch) batch solved = {0};
    bool has_answer;
    DW_TRY(linearise_at(task, model, time, readings, &has_answer));
    for (int32_t first = 0; has_answer && first < model->probes.count; first += DW_BATCH) {
        DW_TRY(solve_batch(model, first, &solved));
        for (int32_t link = 0; link < effects->columns; link++)
            add_slopes(&solved, DW_BY_RESISTANCE, link, 1, dw_matrix_column(effects, link));
    }
    return DW_OK;
}
