/* Solving with z - A for complex z, where A is a network's: [-D B; -Bᵀ -E], with D and E diagonal, and at
 * most two entries in a row of B. Taking out the links leaves a Laplacian among the nodes, which is as sparse
 * as the network. Nothing is pivoted, so a solution may be rough. */
#ifndef DW_GRAMIAN_RESOLVENT_H
#define DW_GRAMIAN_RESOLVENT_H

#include "matrix/ldl.h"
#include "matrix/sparse.h"

#include <complex.h>
#undef I

typedef double _Complex dw_complex;

typedef struct {
    int32_t ends[2]; /* in the order of elimination; the number of nodes stands for none */
    int32_t entry;   /* the place in L that joins them, or a spare one */
    double weights[2], damping;
    dw_complex inverse; /* of z + damping */
} dw_resolvent_link;

/* A function of z, and its derivative. */
typedef struct {
    dw_complex value, slope;
} dw_sloped;

/* A zeroed one is empty. */
typedef struct {
    int32_t links, nodes;
    dw_resolvent_link *link;
    int32_t *state;  /* of each node */
    double *damping; /* of each node */
    dw_ldl pattern;
    dw_sloped *lower, *pivots; /* of the last factorisation; the pivots are inverted */
    dw_complex *work;
    double operations; /* of one factorisation, roughly */
} dw_resolvent;

/* Fill the empty `r`, or leave it empty if `a` has another form. */
dw_status dw_resolvent_create(const dw_sparse *a, dw_resolvent *r);
void dw_resolvent_free(dw_resolvent *r);

/* Factorise z - A, and give the derivative of the logarithm of its determinant. */
dw_complex dw_resolvent_factorise(dw_resolvent *r, dw_complex z);

/* x = (z - A)⁻¹ x, for the last z. */
void dw_resolvent_solve(const dw_resolvent *r, dw_complex *x);

static inline double dw_squared_modulus(dw_complex z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }
static inline dw_complex dw_reciprocal(dw_complex z) { return conj(z) * (1 / dw_squared_modulus(z)); }

#endif
