/* The linear system of a Newton step: a weighted Laplacian over the kept junctions.
 *
 * A regulating PRV or PSV fixes the head at one end, and draws at its other end whatever that takes.
 * This would spoil the symmetry, so such holds are solved apart, by a small Schur complement. */
#ifndef DW_HYDRAULICS_LINEAR_H
#define DW_HYDRAULICS_LINEAR_H

#include "hydraulics/layout.h"

/* The number of right-hand sides that dw_solve_panel takes. */
enum { DW_PANEL = 32 };
typedef double dw_panel_row[DW_PANEL];

static inline void dw_add_row(double *restrict to, double factor, const double *restrict from) {
    for (int k = 0; k < DW_PANEL; k++) to[k] += factor * from[k];
}

typedef struct {
    int32_t held, other, chain;    /* two places, and the valve between them */
    dw_span held_path, other_path; /* in `path`: the two columns of the inverse of L */
} dw_hold;

typedef struct {
    int32_t row;
    double value;
} dw_path_entry;

/* A zeroed system is empty. */
typedef struct {
    dw_arena arena;
    int32_t rows, kept;
    dw_ldl factor;    /* its pairs are the chains */
    double *diagonal; /* by kept place: the caller puts here what joins a node to a fixed head */
    dw_hold *holds;   /* the caller lists these before factorising */
    int32_t hold_count;
    dw_path_entry *path;
    double *schur, *passed; /* after a solve, the extra flow that each hold passes to its held end */
} dw_linear;

/* The symbolic step, for a zeroed system. It leaves room for `most_holds`. */
dw_status dw_analyse(dw_linear *system, const dw_layout *layout, int32_t most_holds);
void dw_linear_free(dw_linear *system);

/* Factorise with a conductance for each chain. False if the matrix is singular. */
bool dw_factorise(dw_linear *system, const dw_layout *layout, const double *conductance);

/* Turn the surplus flow at each kept place into the rise of its head, which is 0 at sources and holds. */
void dw_solve_linear(dw_linear *system, double *x);

/* The same for a panel. `passed`, unless NULL, takes a row for each hold. */
void dw_solve_panel(dw_linear *system, dw_panel_row *x, dw_panel_row *passed);

/* The transposed problem. Each column weighs the rises by `x`, and the holds' flows by minus `passed`, which
 * is spoilt. It leaves in `x` how that sum grows with the surplus at each kept place. */
void dw_solve_transposed(dw_linear *system, dw_panel_row *x, dw_panel_row *passed);

#endif
