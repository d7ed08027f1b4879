/* A linear system x' = Ax, scaled and brought to Schur form once, for all the Gramians asked of it.
 *
 * Three sets of coordinates appear. The user's x is scale * z, entry by entry; the scaled z is q s;
 * and s' = t s in Schur coordinates. Outputs y = Cx come as the rows of a sparse matrix. */
#ifndef DW_GRAMIAN_SYSTEM_H
#define DW_GRAMIAN_SYSTEM_H

#include "matrix/blas.h"
#include "matrix/dense.h"
#include "matrix/sparse.h"

/* A zeroed system is empty. */
typedef struct {
    int32_t size;
    dw_matrix scale, q, t; /* the real eigenvalues come first in t */
    /* Eigenvalues (real and imaginary column) by rising frequency, and unit eigenvectors of the scaled
     * matrix in that order, both as from dw_matrix_eig. `modes` may be empty until dw_system_find_modes. */
    dw_matrix values, modes;
    int32_t *places; /* of each eigenvalue on t's diagonal */
    double norm;     /* of the scaled matrix, at least its 2-norm */
    double noise;    /* the most that rounding should change a Gramian's factor, as a share of its norm */
} dw_system;

/* Some rows of C. */
typedef struct {
    const dw_sparse *matrix;
    const int32_t *rows;
    int32_t count;
} dw_outputs;

/* Fill the empty `system`. Without `scale` (a column of positive numbers) it balances A. Time O(n³). */
dw_status dw_system_create(dw_task *task, const dw_sparse *a, const dw_matrix *scale, dw_system *system);
void dw_system_free(dw_system *system);

/* Fill in `modes`, unless that has been done. */
dw_status dw_system_find_modes(dw_task *task, dw_system *system);

/* The other column of a complex pair, or `mode` itself if it is real. */
static inline int32_t dw_mode_partner(const dw_system *system, int32_t mode) {
    double imaginary = DW_AT(&system->values, mode, 1);
    return mode + (imaginary > 0) - (imaginary < 0);
}

/* The rounding error to expect in one mode's column of a Gramian's factor, given the output energy of
 * every mode. Time O(n). */
double dw_mode_noise(const dw_system *system, const double *energies, int32_t mode);

/* The weights of the energies in the square of that. */
void dw_mode_noise_weights(const dw_system *system, int32_t mode, double *weights);

/* What one row of C reads of each column of `basis` (q or modes), written `step` apart. */
void dw_read_basis(const dw_system *system, const dw_matrix *basis, const dw_sparse *c, int32_t row,
                   double *to, int32_t step);

/* Started at column k of the modes, an output is the real part of (real[k] + i imaginary[k]) exp(λ_k t). */
void dw_read_modes(const dw_system *system, const dw_sparse *c, int32_t row, double *real, double *imaginary);

#endif
