/* The lowest eigenvectors of a large Laplacian, by Lanczos' method on the shifted inverse. */
#ifndef DW_GFT_LANCZOS_H
#define DW_GFT_LANCZOS_H

#include "gft/laplacian.h"
#include "matrix/dense.h"

/* At least `count` of the lowest eigenvalues above the zones' zeros, rising, with their vectors. They are
 * counted beforehand by inertia, so no copy of a repeated one is missed. There may be a few more, so that
 * the last one's eigenspace is whole, unless that is far larger than `count`. Time O(size count²). */
dw_status dw_lowest_modes(dw_task *task, const dw_laplacian *laplacian, int32_t count, dw_matrix *values,
                          dw_matrix *vectors);

#endif
