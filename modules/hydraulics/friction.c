#include "hydraulics/friction.h"

#include <math.h>
#include <string.h>

#define HAZEN_POWER 1.852
#define LAMINAR_END 2000.0
#define TURBULENT_START 4000.0

dw_status dw_friction_start(dw_friction *f, dw_arena *arena, const dw_options *options, int32_t slots) {
    *f = (dw_friction){.formula = options->headloss, .viscosity = options->viscosity};
    double **arrays[] = {&f->resistance, &f->quadratic, &f->reynolds, &f->roughness, &f->bore,
                         &f->carried,    &f->flow,      &f->loss,     &f->slope};
    for (int32_t i = 0; i < DW_COUNT(arrays); i++) DW_TAKE(arena, *arrays[i], slots);
    return DW_OK;
}

double dw_minor_resistance(double coefficient, double diameter) {
    return 0.02517 / DW_FOOT * coefficient / (diameter * diameter * diameter * diameter);
}

void dw_set_pipe(dw_friction *f, int32_t slot, const dw_link *pipe) {
    double feet = pipe->diameter / DW_FOOT, area = M_PI / 4 * pipe->diameter * pipe->diameter;
    f->quadratic[slot] = dw_minor_resistance(pipe->minor_loss, pipe->diameter);
    if (f->formula == DW_HAZEN_WILLIAMS) {
        if (f->bore[slot] == 0) f->bore[slot] = pow(feet, 4.871);
        f->resistance[slot] =
            4.727 * pipe->length / (pow(pipe->roughness * DW_CUBIC_FOOT, HAZEN_POWER) * f->bore[slot]);
    } else if (f->formula == DW_DARCY_WEISBACH) {
        f->resistance[slot] = pipe->length / (2 * DW_GRAVITY * pipe->diameter * area * area);
        f->reynolds[slot] = pipe->diameter / (area * f->viscosity);
        f->roughness[slot] = pipe->roughness / (3.7 * pipe->diameter);
    } else {
        double root = pipe->roughness / (1.49 * area * DW_FOOT);
        f->resistance[slot] = root * root * pipe->length / pow(feet / 4, 1.333);
    }
}

/* Loss over flow, and the slope of the loss. */
typedef struct {
    double ratio, slope;
} drag;

/* Laminar, then Swamee and Jain's formula, with the cubic between them that matches both in slope. */
DW_INLINE drag darcy_drag(double size, double unit_reynolds, double roughness) {
    double re = size * unit_reynolds;
    double smooth =
        5.74 * dw_binary_power(-0.9 * dw_binary_log(dw_either(re > TURBULENT_START, re, TURBULENT_START)));
    double inverse = 1 / (M_LN2 * dw_binary_log(roughness + smooth));
    double factor = M_LN10 * M_LN10 / 4 * inverse * inverse;
    double growth = 1.8 * factor * smooth * inverse / (roughness + smooth); /* Re df/dRe */

    double start = 64 / LAMINAR_END, rise = factor - start, t = re / LAMINAR_END - 1;
    double square = 3 * rise + 2 * start - growth / 2, cube = growth / 2 - start - 2 * rise;
    factor = dw_either(re > TURBULENT_START, factor, start + t * (t * (square + t * cube) - start));
    growth = dw_either(re > TURBULENT_START, growth, (1 + t) * (t * (2 * square + 3 * t * cube) - start));

    double laminar = 64 / (unit_reynolds + 1e-30);
    return (drag){dw_either(re > LAMINAR_END, factor * size, laminar),
                  dw_either(re > LAMINAR_END, (2 * factor + growth) * size, laminar)};
}

DW_INLINE drag pipe_drag(const dw_friction *f, int32_t formula, size_t slot, double size) {
    drag unit = {size, 2 * size};
    if (formula == DW_DARCY_WEISBACH) unit = darcy_drag(size, f->reynolds[slot], f->roughness[slot]);
    if (formula == DW_HAZEN_WILLIAMS) {
        unit.ratio = dw_binary_power((HAZEN_POWER - 1) * dw_binary_log(size + 1e-30));
        unit.slope = HAZEN_POWER * unit.ratio;
    }
    double resistance = f->resistance[slot], minor = f->quadratic[slot] * size;
    double ratio = resistance * unit.ratio + minor;
    /* Laminar flow is linear already, and needs a floor only against overflow. */
    double floor = DW_LEAST_SLOPE / (formula == DW_DARCY_WEISBACH ? 1e3 : 2);
    double least = dw_either(resistance > 0, floor, 0);
    return (drag){dw_either(ratio > least, ratio, least),
                  dw_either(ratio > least, resistance * unit.slope + 2 * minor, least)};
}

