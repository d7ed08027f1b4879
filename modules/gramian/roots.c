#include "gramian/roots.h"

#include "base/random.h"
#include "hydraulics/lanes.h"
#include "matrix/decompose.h"

#include <float.h>
#include <math.h>

enum { STEPS_PER_ROOT = 20, MIRRORED_SWEEPS = 12 };

static const double CLOSE = 1e-10; /* a step under this share of a root is its last */

/* A mirrored root is the conjugate of the one before it, which moves both. */
typedef enum { FREE, MIRRORED, SETTLED } root_state;

typedef struct {
    int32_t count;
    double *real, *imaginary;
    root_state *states;
    dw_random random;
} root_set;

/* The rising squares of the frequencies that the network would have without damping: the eigenvalues of BᵀB.
 */
static dw_status find_undamped(dw_task *task, const dw_resolvent *r, dw_matrix *squares) {
    DW_SCRATCH_MATRIX gram = {0};
    DW_TRY(dw_matrix_create(&gram, r->nodes, r->nodes));
    for (const dw_resolvent_link *link = r->link; link < r->link + r->links; link++)
        for (int i = 0; i < 2; i++)
            for (int j = 0; j < 2; j++)
                if (link->ends[i] < r->nodes && link->ends[j] < r->nodes)
                    DW_AT(&gram, link->ends[i], link->ends[j]) += link->weights[i] * link->weights[j];
    return dw_matrix_symmetric_eig(task, &gram, squares, NULL);
}

/* Waves start at their undamped frequencies. The other modes are flows around loops, which decay as links do.
 */
static void guess(const dw_resolvent *r, const dw_matrix *squares, root_set *set) {
    int32_t waves = r->links < r->nodes ? r->links : r->nodes;
    double logarithm = 0;
    for (int32_t k = 0; k < r->links; k++) logarithm += log(fmax(r->link[k].damping, DBL_MIN)) / r->links;
    for (int32_t k = 0; k < 2 * waves; k += 2) {
        double decay = exp(logarithm) * dw_random_between(&set->random, 0.4, 0.6);
        set->real[k] = set->real[k + 1] = -decay;
        set->imaginary[k] = sqrt(fmax(squares->at[r->nodes - 1 - k / 2], 0)) + decay / 100;
        set->imaginary[k + 1] = -set->imaginary[k];
        set->states[k + 1] = MIRRORED;
    }
    for (int32_t k = 2 * waves; k < set->count; k++) {
        double decay = r->link[dw_random_below(&set->random, r->links)].damping;
        set->real[k] = -decay * dw_random_between(&set->random, 0.9, 1.1);
        set->imaginary[k] = decay * dw_random_between(&set->random, -0.1, 0.1);
    }
}

/* The sum of 1 / (root k - root j) over the others, which keeps two from finding the same eigenvalue. */
DW_VECTORISED static void repel(const root_set *set, int32_t k, double sum[2]) {
    enum { LANES = 8 };
    double real[LANES] = {0}, imaginary[LANES] = {0};
    for (int32_t first = 0; first < set->count; first += LANES) {
        int32_t width = set->count - first < LANES ? set->count - first : LANES;
#pragma omp simd
        for (int32_t i = 0; i < width; i++) {
            double x = set->real[k] - set->real[first + i], y = set->imaginary[k] - set->imaginary[first + i];
            double inverse = 1 / (x * x + y * y + DBL_MIN);
            real[i] += x * inverse;
            imaginary[i] -= y * inverse;
        }
    }
    for (int32_t i = 0; i < LANES; i++) sum[0] += real[i], sum[1] += imaginary[i];
}

static void move(dw_resolvent *r, double norm, root_set *set, int32_t k, bool mirroring) {
    bool has_twin = k + 1 < set->count && set->states[k + 1] == MIRRORED;
    double push[2] = {0};
    repel(set, k, push);
    dw_complex z = set->real[k] + set->imaginary[k] * _Complex_I;
    dw_complex step = dw_reciprocal(dw_resolvent_factorise(r, z) - (push[0] + push[1] * _Complex_I));
    if (!isfinite(cabs(step))) step = 0; /* it has hit the root, or a pole */
    if (cabs(step) <= CLOSE * cabs(z) + DBL_EPSILON * norm) set->states[k] = SETTLED;
    set->real[k] -= creal(step);
    set->imaginary[k] -= cimag(step);
    if (!has_twin) return;
    set->real[k + 1] = set->real[k];
    set->imaginary[k + 1] = -set->imaginary[k];
    if (mirroring || set->states[k] == SETTLED) return;
    set->states[k + 1] = FREE; /* the wave may be damped into two real roots */
    set->real[k + 1] += cabs(step) * dw_random_between(&set->random, -1, 1);
}

dw_status dw_find_roots(dw_task *task, dw_resolvent *r, double norm, dw_complex *roots, bool *settled) {
    int32_t n = r->links + r->nodes;
    DW_SCRATCH_MATRIX squares = {0};
    DW_SCRATCH double *parts = dw_alloc(2 * (size_t)n, sizeof *parts);
    DW_SCRATCH root_state *states = dw_alloc((size_t)n, sizeof *states);
    if (!parts || !states) return DW_ENOMEM;
    root_set set = {n, parts, parts + n, states, {0}};
    DW_TRY(find_undamped(task, r, &squares));
    guess(r, &squares, &set);
    *settled = false;
    for (int32_t sweep = 0, steps = 0; !*settled && steps < STEPS_PER_ROOT * n; sweep++) {
        int32_t before = steps;
        for (int32_t k = 0; k < n; k++)
            if (states[k] == FREE) move(r, norm, &set, k, sweep < MIRRORED_SWEEPS), steps++;
        *settled = steps == before;
    }
    for (int32_t k = 0; k < n; k++) roots[k] = set.real[k] + set.imaginary[k] * _Complex_I;
    return DW_OK;
}
