#include "gramian/modal.h"

#include "gramian/spread.h"

#include <float.h>
#include <math.h>

/* How many times the first-order rounding error a bound allows. */
static const double SAFETY = 16;

/* to = from + one output's Gramian, for `count` entries of column k from the diagonal down. Each is the
 * integral of Re(x) Re(y) = Re(x y + conj(x) y) / 2 for two decaying exponentials. */
static void add_column(const dw_system *system, const double *real, const double *imaginary, int32_t k,
                       int32_t count, const double *from, double *to) {
    const double *decays = system->values.at + k, *turns = decays + system->size;
    const double *x = real + k, *y = imaginary + k;
    double x0 = x[0], y0 = y[0], decay0 = decays[0], turn0 = turns[0];
#pragma omp simd
    for (int32_t i = 0; i < count; i++) {
        double decay = decay0 + decays[i], sum = turns[i] + turn0, difference = turns[i] - turn0;
        double fast = (x0 * x[i] - y0 * y[i]) * decay + (x0 * y[i] + y0 * x[i]) * sum;
        double slow = (x0 * x[i] + y0 * y[i]) * decay + (x0 * y[i] - y0 * x[i]) * difference;
        to[i] = from[i] -
                0.5 * (fast / (decay * decay + sum * sum) + slow / (decay * decay + difference * difference));
    }
}

/* The log of the product of a Cholesky factor's squared pivots, from `first` on. */
static double log_pivots(const dw_matrix *factor, int32_t first) {
    double sum = 0;
    for (int32_t i = first; i < factor->rows; i++) sum += 2 * log(DW_AT(factor, i, i));
    return sum;
}

dw_status dw_screen_start(dw_task *task, const dw_system *system, const dw_matrix *weights,
                          dw_screen *screen) {
    DW_SCRATCH_MATRIX weighted = {0};
    DW_TRY(dw_matrix_weigh_rows(&system->modes, weights->at, &weighted));
    return dw_matrix_multiply(task, &weighted, true, &weighted, false, &screen->sum);
}

static dw_status invert(dw_task *task, dw_screen *screen) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX factor = {0};
    int32_t n = screen->sum.rows;
    dw_matrix_free(&screen->inverse);
    DW_TRY(dw_blas_open(task, 0, &blas));
    DW_TRY(dw_matrix_copy(&screen->sum, &factor));
    int info = blas->dpotrf_work(LAPACK_COL_MAJOR, 'L', n, factor.at, n);
    if (info != 0) return info > 0 ? DW_OK : dw_lapack_status(task, "dpotrf", info);
    screen->logdet = log_pivots(&factor, 0);
    DW_TRY(dw_lapack_status(task, "dtrtri", blas->dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', n, factor.at, n)));
    DW_TRY(dw_matrix_create(&screen->inverse, n, 1));
    for (int32_t j = 0; j < n; j++)
        screen->inverse.at[j] = pow(blas->dnrm2(n - j, &DW_AT(&factor, j, j), 1), 2);
    return DW_OK;
}

dw_status dw_screen_add(dw_task *task, const dw_system *system, const dw_outputs *outputs,
                        dw_screen *screen) {
    int32_t n = system->size;
    DW_SCRATCH double *real = dw_alloc(2 * (size_t)n, sizeof *real);
    if (!real) return DW_ENOMEM;
    for (int32_t i = 0; i < outputs->count; i++) {
        dw_read_modes(system, outputs->matrix, outputs->rows[i], real, real + n);
        for (int32_t k = 0; k < n; k++)
            add_column(system, real, real + n, k, n - k, &DW_AT(&screen->sum, k, k),
                       &DW_AT(&screen->sum, k, k));
    }
    return invert(task, screen);
}

void dw_screen_free(dw_screen *screen) {
    dw_matrix_free(&screen->sum);
    dw_matrix_free(&screen->inverse);
}

typedef struct {
    const dw_system *system;
    const dw_screen *screen;
    const dw_outputs *candidates;
    int32_t width;
    dw_matrix *gains;
} screening;

/* The first-order error of a log-determinant: from rounding the entries, and from rounding A itself. */
static double allowance(const screening *job, const double *real, const double *imaginary) {
    double weighted = 0, trace = 0, inverse_trace = 0;
    for (int32_t k = 0; k < job->system->size; k++) {
        double own = (real[k] * real[k] + imaginary[k] * imaginary[k]) / -job->system->values.at[k];
        double diagonal = DW_AT(&job->screen->sum, k, k) + own;
        weighted += diagonal * job->screen->inverse.at[k];
        trace += diagonal;
        inverse_trace += job->screen->inverse.at[k];
    }
    return SAFETY * DBL_EPSILON * weighted + 2 * job->system->noise * sqrt(trace * inverse_trace);
}

/* A determinant is the product of conditional variances, and fewer conditions only make those larger. */
static int bound_gain(const dw_blas *blas, const void *context, int32_t index, double *work) {
    const screening *job = context;
    int32_t n = job->system->size;
    double *real = work, *imaginary = work + n, *result = dw_matrix_column(job->gains, index);
    result[0] = result[1] = INFINITY;
    if (!job->screen->inverse.at) return 0;
    dw_read_modes(job->system, job->candidates->matrix, job->candidates->rows[index], real, imaginary);
    double sum = -job->screen->logdet;
    for (int32_t first = 0, done = 0; done < n; first += job->width) {
        int32_t size = n - first < 2 * job->width ? n - first : 2 * job->width;
        dw_matrix window = {size, size, work + 2 * (size_t)n};
        for (int32_t j = 0; j < size; j++)
            add_column(job->system, real, imaginary, first + j, size - j,
                       &DW_AT(&job->screen->sum, first + j, first + j), &DW_AT(&window, j, j));
        int info = blas->dpotrf_work(LAPACK_COL_MAJOR, 'L', size, window.at, size);
        if (info != 0) return info > 0 ? 0 : info; /* indefinite by rounding, so there is no bound */
        sum += log_pivots(&window, done - first);
        done = first + size;
    }
    double error = allowance(job, real, imaginary);
    if (!(isfinite(sum) && error < 1)) return 0; /* first order no longer tells the error */
    result[0] = sum;
    result[1] = error;
    return 0;
}

dw_status dw_screen_gains(dw_task *task, const dw_system *system, const dw_screen *screen,
                          const dw_outputs *candidates, int32_t width, dw_matrix *gains) {
    DW_TRY(dw_matrix_create(gains, 2, candidates->count));
    screening job = {system, screen, candidates, width, gains};
    size_t n = (size_t)system->size, side = 2 * (size_t)width < n ? 2 * (size_t)width : n;
    return dw_spread(task, bound_gain, &job, candidates->count, side * side + 2 * n);
}
