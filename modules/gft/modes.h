/* The Fourier basis of a graph: its Laplacian's eigenvectors, in a form that does not depend on the solver.
 */
#ifndef DW_GFT_MODES_H
#define DW_GFT_MODES_H

#include "gft/laplacian.h"
#include "matrix/dense.h"

/* The lowest `count` eigenvalues, rising, and orthonormal eigenvectors, by LAPACK or, if `sparse`, Lanczos'
 * method. First come the zones' levels, of frequency exactly 0. The rest are fixed by dw_fix_modes. */
dw_status dw_graph_modes(dw_task *task, const dw_laplacian *laplacian, int32_t count, bool sparse,
                         dw_matrix *values, dw_matrix *vectors);

/* Turn the orthonormal columns first .. first + count - 1 into the one basis of their span in which each
 * has the largest entry left, at the first row that can have it, and that entry is positive. One column
 * just gets its sign fixed. No vector then straddles two zones. Time O(rows count²). */
dw_status dw_fix_modes(dw_task *task, dw_matrix *vectors, int32_t first, int32_t count);

#endif
