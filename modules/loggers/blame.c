#include "loggers/blame.h"

#include "hydraulics/lanes.h"

/* WIDTH tries are matched side by side. */
enum { LANES = 8, VECTORS = 4, WIDTH = LANES * VECTORS };
enum { LONGEST_RUN = 64 }; /* of scenarios, whose numbers then stay in the cache */

static const double FAINTEST = 1e-30; /* of a signature's square, so that one of zero reaches nowhere */

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t lane_bits __attribute__((vector_size(sizeof(lanes))));

/* One junction's signature, for WIDTH tries. A residual reaches along it by `inverse` times their product at
 * the set, plus `own` times the try's own reading. Single precision is enough to find the best match. */
typedef struct {
    float inverse[WIDTH], own[WIDTH];
} direction;

/* Fill `directions` block by block of tries, and within each by junction. */
DW_VECTORISED static void find_directions(const dw_whitened *signatures, direction *directions) {
    int32_t junctions = signatures->tried.columns, tries = signatures->tried.rows;
    for (int32_t j = 0; j < junctions; j++) {
        double by_set = dw_squared_length(&signatures->set, j) + FAINTEST;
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

/* For one scenario and WIDTH tries: the distance of the junction that matches best. */
DW_VECTORISED static void blame(const direction *directions, int32_t junctions, const float *products,
                                const float *distances, const float *readings, float *found) {
    lanes most[VECTORS], distance[VECTORS], zero = {0};
    for (int v = 0; v < VECTORS; v++) most[v] = zero - INFINITY, distance[v] = zero;
    for (int32_t j = 0; j < junctions; j++) {
        const lanes *inverse = (const lanes *)directions[j].inverse, *own = (const lanes *)directions[j].own;
        lanes here = distances[j] - zero;
#pragma GCC unroll 4
        for (int v = 0; v < VECTORS; v++) {
            lanes reach = products[j] * inverse[v] + ((const lanes *)readings)[v] * own[v];
            lane_bits better = reach > most[v];
            distance[v] = (lanes)((better & (lane_bits)here) | (~better & (lane_bits)distance[v]));
            most[v] = (lanes)((better & (lane_bits)reach) | (~better & (lane_bits)most[v]));
        }
    }
    for (int v = 0; v < VECTORS; v++) ((lanes *)found)[v] = distance[v];
}

/* For some scenarios from `first` on, in single precision: each residual's product with each signature at the
 * set, and each junction's distance from the leak. */
typedef struct {
    int32_t first, count;
    dw_matrix exact;
    float *products, *distances;
} scenario_run;

static void free_run(scenario_run *run) {
    dw_matrix_free(&run->exact);
    dw_free(run->products);
}

DW_VECTORISED static void narrow(const double *from, float *to, size_t count) {
#pragma omp simd
    for (size_t e = 0; e < count; e++) to[e] = (float)from[e];
}

static void fill_run(const dw_blas *blas, const dw_matrix *signatures, const dw_matrix *residuals,
                     const dw_matrix *distances, scenario_run *run) {
    int32_t k = signatures->rows, junctions = distances->rows;
    size_t entries = (size_t)junctions * (size_t)run->count;
    if (k > 0)
        blas->dgemm(CblasColMajor, CblasTrans, CblasNoTrans, junctions, run->count, k, 1, signatures->at, k,
                    dw_matrix_column(residuals, run->first), k, 0, run->exact.at, junctions);
    narrow(run->exact.at, run->products, entries);
    narrow(dw_matrix_column(distances, run->first), run->distances, entries);
}

/* Add a run's distances to the sums of the tries from `first` on. */
static void blame_run(const scenario_run *run, const direction *directions, const dw_matrix *tried,
                      int32_t first, double *sums) {
    int32_t junctions = run->exact.rows, width = tried->rows - first < WIDTH ? tried->rows - first : WIDTH;
    for (int32_t s = 0; s < run->count; s++) {
        size_t at = (size_t)s * (size_t)junctions;
        float readings[WIDTH] = {0}, found[WIDTH];
        for (int32_t i = 0; i < width; i++) readings[i] = (float)DW_AT(tried, first + i, run->first + s);
        blame(directions, junctions, run->products + at, run->distances + at, readings, found);
        for (int32_t i = 0; i < width; i++) sums[first + i] += found[i];
    }
}

dw_status dw_sum_blame_distances(const dw_blas *blas, const dw_whitened *signatures,
                                 const dw_whitened *residuals, const dw_matrix *distances, double *sums) {
    int32_t junctions = distances->rows, tries = residuals->tried.rows, blocks = (tries + WIDTH - 1) / WIDTH;
    size_t entries = (size_t)junctions * LONGEST_RUN;
    DW_CLEANUP(free_run) scenario_run run = {.products = dw_alloc(2 * entries, sizeof(float))};
    DW_SCRATCH direction *directions = dw_alloc((size_t)blocks * (size_t)junctions, sizeof *directions);
    if (!run.products || !directions) return DW_ENOMEM;
    DW_TRY(dw_matrix_create(&run.exact, junctions, LONGEST_RUN));
    run.distances = run.products + entries;
    find_directions(signatures, directions);
    for (; run.first < distances->columns; run.first += LONGEST_RUN) {
        run.count =
            distances->columns - run.first < LONGEST_RUN ? distances->columns - run.first : LONGEST_RUN;
        fill_run(blas, &signatures->set, &residuals->set, distances, &run);
        for (int32_t b = 0; b < blocks; b++)
            blame_run(&run, directions + (size_t)b * (size_t)junctions, &residuals->tried, b * WIDTH, sums);
    }
    return DW_OK;
}