DW_INLINE double add_along_chains(const dw_friction *f, int32_t formula, const dw_layout *layout,
                                  const double *flow, double *restrict loss, double *restrict slope) {
    double sizes[DW_LANES] = {0}, total = 0;
    for (size_t b = 0; b + 1 < (size_t)layout->blocks; b++) {
        double losses[DW_LANES] = {0}, slopes[DW_LANES] = {0};
        for (size_t slot = (size_t)layout->first_slot[b]; slot < (size_t)layout->first_slot[b + 1];
             slot += DW_LANES) {
            for (size_t lane = 0; lane < DW_LANES; lane++) {
                double q = flow[b * DW_LANES + lane] + f->carried[slot + lane];
                drag pipe = pipe_drag(f, formula, slot + lane, fabs(q));
                losses[lane] += pipe.ratio * q;
                slopes[lane] += pipe.slope;
                sizes[lane] += dw_either(pipe.slope > 0, fabs(q), 0);
            }
        }
        memcpy(loss + b * DW_LANES, losses, sizeof losses);
        memcpy(slope + b * DW_LANES, slopes, sizeof slopes);
    }
    for (int lane = 0; lane < DW_LANES; lane++) total += sizes[lane];
    return total;
}

DW_INLINE void fill_slots(const dw_friction *f, int32_t formula, const dw_layout *layout,
                          const double *flow) {
    for (size_t b = 0; b < (size_t)layout->blocks; b++) {
        for (size_t slot = (size_t)layout->first_slot[b]; slot < (size_t)layout->first_slot[b + 1];
             slot += DW_LANES) {
            double flows[DW_LANES], losses[DW_LANES], slopes[DW_LANES];
            for (size_t lane = 0; lane < DW_LANES; lane++) {
                flows[lane] = flow[b * DW_LANES + lane] + f->carried[slot + lane];
                drag pipe = pipe_drag(f, formula, slot + lane, fabs(flows[lane]));
                losses[lane] = pipe.ratio * flows[lane];
                slopes[lane] = pipe.slope;
            }
            memcpy(f->flow + slot, flows, sizeof flows);
            memcpy(f->loss + slot, losses, sizeof losses);
            memcpy(f->slope + slot, slopes, sizeof slopes);
        }
    }
}

DW_VECTORISED static double chain_losses(const dw_friction *f, const dw_layout *layout, const double *flow,
                                         double *loss, double *slope) {
    switch (f->formula) {
    case DW_HAZEN_WILLIAMS: return add_along_chains(f, DW_HAZEN_WILLIAMS, layout, flow, loss, slope);
    case DW_DARCY_WEISBACH: return add_along_chains(f, DW_DARCY_WEISBACH, layout, flow, loss, slope);
    default: return add_along_chains(f, DW_CHEZY_MANNING, layout, flow, loss, slope);
    }
}

DW_VECTORISED static void pipe_losses(const dw_friction *f, const dw_layout *layout, const double *flow) {
    switch (f->formula) {
    case DW_HAZEN_WILLIAMS: fill_slots(f, DW_HAZEN_WILLIAMS, layout, flow); break;
    case DW_DARCY_WEISBACH: fill_slots(f, DW_DARCY_WEISBACH, layout, flow); break;
    default: fill_slots(f, DW_CHEZY_MANNING, layout, flow);
    }
}

double dw_chain_losses(const dw_friction *f, const dw_layout *layout, const double *flow, double *loss,
                       double *slope) {
    return chain_losses(f, layout, flow, loss, slope);
}

void dw_pipe_losses(const dw_friction *f, const dw_layout *layout, const double *flow) {
    pipe_losses(f, layout, flow);
}
