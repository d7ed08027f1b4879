/* Putting a solver into a state that was measured or guessed, where a simulation would work it out.
 * Nothing here allocates. */
#ifndef DW_HYDRAULICS_DRIVE_H
#define DW_HYDRAULICS_DRIVE_H

#include "hydraulics/hydraulics.h"

/* Move to a time, earlier or later, without stepping. Patterns follow, and so do the timed controls on the
 * way (from time 0, if it is earlier); those at elapsed times repeat every `cycle` seconds, unless that is 0.
 * Tanks keep their levels. Rules are not tested. */
void dw_jump_to(dw_hydraulics *h, int64_t time, int64_t cycle);

/* Step there instead, so that tanks fill and rules act. */
dw_status dw_step_to(dw_task *task, dw_hydraulics *h, int64_t time, int64_t cycle);

/* Start the next solve afresh, so that its bits do not depend on the solves before. */
void dw_forget_solution(dw_hydraulics *h);

/* The head of a tank from now on, or that of a reservoir until the time changes. */
void dw_set_source_head(dw_hydraulics *h, int32_t node, double head);
double dw_source_head(const dw_hydraulics *h, int32_t node);

/* The head to set for a source's reading. A tank that reads nearly full or empty is taken to be so: it stays
 * there for hours, but passes that last stretch in minutes, and noise must not decide whether it is shut off.
 */
double dw_likely_head(const dw_node *source, double reading);

/* Move a source's head, but leave a tank as full or empty as it was. */
void dw_raise_source(dw_hydraulics *h, int32_t node, double rise);

/* Let the controls see tank levels that have been set. */
void dw_heed_controls(dw_hydraulics *h);

/* Make a pump or valve pass a flow, whatever its curve, setting and controls say. 0 shuts it, and NaN gives
 * it back to them. Where that would leave no source to fix the heads on one side, the link is only kept open,
 * and this gives false. So of several links into one zone, drive the main feed last. */
bool dw_drive_flow(dw_hydraulics *h, int32_t link, double flow);

/* What a link that can change its status has been told, and a way to tell it that again. */
dw_action dw_order_of(const dw_hydraulics *h, int32_t link);
void dw_restore_order(dw_hydraulics *h, dw_action order);

/* Multiply a pipe's friction by a factor, and give any link a further loss of throttle * flow². */
void dw_set_resistance(dw_hydraulics *h, int32_t link, double factor, double throttle);

/* Give a pump or valve a further loss, whatever its flow. */
void dw_set_added_loss(dw_hydraulics *h, int32_t link, double loss);

/* By node, the demands that the model's patterns give at the present time, without any changes made since. */
void dw_model_demands(const dw_hydraulics *h, double *demands);

#endif
