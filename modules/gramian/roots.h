/* All the eigenvalues of a network's A at once, as the roots of det(z - A), by the method of Ehrlich and
 * Aberth. */
#ifndef DW_GRAMIAN_ROOTS_H
#define DW_GRAMIAN_ROOTS_H

#include "base/task.h"
#include "gramian/resolvent.h"

/* Fill `roots`, one for each state. `norm` is A's. The effort is limited, so `settled` may come out false. */
dw_status dw_find_roots(dw_task *task, dw_resolvent *r, double norm, dw_complex *roots, bool *settled);

#endif
