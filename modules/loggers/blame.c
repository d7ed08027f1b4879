#include "loggers/blame.h"

#include "hydraulics/lanes.h"

#include <string.h>

/* WIDTH tries are matched side by side. */
enum { LANES = 8, VECTORS = 4, WIDTH = LANES * VECTORS };
enum { GROUP = 32 }; /* junctions that are passed over together */

static const double FAINTEST = 1e-30; /* of a signature's square, so that one of zero reaches nowhere */
static const float ROUNDING = 1e-5F;

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t lane_bits __attribute__((vector_size(sizeof(lanes))));

/* One junction's signature, for WIDTH tries. A residual reaches along it by `inverse` times their product at
 * the set, plus `own` times the try's own reading. Single precision is enough to find the best match. */
typedef struct {
    float inverse[WIDTH], own[WIDTH];
} direction;

/* Fill `directions` block by block of tries, and within each by junction; and `at_set`
 * with one over the length of each signature at the set alone. */
DW_VECTORISED static void find_directions(const dw_whitened *signatures, direction *directions,
                                          float *at_set) {
    int32_t junctions = signatures->tried.columns, tries = signatures->tried.rows;
    for (int32_t j = 0; j < junctions; j++) {
        double by_set = dw_squared_length(&signatures->set, j) + FAINTEST;
        at_set[j] = 1 / sqrtf((float)by_set);
        direction *to = directions + j;
        for (int32_t first = 0; first < tries; first += WIDTH, to += junctions) {
            const double *own = &DW_AT(&signatures->tried, first, j);
            int32_t width = tries - first < WIDTH ? tries - first : WIDTH;
#pragma omp simd
            for (int32_t i = 0; i < width; i++) {
                to->inverse[i] = 1 / sqrtf((float)(by_set + own[i] * own[i]));
                to->own[i] = (float)own[i] * to->inverse[i];
            }
        }
    }
}

/* One scenario at the set alone: by junction, the residual's product with the signature, and the square of
 * how far it reaches along it, or 0 if it points away. */
typedef struct {
    int32_t junctions, best;
    const float *products;
    int32_t *squares; /* as bits, which keep the order of numbers above 0 and are quicker to compare */
    int32_t *rivals;  /* room for the junctions that a block of tries must look at */
} matching;

