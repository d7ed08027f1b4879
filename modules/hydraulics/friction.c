#include "hydraulics/friction.h"

#include <math.h>
#include <string.h>

/* The loops over lanes must become vector instructions, so nothing in them may call or branch. */
#define INLINE static inline __attribute__((always_inline))

#define HAZEN_POWER 1.852
#define LAMINAR_END 2000.0
#define TURBULENT_START 4000.0

dw_status dw_friction_start(dw_friction *f, dw_arena *arena, const dw_options *options, int32_t slots) {
    *f = (dw_friction){.formula = options->headloss, .viscosity = options->viscosity};
    double **arrays[] = {&f->resistance, &f->quadratic, &f->reynolds, &f->roughness,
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
        f->resistance[slot] =
            4.727 * pipe->length / (pow(pipe->roughness * DW_CUBIC_FOOT, HAZEN_POWER) * pow(feet, 4.871));
    } else if (f->formula == DW_DARCY_WEISBACH) {
        f->resistance[slot] = pipe->length / (2 * DW_GRAVITY * pipe->diameter * area * area);
        f->reynolds[slot] = pipe->diameter / (area * f->viscosity);
        f->roughness[slot] = pipe->roughness / (3.7 * pipe->diameter);
    } else {
        double root = pipe->roughness / (1.49 * area * DW_FOOT);
        f->resistance[slot] = root * root * pipe->length / pow(feet / 4, 1.333);
    }
}

INLINE uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Within 3e-11, for x above 0: x is 2^k m with m near 1, and log m comes from the series of atanh. */
INLINE double binary_log(double x) {
    uint64_t biased = (bits_of(x) + bits_of(1) - bits_of(M_SQRT1_2)) >> 52;
    double m = from_bits(bits_of(x) + bits_of(1) - (biased << 52));
    double k = from_bits(biased | bits_of(0x1p52)) - (0x1p52 + 1023);
    double s = (m - 1) / (m + 1), z = s * s, z2 = z * z;
    double series = (1 + z * (1. / 3)) + z2 * ((1. / 5 + z * (1. / 7)) + z2 * (1. / 9 + z * (1. / 11)));
    return k + 2 * M_LOG2E * s * series;
}

/* Within 3e-10 of its size, for x from -1000 to 1000: a whole power of 2, times Taylor's series. */
INLINE double binary_power(double x) {
    double shifted = x + 0x1.8p52, t = (x - (shifted - 0x1.8p52)) * M_LN2, t2 = t * t;
    double low = (1 + t) + t2 * (1. / 2 + t * (1. / 6));
    double high = (1. / 24 + t * (1. / 120)) + t2 * ((1. / 720 + t * (1. / 5040)) + t2 * (1. / 40320));
    return from_bits(bits_of(low + t2 * t2 * high) + (bits_of(shifted) << 52));
}

INLINE double either(bool first, double a, double b) {
    uint64_t mask = -(uint64_t)first;
    return from_bits((bits_of(a) & mask) | (bits_of(b) & ~mask));
}

/* Loss over flow, and the slope of the loss. */
typedef struct {
    double ratio, slope;
} drag;

/* Laminar, then Swamee and Jain's formula, with the cubic between them that matches both in slope. */
INLINE drag darcy_drag(double size, double unit_reynolds, double roughness) {
    double re = size * unit_reynolds;
    double smooth = 5.74 * binary_power(-0.9 * binary_log(either(re > TURBULENT_START, re, TURBULENT_START)));
    double inverse = 1 / (M_LN2 * binary_log(roughness + smooth));
    double factor = M_LN10 * M_LN10 / 4 * inverse * inverse;
    double growth = 1.8 * factor * smooth * inverse / (roughness + smooth); /* Re df/dRe */

    double start = 64 / LAMINAR_END, rise = factor - start, t = re / LAMINAR_END - 1;
    double square = 3 * rise + 2 * start - growth / 2, cube = growth / 2 - start - 2 * rise;
    factor = either(re > TURBULENT_START, factor, start + t * (t * (square + t * cube) - start));
    growth = either(re > TURBULENT_START, growth, (1 + t) * (t * (2 * square + 3 * t * cube) - start));

    double laminar = 64 / (unit_reynolds + 1e-30);
    return (drag){either(re > LAMINAR_END, factor * size, laminar),
                  either(re > LAMINAR_END, (2 * factor + growth) * size, laminar)};
}

INLINE drag pipe_drag(const dw_friction *f, int32_t formula, size_t slot, double size) {
    drag unit = {size, 2 * size};
    if (formula == DW_DARCY_WEISBACH) unit = darcy_drag(size, f->reynolds[slot], f->roughness[slot]);
    if (formula == DW_HAZEN_WILLIAMS) {
        unit.ratio = binary_power((HAZEN_POWER - 1) * binary_log(size + 1e-30));
        unit.slope = HAZEN_POWER * unit.ratio;
    }
    double resistance = f->resistance[slot], minor = f->quadratic[slot] * size;
    double ratio = resistance * unit.ratio + minor;
    /* Laminar flow is linear already, and needs a floor only against overflow. */
    double floor = DW_LEAST_SLOPE / (formula == DW_DARCY_WEISBACH ? 1e3 : 2);
    double least = either(resistance > 0, floor, 0);
    return (drag){either(ratio > least, ratio, least),
                  either(ratio > least, resistance * unit.slope + 2 * minor, least)};
}

INLINE double add_along_chains(const dw_friction *f, int32_t formula, const dw_layout *layout,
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
                sizes[lane] += either(pipe.slope > 0, fabs(q), 0);
            }
        }
        memcpy(loss + b * DW_LANES, losses, sizeof losses);
        memcpy(slope + b * DW_LANES, slopes, sizeof slopes);
    }
    for (int lane = 0; lane < DW_LANES; lane++) total += sizes[lane];
    return total;
}

INLINE void fill_slots(const dw_friction *f, int32_t formula, const dw_layout *layout, const double *flow) {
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
