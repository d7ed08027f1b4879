#include "gramian/water_column.h"

#include <math.h>

/* The most that the fastest mode turns in one step, in radians. */
static const double TURN = 0.25;
static const double MOST_STEPS = 1e9;

dw_status dw_water_column_check(dw_task *task, const dw_water_column *model) {
    bool valid =
        model->links->columns == DW_COLUMN_LINK_FIELDS && model->nodes->columns == DW_COLUMN_NODE_FIELDS;
    for (int32_t link = 0; valid && link < model->links->rows; link++)
        for (int end = DW_COLUMN_FROM; end <= DW_COLUMN_TO; end++)
            valid &=
                DW_AT(model->links, link, end) >= 0 && DW_AT(model->links, link, end) <= model->nodes->rows;
    return valid ? DW_OK : DW_FAIL(task, DW_EARGUMENT, "this is no transient model");
}

static int32_t end_of(const dw_water_column *model, int32_t link, int end) {
    return (int32_t)DW_AT(model->links, link, end) - 1;
}

static double outflow_root(double pressure) { return sqrt(fmax(pressure, 0)); }

void dw_water_column_rates(const dw_water_column *model, const double *state, double *rates) {
    const dw_matrix *links = model->links, *nodes = model->nodes;
    const double *heads = state + links->rows;
    double *inflows = rates + links->rows;
    for (int32_t node = 0; node < nodes->rows; node++) {
        double steady = DW_AT(nodes, node, DW_COLUMN_PRESSURE);
        inflows[node] = DW_AT(nodes, node, DW_COLUMN_DISCHARGE) *
                        (outflow_root(steady) - outflow_root(steady + heads[node]));
    }
    for (int32_t link = 0; link < links->rows; link++) {
        int32_t from = end_of(model, link, DW_COLUMN_FROM), to = end_of(model, link, DW_COLUMN_TO);
        double steady = DW_AT(links, link, DW_COLUMN_FLOW), flow = steady + state[link];
        double push = (from < 0 ? 0 : heads[from]) - (to < 0 ? 0 : heads[to]);
        double loss = DW_AT(links, link, DW_COLUMN_LINEAR) * state[link] +
                      DW_AT(links, link, DW_COLUMN_QUADRATIC) * (fabs(flow) * flow - fabs(steady) * steady);
        rates[link] = (push - loss) / DW_AT(links, link, DW_COLUMN_INERTIA);
        if (from >= 0) inflows[from] -= state[link];
        if (to >= 0) inflows[to] += state[link];
    }
    for (int32_t node = 0; node < nodes->rows; node++)
        inflows[node] /= DW_AT(nodes, node, DW_COLUMN_CAPACITANCE);
}

/* A bound on the Jacobian's eigenvalues near `state`: the fastest wave by Gershgorin, and the fastest decay.
 */
static double fastest_rate(const dw_water_column *model, const double *state, double *stiffness) {
    const dw_matrix *links = model->links, *nodes = model->nodes;
    double decay = 0, square = 0;
    for (int32_t node = 0; node < nodes->rows; node++) stiffness[node] = 0;
    for (int32_t link = 0; link < links->rows; link++) {
        double inertia = DW_AT(links, link, DW_COLUMN_INERTIA),
               flow = DW_AT(links, link, DW_COLUMN_FLOW) + state[link];
        double slope =
            DW_AT(links, link, DW_COLUMN_LINEAR) + 2 * DW_AT(links, link, DW_COLUMN_QUADRATIC) * fabs(flow);
        decay = fmax(decay, slope / inertia);
        for (int end = DW_COLUMN_FROM; end <= DW_COLUMN_TO; end++)
            if (end_of(model, link, end) >= 0) stiffness[end_of(model, link, end)] += 2 / inertia;
    }
    for (int32_t node = 0; node < nodes->rows; node++) {
        double capacitance = DW_AT(nodes, node, DW_COLUMN_CAPACITANCE);
        double pressure = fmax(DW_AT(nodes, node, DW_COLUMN_PRESSURE) + state[links->rows + node], 0.1);
        square = fmax(square, stiffness[node] / capacitance);
        decay = fmax(decay, DW_AT(nodes, node, DW_COLUMN_DISCHARGE) / (2 * sqrt(pressure) * capacitance));
    }
    return sqrt(square) + decay;
}

/* `work` holds three states. */
static void take_step(const dw_water_column *model, int32_t size, double step, double *state, double *work) {
    static const double REACH[] = {0.5, 0.5, 1, 0}, WEIGHT[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    double *rates = work, *trial = rates + size, *sum = trial + size;
    for (int stage = 0; stage < 4; stage++) {
        dw_water_column_rates(model, stage == 0 ? state : trial, rates);
        for (int32_t i = 0; i < size; i++) {
            sum[i] = (stage == 0 ? 0 : sum[i]) + WEIGHT[stage] * rates[i];
            trial[i] = state[i] + REACH[stage] * step * rates[i];
        }
    }
    for (int32_t i = 0; i < size; i++) state[i] += step * sum[i];
}

dw_status dw_water_column_advance(dw_task *task, const dw_water_column *model, double seconds,
                                  double *state) {
    int32_t size = model->links->rows + model->nodes->rows;
    DW_SCRATCH double *work = dw_alloc(3 * (size_t)size, sizeof *work);
    if (!work) return DW_ENOMEM;
    for (int64_t taken = 0; seconds > 0; taken++) {
        double steps = ceil(seconds * fastest_rate(model, state, work) / TURN);
        if (!(steps < MOST_STEPS))
            return DW_FAIL(task, DW_EARGUMENT,
                           "the transient is too fast to follow: check the start, and the shortest pipes");
        double step = seconds / fmax(steps, 1);
        take_step(model, size, step, state, work);
        seconds -= step;
        if (taken % 256 == 255) DW_TRY(dw_poll(task, "following the transient", 0, 0));
    }
    return DW_OK;
}
