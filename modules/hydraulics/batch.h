/* Many simulations at once, on all cores. Each has its own solver, so none depends on the others. */
#ifndef DW_HYDRAULICS_BATCH_H
#define DW_HYDRAULICS_BATCH_H

#include "hydraulics/hydraulics.h"

typedef struct {
    int32_t kind, index;
    dw_trouble record;
} dw_found_trouble;

/* Set the members up to `kept`, and zero the rest. */
typedef struct {
    int64_t number; /* names it in a failure's message */
    const dw_network *net;
    double accuracy;
    int64_t duration, every;
    dw_matrix *kept[DW_RESULTS]; /* a row per time and a column per element, or NULL */

    dw_hydraulics *solver; /* only while it is under way, so that a thread uses the same memory again */
    int32_t rows;          /* those filled so far */
    bool done;
    DW_VECTOR(dw_found_trouble) troubles;
} dw_batch_run;

typedef DW_VECTOR(dw_batch_run) dw_batch;

/* Simulate each from time 0 to its duration, keeping results at each multiple of `every` and at the end. */
dw_status dw_run_batch(dw_task *task, dw_batch *batch);
void dw_batch_free(dw_batch *batch);

#endif
