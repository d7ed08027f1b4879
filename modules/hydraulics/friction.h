/* Head loss in pipes, for all of a layout's slots at once. */
#ifndef DW_HYDRAULICS_FRICTION_H
#define DW_HYDRAULICS_FRICTION_H

#include "hydraulics/layout.h"

/* EPANET works in feet with rounded constants. Its values are kept, so that results agree. */
#define DW_FOOT 0.3048
#define DW_CUBIC_FOOT (DW_FOOT * DW_FOOT * DW_FOOT)
#define DW_GRAVITY (32.2 * DW_FOOT)

/* s/m². Near zero flow, a loss turns linear with this slope. */
#define DW_LEAST_SLOPE (1e-7 * DW_FOOT / DW_CUBIC_FOOT)

/* A slot without a pipe has no resistance, and loses nothing. */
typedef struct {
    int32_t formula;
    double viscosity;
    double *resistance, *quadratic; /* by slot: of the formula, and of what grows with the flow squared */
    double *reynolds, *roughness;   /* Darcy-Weisbach: Re for unit flow, and roughness over 3.7 diameters */
    double *bore;    /* Hazen-Williams: the diameter's part in the resistance, which never changes */
    double *carried; /* the demand beyond each slot */
    double *flow, *loss, *slope; /* by slot, from dw_pipe_losses */
} dw_friction;

dw_status dw_friction_start(dw_friction *f, dw_arena *arena, const dw_options *options, int32_t slots);
void dw_set_pipe(dw_friction *f, int32_t slot, const dw_link *pipe);

/* The head lost at unit flow to a loss coefficient. */
double dw_minor_resistance(double coefficient, double diameter);

/* From the flow of each chain, give its loss and that loss's slope. Returns the summed size of the flows
 * in their pipes. The arrays hold a whole number of blocks. */
double dw_chain_losses(const dw_friction *f, const dw_layout *layout, const double *flow, double *loss,
                       double *slope);

/* From the flow of each chain, fill in the flow, loss and slope of every slot, branches included. */
void dw_pipe_losses(const dw_friction *f, const dw_layout *layout, const double *flow);

#endif
