/* The units of an .inp file, against SI. */
#ifndef DW_NETWORK_UNITS_H
#define DW_NETWORK_UNITS_H

#include "network/network.h"

typedef enum {
    DW_PLAIN,
    DW_LENGTH,
    DW_DIAMETER,
    DW_AREA,
    DW_PER_AREA,
    DW_VOLUME,
    DW_FLOW,
    DW_PRESSURE,
    DW_POWER,
    DW_ROUGHNESS,
    DW_EMITTER,
    DW_LEAK_AREA,
    DW_VISCOSITY,
    DW_HOURS,
    DW_QUANTITIES
} dw_quantity;

/* A fraction, so that 150 mm becomes the double nearest to 0.15. */
typedef struct {
    double times, over;
} dw_unit;

typedef struct {
    dw_unit of[DW_QUANTITIES];
} dw_units;

dw_units dw_file_units(const dw_options *options);

/* For controls and rules as Lua sees them. */
dw_units dw_si_units(void);

static inline bool dw_is_metric(const dw_options *options) { return options->units >= DW_LPS; }

static inline double dw_to_si(const dw_units *units, dw_quantity quantity, double value) {
    return value * units->of[quantity].times / units->of[quantity].over;
}

/* The shortest number that dw_to_si turns back into `value`, or else the nearest. */
double dw_from_si(const dw_units *units, dw_quantity quantity, double value);

dw_quantity dw_setting_quantity(const dw_link *link);
dw_quantity dw_control_quantity(const dw_network *net, const dw_control *control);
dw_quantity dw_premise_quantity(const dw_network *net, const dw_premise *premise);

/* Give a curve that has no use yet its kind, and with that its units. DW_NONE is passed over. */
void dw_use_curve(dw_network *net, int32_t index, int32_t kind);

/* The quantity along a curve's x (axis 0) or y (axis 1). */
dw_quantity dw_curve_quantity(int32_t kind, int axis);

#endif
