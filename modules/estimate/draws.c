/* Draws from the posterior of what lasts: each is a draw from the prior, less what a fit would make of the
 * readings that it causes. */
#include "base/random.h"
#include "estimate/joint.h"

/* Every row has a stream of its own, so that fits with other sensors share their draws. A row is scaled to a
 * mean square of 1, which makes a deviation exact where one unknown rules it. */
static void draw_row(uint64_t seed, uint64_t stream, double spread, double *row) {
    dw_random random = {seed};
    random.state = dw_random_bits(&random) ^ stream * 0xd1342543de82ef95u;
    double squares = 0;
    for (int k = 0; k < DW_DRAWS; k += 2) {
        double x, y, radius;
        do { /* Marsaglia's polar method */
            x = dw_random_between(&random, -1, 1);
            y = dw_random_between(&random, -1, 1);
            radius = x * x + y * y;
        } while (radius >= 1 || radius == 0);
        double factor = sqrt(-2 * log(radius) / radius);
        row[k] = x * factor;
        row[k + 1] = y * factor;
        squares += radius * factor * factor;
    }
    for (int k = 0; k < DW_DRAWS; k++) row[k] *= spread * sqrt(DW_DRAWS / squares);
}

enum { LASTING, PASSING, NOISE, WHITE, STREAMS };

static double *row_at(double *rows, int32_t index) { return rows + (size_t)index * DW_DRAWS; }

static void draw_prior(const dw_unknowns *set, uint64_t seed, int stream, double *draws) {
    for (int32_t j = 0; j < set->count; j++)
        draw_row(seed, (uint64_t)j * STREAMS + (uint64_t)stream, sqrt(dw_prior_variance(set, j)),
                 row_at(draws, j));
}

static void add_up(const dw_unknowns *set, double *draws, double *sums) {
    memset(sums, 0, (size_t)set->quantity_count * DW_DRAWS * sizeof *sums);
    for (int32_t i = 0; i < set->quantity_count; i++) {
        dw_span members = set->quantities[i].members;
        for (int32_t m = members.first; m < members.first + members.count; m++)
            for (int k = 0; k < DW_DRAWS; k++)
                row_at(sums, i)[k] += set->weights[m] * row_at(draws, set->members[m])[k];
    }
}

dw_status dw_draw_posterior(dw_joint *joint) {
    dw_fit *fit = joint->fit;
    const dw_blas *blas = joint->blas;
    int32_t n = joint->rows, kept = joint->kept_count;
    double *draws, *moved, *readings;
    DW_TAKE(&joint->arena, draws, (size_t)(fit->lasting.count + fit->passing.count) * DW_DRAWS);
    DW_TAKE(&joint->arena, moved, (size_t)kept * DW_DRAWS);
    DW_TAKE(&joint->arena, readings, (size_t)n * DW_DRAWS);
    draw_prior(&fit->passing, fit->seed, PASSING, draws);
    add_up(&fit->passing, draws, fit->passing_draws);
    for (int32_t s = 0; s < fit->sensor_count; s++)
        draw_row(fit->seed, (uint64_t)fit->sensors[s].state * STREAMS + NOISE, 1,
                 row_at(fit->noise_draws, s));

    draw_prior(&fit->lasting, fit->seed, LASTING, draws);
    for (int32_t i = 0; i < n; i++)
        draw_row(fit->seed, (uint64_t)i * STREAMS + WHITE, 1, row_at(readings, i));
    for (int32_t i = 0; i < kept; i++)
        for (int k = 0; k < DW_DRAWS; k++)
            row_at(moved, i)[k] = row_at(draws, joint->kept[i])[k] / sqrt(joint->sizes[i]);
    blas->dtrmm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, DW_DRAWS, n, 1,
                joint->whitener, n, readings, DW_DRAWS);
    blas->dgemm(CblasColMajor, CblasNoTrans, CblasTrans, DW_DRAWS, n, kept, 1, moved, DW_DRAWS, joint->slopes,
                n, 1, readings, DW_DRAWS);
    blas->dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, DW_DRAWS, kept, n, -1, readings, DW_DRAWS,
                joint->slopes, n, 1, moved, DW_DRAWS);
    for (int32_t i = 0; i < kept; i++)
        for (int k = 0; k < DW_DRAWS; k++)
            row_at(draws, joint->kept[i])[k] = row_at(moved, i)[k] * sqrt(joint->sizes[i]);
    add_up(&fit->lasting, draws, fit->lasting_draws);
    return DW_OK;
}