static inline int32_t bits_of(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

DW_VECTORISED static void match_set(const float *inverse_lengths, matching *m) {
    int32_t junctions = m->junctions, *squares = m->squares, most = 0, best = 0;
    const float *products = m->products;
#pragma omp simd reduction(max : most)
    for (int32_t j = 0; j < junctions; j++) {
        float reach = products[j] * inverse_lengths[j], ahead = (reach + fabsf(reach)) / 2;
        int32_t square = bits_of(ahead * ahead);
        squares[j] = square;
        most = square > most ? square : most;
    }
#pragma omp simd reduction(max : best)
    for (int32_t j = 0; j < junctions; j++) {
        int32_t place = j & -(squares[j] == most);
        best = place > best ? place : best;
    }
    m->best = best;
}

/* One more reading adds at most its own square to that of a reach. So only the junctions that come this near
 * to the set's best one can beat it. Returns their number. */
DW_VECTORISED static int32_t find_rivals(const matching *m, const direction *best, const float *readings,
                                         int32_t width) {
    float least = INFINITY, product = m->products[m->best];
#pragma omp simd reduction(min : least)
    for (int32_t i = 0; i < width; i++) {
        float reach = product * best->inverse[i] + readings[i] * best->own[i];
        float needed = reach * fabsf(reach) * (1 - ROUNDING) - readings[i] * readings[i];
        least = needed < least ? needed : least;
    }
    int32_t count = 0, junctions = m->junctions, *restrict rivals = m->rivals, bar = bits_of(least);
    const int32_t *squares = m->squares;
    if (!(least > 0)) {
#pragma omp simd
        for (int32_t j = 0; j < junctions; j++) rivals[j] = j;
        return junctions;
    }
    for (int32_t first = 0; first < junctions; first += GROUP) {
        int32_t end = first + GROUP < junctions ? first + GROUP : junctions, any = end - first < GROUP;
        if (!any) {
#pragma omp simd reduction(| : any)
            for (int32_t j = 0; j < GROUP; j++) any |= squares[first + j] >= bar;
        }
        for (int32_t j = first; any && j < end; j++) {
            rivals[count] = j;
            count += squares[j] >= bar;
        }
    }
    return count;
}

/* For one scenario and WIDTH tries: the junction that matches best, among `count` rivals. */
DW_VECTORISED static void blame(const direction *directions, const matching *m, int32_t count,
                                const float *readings, int32_t *found) {
    lanes most[VECTORS], zero = {0};
    lane_bits blamed[VECTORS], none = {0};
    for (int v = 0; v < VECTORS; v++) most[v] = zero - INFINITY, blamed[v] = none;
    for (int32_t k = 0; k < count; k++) {
        int32_t j = m->rivals[k];
        const lanes *inverse = (const lanes *)directions[j].inverse, *own = (const lanes *)directions[j].own;
        lane_bits here = none + j;
#pragma GCC unroll 4
        for (int v = 0; v < VECTORS; v++) {
            lanes reach = m->products[j] * inverse[v] + ((const lanes *)readings)[v] * own[v];
            lane_bits better = reach > most[v];
            blamed[v] = (better & here) | (~better & blamed[v]);
            most[v] = (lanes)((better & (lane_bits)reach) | (~better & (lane_bits)most[v]));
        }
    }
    memcpy(found, blamed, sizeof blamed);
}

DW_VECTORISED static void narrow(const double *from, float *to, size_t count) {
#pragma omp simd
    for (size_t e = 0; e < count; e++) to[e] = (float)from[e];
}

/* Add one scenario's distances to the sums of a block of tries. */
static void blame_block(const matching *m, const direction *directions, const double *tried, int32_t width,
                        const double *distances, double *sums) {
    float readings[WIDTH] = {0};
    int32_t found[WIDTH];
    narrow(tried, readings, (size_t)width);
    blame(directions, m, find_rivals(m, &directions[m->best], readings, width), readings, found);
    for (int32_t i = 0; i < width; i++) sums[i] += distances[found[i]];
}

/* Each residual's product with each signature at the set, in the zeroed `products`. */
static dw_status multiply(const dw_blas *blas, const dw_matrix *signatures, const dw_matrix *residuals,
                          float *products) {
    int32_t k = signatures->rows;
    size_t first = dw_matrix_count(signatures), second = dw_matrix_count(residuals);
    DW_SCRATCH float *both = dw_alloc(first + second, sizeof *both);
    if (!both) return DW_ENOMEM;
    narrow(signatures->at, both, first);
    narrow(residuals->at, both + first, second);
    if (k > 0)
        blas->sgemm(CblasColMajor, CblasTrans, CblasNoTrans, signatures->columns, residuals->columns, k, 1,
                    both, k, both + first, k, 1, products, signatures->columns);
    return DW_OK;
}

dw_status dw_sum_blame_distances(const dw_blas *blas, const dw_whitened *signatures,
                                 const dw_whitened *residuals, const dw_matrix *distances, double *sums) {
    int32_t tries = residuals->tried.rows, blocks = (tries + WIDTH - 1) / WIDTH, count = distances->columns;
    size_t junctions = (size_t)distances->rows, entries = dw_matrix_count(distances);
    DW_SCRATCH float *products = dw_alloc(entries + junctions, sizeof *products);
    DW_SCRATCH direction *directions = dw_alloc((size_t)blocks * junctions, sizeof *directions);
    DW_SCRATCH int32_t *rivals = dw_resize(NULL, junctions + entries, sizeof *rivals);
    DW_SCRATCH matching *matches = dw_alloc((size_t)count, sizeof *matches);
    if (!products || !directions || !rivals || !matches) return DW_ENOMEM;
    float *inverse_lengths = products + entries;
    int32_t *squares = rivals + junctions;
    DW_TRY(multiply(blas, &signatures->set, &residuals->set, products));
    find_directions(signatures, directions, inverse_lengths);
    for (int32_t s = 0; s < count; s++) {
        size_t at = (size_t)s * junctions;
        matches[s] = (matching){distances->rows, 0, products + at, squares + at, rivals};
        match_set(inverse_lengths, &matches[s]);
    }
    for (int32_t first = 0; first < tries; first += WIDTH)
        for (int32_t s = 0; s < count; s++)
            blame_block(&matches[s], directions + (size_t)(first / WIDTH) * junctions,
                        &DW_AT(&residuals->tried, first, s), tries - first < WIDTH ? tries - first : WIDTH,
                        dw_matrix_column(distances, s), sums + first);
    return DW_OK;
}
