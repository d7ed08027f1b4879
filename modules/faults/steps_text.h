/* Steps as JSON and as CSV, straight from their ranges: there may be millions. */
#ifndef DW_FAULTS_STEPS_TEXT_H
#define DW_FAULTS_STEPS_TEXT_H

#include "base/buffer.h"
#include "faults/ranges.h"

typedef struct {
    const char *bytes;
    size_t length;
} dw_piece;

typedef struct {
    const dw_estimates *estimates;
    const dw_piece *labels; /* by unknown: its name as a JSON string, or its kind and name between commas */
    const int32_t *order;   /* the unknowns that have a range to show */
    const bool *shown;      /* by unknown: it is one of those */
    int32_t count;
} dw_step_layout;

/* One object on one line. `order` is by name. The time is in two parts. */
void dw_put_step_json(dw_buffer *out, const dw_step_layout *layout, int32_t step, const dw_piece time[2]);

/* A row for each unknown in `order`: time, label, least, most and standing. */
void dw_put_step_csv(dw_buffer *out, const dw_step_layout *layout, int32_t step, const dw_piece time[2]);

const char *dw_standing_name(dw_standing standing);

#endif
