/* An LDL' factorisation that is written out once as a list of operations, and replayed for new values. A very
 * sparse factor has two or three entries a column, and finding and looping over them costs more than the
 * sums. */
#ifndef DW_MATRIX_REPLAY_H
#define DW_MATRIX_REPLAY_H

#include "base/memory.h"

/* The patterns, by columns: the matrix's upper triangle, and L below its diagonal, with rows in order. */
typedef struct {
    int32_t size;
    const int32_t *first, *row, *l_first, *l_row;
} dw_factor_pattern;

/* reduced[target] -= l[scaled] * reduced[plain] */
typedef struct {
    int32_t target, scaled, plain;
} dw_update;

/* Where a run of columns ends that do not depend on each other. */
typedef struct {
    int32_t column, update;
} dw_stage_end;

/* Zeroed, it is empty. */
typedef struct {
    DW_VECTOR(dw_stage_end) stages;
    dw_update *updates;
    int32_t *home;     /* by entry of the triangle: its place in `reduced` */
    int32_t *l_column; /* by entry of L */
    double *reduced;   /* L's entries before they are scaled, then the pivots */
    double *inverse;   /* of the pivots */
    size_t bytes;
} dw_replay;

/* False if the factor is too dense to gain by it. This does not look at `l_row`. */
bool dw_is_worth_replaying(dw_factor_pattern pattern);

dw_status dw_plan_replay(dw_replay *replay, dw_factor_pattern pattern);
void dw_replay_free(dw_replay *replay);

/* A pivot of 0 leaves infinities or NaN behind it. */
void dw_replay_factorise(dw_replay *replay, dw_factor_pattern pattern, const double *value, double *l_value,
                         double *pivot);

/* Solve L y = x, and D L' y = x, in place. */
void dw_replay_forward(const dw_replay *replay, dw_factor_pattern pattern, const double *l_value, double *x);
void dw_replay_backward(const dw_replay *replay, dw_factor_pattern pattern, const double *l_value, double *x);

#endif
