#include "gramian/modal.h"

#include "gramian/spread.h"
#include "hydraulics/lanes.h"

#include <float.h>
#include <math.h>

/* How many times the first-order rounding error a bound allows. */
static const double SAFETY = 16;

enum { STALE = 3 }; /* by this factor the outputs may grow before the inverse is found again */

/* to = from + one output's Gramian, for `count` entries of column k from the diagonal down. Each is the
 * integral of Re(x) Re(y) = Re(x y + conj(x) y) / 2 for two decaying exponentials. */
DW_VECTORISED static void add_column(const dw_system *system, const double *real, const double *imaginary,
                                     int32_t k, int32_t count, const double *from, double *to) {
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
    const dw_blas *blas;
    int32_t n = system->size;
    DW_TRY(dw_blas_open(task, (double)n * n * n, &blas));
    DW_TRY(dw_matrix_create(&screen->sum, n, n));
    blas->dsyrk(CblasColMajor, CblasLower, CblasTrans, n, n, 1, weighted.at, n, 0, screen->sum.at, n);
    return DW_OK;
}

static dw_status invert(dw_task *task, dw_screen *screen) {
    const dw_blas *blas;
    DW_SCRATCH_MATRIX factor = {0};
    int32_t n = screen->sum.rows;
    dw_matrix_free(&screen->inverse);
    screen->inverted = screen->outputs;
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

dw_status dw_screen_add(dw_task *task, const dw_system *system, const dw_outputs *outputs, double gain,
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
    screen->outputs += outputs->count;
    screen->logdet += gain;
    /* The inverse only shrinks, so an old one still bounds the rounding. */
    bool current = screen->inverse.at && isfinite(gain) && screen->outputs < STALE * screen->inverted;
    return current ? DW_OK : invert(task, screen);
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

static void report(const screening *job, int32_t index, double gain, double error) {
    if (!(isfinite(gain) && error < 1)) return; /* first order no longer tells the error */
    DW_AT(job->gains, 0, index) = gain;
    DW_AT(job->gains, 1, index) = error;
}

/* A determinant is the product of conditional variances, and fewer conditions only make those larger. */
static int bound_gain(const dw_blas *blas, const void *context, int32_t index, double *work) {
    const screening *job = context;
    int32_t n = job->system->size;
    double *real = work, *imaginary = work + n;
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
    report(job, index, sum, allowance(job, real, imaginary));
    return 0;
}

/* Narrow windows are too small for LAPACK to be quick, so there LANES candidates go side by side. */
enum { LANES = 8, WIDEST_SIDE_BY_SIDE = 32, RUN = 4 };

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

/* As add_column, for all columns of a window, which is stored by rows: its lower triangle only. */
DW_VECTORISED static void fill_windows(const screening *job, const lanes *x, const lanes *y, int32_t first,
                                       int32_t size, lanes *window) {
    const double *decays = job->system->values.at + first, *turns = decays + job->system->size;
    for (int32_t k = 0; k < size; k++) {
        const double *from = &DW_AT(&job->screen->sum, first, first + k);
        for (int32_t i = k; i < size; i++) {
            double decay = decays[k] + decays[i], sum = turns[i] + turns[k], difference = turns[i] - turns[k];
            double fast = 0.5 / (decay * decay + sum * sum),
                   slow = 0.5 / (decay * decay + difference * difference);
            lanes xx = x[k] * x[i], yy = y[k] * y[i], xy = x[k] * y[i], yx = y[k] * x[i];
            window[i * (i + 1) / 2 + k] = from[i] - (((xx - yy) * decay + (xy + yx) * sum) * fast +
                                                     ((xx + yy) * decay + (xy - yx) * difference) * slow);
        }
    }
}

/* Factorise as L D Lᵀ, column by column, which leaves D on the diagonal. */
DW_VECTORISED static void factorise_windows(lanes *window, int32_t size) {
    lanes scaled[2 * WIDEST_SIDE_BY_SIDE];
    for (int32_t j = 0; j < size; j++) {
        lanes *own = window + j * (j + 1) / 2;
        for (int32_t k = 0; k < j; k++) {
            scaled[k] = own[k] * window[k * (k + 3) / 2];
            own[j] -= own[k] * scaled[k];
        }
        lanes inverse = 1 / own[j];
        for (int32_t i = j + 1; i < size; i += RUN) {
            lanes *rows[RUN], sums[RUN];
#pragma GCC unroll 4
            for (int32_t r = 0; r < RUN; r++) { /* past the end, the last row is done again */
                int32_t row = i + r < size ? i + r : size - 1;
                rows[r] = window + row * (row + 1) / 2, sums[r] = rows[r][j];
            }
            for (int32_t k = 0; k < j; k++) {
#pragma GCC unroll 4
                for (int32_t r = 0; r < RUN; r++) sums[r] -= rows[r][k] * scaled[k];
            }
#pragma GCC unroll 4
            for (int32_t r = 0; r < RUN; r++) rows[r][j] = sums[r] * inverse;
        }
    }
}

/* Add the logarithms of the pivots from `from` on. Any that is not positive leaves no number. */
static void add_log_pivots(const lanes *window, int32_t from, int32_t size, double *sums) {
    for (int32_t lane = 0; lane < LANES; lane++) {
        double product = 1;
        for (int32_t i = 0; i < size; i++) {
            double pivot = window[i * (i + 3) / 2][lane];
            product *= !(pivot > 0) ? NAN : i >= from ? pivot : 1;
            if (i == size - 1 || product > 1e100 || product < 1e-100) sums[lane] += log(product), product = 1;
        }
    }
}

static int bound_gains(const dw_blas *blas, const void *context, int32_t index, double *work) {
    (void)blas;
    const screening *job = context;
    int32_t n = job->system->size, left = job->candidates->count - index * LANES;
    double *real = work, *imaginary = work + n, errors[LANES], sums[LANES];
    lanes *x = (lanes *)(imaginary + n), *y = x + n, *window = y + n;
    for (int32_t lane = 0; lane < LANES; lane++) {
        int32_t row = job->candidates->rows[index * LANES + (lane < left ? lane : 0)];
        dw_read_modes(job->system, job->candidates->matrix, row, real, imaginary);
        for (int32_t k = 0; k < n; k++) x[k][lane] = real[k], y[k][lane] = imaginary[k];
        errors[lane] = allowance(job, real, imaginary);
        sums[lane] = -job->screen->logdet;
    }
    for (int32_t first = 0, done = 0; done < n; first += job->width) {
        int32_t size = n - first < 2 * job->width ? n - first : 2 * job->width;
        fill_windows(job, x + first, y + first, first, size, window);
        factorise_windows(window, size);
        add_log_pivots(window, done - first, size, sums);
        done = first + size;
    }
    for (int32_t lane = 0; lane < LANES && lane < left; lane++)
        report(job, index * LANES + lane, sums[lane], errors[lane]);
    return 0;
}

dw_status dw_screen_gains(dw_task *task, const dw_system *system, const dw_screen *screen,
                          const dw_outputs *candidates, int32_t width, dw_matrix *gains) {
    DW_TRY(dw_matrix_create(gains, 2, candidates->count));
    for (size_t e = 0; e < dw_matrix_count(gains); e++) gains->at[e] = INFINITY;
    if (!screen->inverse.at) return DW_OK;
    screening job = {system, screen, candidates, width, gains};
    size_t n = (size_t)system->size, side = 2 * (size_t)width < n ? 2 * (size_t)width : n;
    if (width > WIDEST_SIDE_BY_SIDE || width == system->size)
        return dw_spread(task, bound_gain, &job, candidates->count, side * side + 2 * n);
    size_t room = LANES * (side * (side + 1) / 2 + 2 * n) + 2 * n;
    return dw_spread(task, bound_gains, &job, (candidates->count + LANES - 1) / LANES, room);
}
