/* Cheap upper bounds on the gain in log det. Among A's eigenvectors a Gramian has a closed form, and in a
 * lightly damped system, as a network is, modes of distant frequencies barely interact. Where the
 * eigenvectors are nearly dependent the bounds only get loose. The system must be stable, and have its modes.
 */
#ifndef DW_GRAMIAN_MODAL_H
#define DW_GRAMIAN_MODAL_H

#include "gramian/system.h"

/* A regularised Gramian among the modes. Zeroed, it is empty. */
typedef struct {
    dw_matrix sum;     /* its lower triangle */
    dw_matrix inverse; /* at least the diagonal of its inverse; empty if rounding has left it indefinite */
    double logdet;
    int32_t outputs, inverted; /* how many have been added, and had been when it was last inverted */
} dw_screen;

/* Start the empty `screen` as diag(weights)², given in scaled coordinates. Then call dw_screen_add. */
dw_status dw_screen_start(dw_task *task, const dw_system *system, const dw_matrix *weights,
                          dw_screen *screen);
/* `gain` is what the outputs add to log det, if dw_screen_gains has found that with a width of n; else NAN.
 */
dw_status dw_screen_add(dw_task *task, const dw_system *system, const dw_outputs *outputs, double gain,
                        dw_screen *screen);
void dw_screen_free(dw_screen *screen);

/* For each candidate a column of two: a figure for its gain in log det, and the rounding error to allow.
 * Their sum bounds the gain; it may be infinite. Each mode is conditioned only on the `width` to
 * 2 `width` before it, in time O(n width²). With a width of n the figure is the gain itself. */
dw_status dw_screen_gains(dw_task *task, const dw_system *system, const dw_screen *screen,
                          const dw_outputs *candidates, int32_t width, dw_matrix *gains);

#endif
