/* Scaling stated standard deviations to the errors that sensors show when each is left out in turn.
 *
 * A prior can be wrong in size, and also in shape: where heads jump inside a zone, it takes the jump for a
 * steep slope everywhere, and is then far too unsure of all that lies away from a sensor. So a deviation s
 * becomes factor s^power, with the power under 1 only where the errors demand it. */
#ifndef DW_GFT_RESCALE_H
#define DW_GFT_RESCALE_H

#include "matrix/dense.h"

typedef struct {
    double factor, power;
    double least; /* the smallest deviation that was put to the test; under it, the law is proportional */
} dw_scaling;

/* Both matrices have a row per time and a column per sensor, with NaN where there is no test. A sensor counts
 * as one observation however many times it has, since its errors last. With few sensors, nothing is scaled.
 */
dw_scaling dw_fit_scaling(const dw_matrix *errors, const dw_matrix *deviations);

void dw_apply_scaling(dw_scaling scaling, dw_matrix *deviations);

#endif
