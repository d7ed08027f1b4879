/* Gramians as triangular factors in Schur coordinates, and the scores of one more sensor.
 * The system must be stable. Outputs are filled as dense.h says. Memory is O(n²) a thread. */
#ifndef DW_GRAMIAN_FACTOR_H
#define DW_GRAMIAN_FACTOR_H

#include "gramian/system.h"

/* The factor of the outputs' Gramian, added to that of `prior` unless it is NULL. */
dw_status dw_gramian_factor(dw_task *task, const dw_system *system, const dw_matrix *prior,
                            const dw_outputs *outputs, dw_matrix *factor);

/* The factor of diag(weights)², which is given in scaled coordinates. */
dw_status dw_gramian_ridge(dw_task *task, const dw_system *system, const dw_matrix *weights,
                           dw_matrix *factor);

/* A square f, no longer triangular, with W = fᵀf in the user's coordinates. */
dw_status dw_gramian_unscale(dw_task *task, const dw_system *system, const dw_matrix *factor, dw_matrix *f);

typedef enum { DW_BY_LEAST, DW_BY_LOGDET, DW_BY_SPECTRUM } dw_measure;

/* The rows of a score. DOUBT is the rounding error to expect in each singular value of the factor, as a
 * share of it, and NOISE is the most that the error itself may be, in scaled coordinates. */
enum { DW_SCORE_VALUE, DW_SCORE_DOUBT, DW_SCORE_NOISE, DW_SCORE_LIST };

/* Add each candidate in turn to `factor`, and give it a column of `scores`:
 *   DW_BY_LEAST     the smallest eigenvalue of W, and its eigenvector as the list
 *   DW_BY_LOGDET    by how much log det W grows; no list
 *   DW_BY_SPECTRUM  the square roots of W's eigenvalues, falling, as the list
 * Time O(n³) a candidate, on all cores. */
dw_status dw_gramian_scores(dw_task *task, const dw_system *system, const dw_matrix *factor,
                            const dw_outputs *candidates, dw_measure measure, dw_matrix *scores);

/* For every row of `c`, the sum of uᵀ W u over the columns u of `directions`, from one solution of
 * A P + P Aᵀ = -Σ u uᵀ. The identity gives traces, and one unit vector bounds the smallest eigenvalues. */
dw_status dw_gramian_energies(dw_task *task, const dw_system *system, const dw_matrix *directions,
                              const dw_sparse *c, dw_matrix *energies);

#endif
