#include "network/units.h"

#include "base/number.h"

#include <math.h>

#define CUBIC_FOOT 0.028316846592
#define GALLON 0.003785411784

dw_units dw_si_units(void) {
    dw_units units;
    for (int i = 0; i < DW_QUANTITIES; i++) units.of[i] = (dw_unit){1, 1};
    units.of[DW_HOURS].times = 3600;
    return units;
}

/* Pressures and power use EPANET's rounded factors, since that is what a file's author saw. */
dw_units dw_file_units(const dw_options *options) {
    static const dw_unit flows[] = {
        {CUBIC_FOOT, 1}, {GALLON, 60}, {1e6 * GALLON, 86400}, {4546.09, 86400}, {43560 * CUBIC_FOOT, 86400},
        {1, 1000},       {1, 60000},   {1000, 86400},         {1, 3600},        {1, 86400},
        {1, 1}};
    double psi_per_foot = 0.4333 * options->specific_gravity;
    const dw_unit foot = {3048, 10000}, psi = {0.3048, psi_per_foot};
    const dw_unit pressures[] = {
        psi, {0.3048, psi_per_foot * 6.895}, {1, 1}, {0.3048, psi_per_foot * 0.068948}, foot};
    bool metric = dw_is_metric(options);
    dw_units units = dw_si_units();
    units.of[DW_FLOW] = units.of[DW_EMITTER] = flows[options->units];
    units.of[DW_DIAMETER] = metric ? (dw_unit){1, 1000} : (dw_unit){254, 10000};
    units.of[DW_POWER].times = metric ? 1000 : 745.7;
    units.of[DW_VISCOSITY].times = 1.1e-5 * 0.3048 * 0.3048;
    if (!metric) {
        units.of[DW_LENGTH] = foot;
        units.of[DW_AREA] = (dw_unit){9290304, 1e8};
        units.of[DW_PER_AREA] = (dw_unit){1e8, 9290304};
        units.of[DW_VOLUME].times = CUBIC_FOOT;
        units.of[DW_PRESSURE] = psi;
        units.of[DW_EMITTER].over *= pow(psi.times / psi.over, options->emitter_exponent);
    }
    if (options->pressure_units != DW_NONE) units.of[DW_PRESSURE] = pressures[options->pressure_units];
    dw_unit length = units.of[DW_LENGTH];
    units.of[DW_LEAK_AREA] = (dw_unit){length.over, 1e8 * length.times}; /* mm² per 100 length units */
    if (options->headloss == DW_DARCY_WEISBACH)
        units.of[DW_ROUGHNESS] = (dw_unit){length.times, 1000 * length.over};
    return units;
}

double dw_from_si(const dw_units *units, dw_quantity quantity, double value) {
    double nearest = value * units->of[quantity].over / units->of[quantity].times;
    double brief = dw_round_digits(nearest, 14);
    if (dw_to_si(units, quantity, brief) == value) return brief;
    const double candidates[] = {dw_round_digits(nearest, 15), nearest, nextafter(nearest, 0),
                                 nextafter(nearest, 2 * nearest)};
    for (int32_t i = 0; i < DW_COUNT(candidates); i++)
        if (dw_to_si(units, quantity, candidates[i]) == value) return candidates[i];
    return fabs(brief - nearest) < 4e-16 * fabs(nearest) ? brief : nearest;
}

dw_quantity dw_setting_quantity(const dw_link *link) {
    if (link->is.type != DW_VALVE) return DW_PLAIN;
    return link->valve <= DW_PBV ? DW_PRESSURE : link->valve == DW_FCV ? DW_FLOW : DW_PLAIN;
}

dw_quantity dw_control_quantity(const dw_network *net, const dw_control *control) {
    return net->nodes.at[control->node].is.type == DW_JUNCTION ? DW_PRESSURE : DW_LENGTH;
}

dw_quantity dw_premise_quantity(const dw_network *net, const dw_premise *premise) {
    static const dw_quantity quantities[DW_IS_CLOCK + 1] = {
        [DW_IS_DEMAND] = DW_FLOW,       [DW_IS_HEAD] = DW_LENGTH,     [DW_IS_LEVEL] = DW_LENGTH,
        [DW_IS_PRESSURE] = DW_PRESSURE, [DW_IS_FILL_TIME] = DW_HOURS, [DW_IS_DRAIN_TIME] = DW_HOURS,
        [DW_IS_FLOW] = DW_FLOW,         [DW_IS_POWER] = DW_POWER};
    if (premise->variable == DW_IS_SETTING) return dw_setting_quantity(&net->links.at[premise->index]);
    return quantities[premise->variable];
}

dw_quantity dw_curve_quantity(int32_t kind, int axis) {
    static const dw_quantity axes[][2] = {[DW_PUMP_CURVE] = {DW_FLOW, DW_LENGTH},
                                          [DW_VOLUME_CURVE] = {DW_LENGTH, DW_VOLUME},
                                          [DW_HEADLOSS_CURVE] = {DW_FLOW, DW_LENGTH},
                                          [DW_EFFICIENCY_CURVE] = {DW_FLOW, DW_PLAIN}};
    return axes[kind][axis];
}

void dw_use_curve(dw_network *net, int32_t index, int32_t kind) {
    if (index == DW_NONE) return;
    dw_curve *curve = &net->curves.at[index];
    curve->kind = kind;
    if (!curve->unconverted || kind == DW_GENERIC_CURVE) return;
    dw_options written = net->options;
    written.units = curve->units;
    dw_units units = dw_file_units(&written);
    for (int32_t k = 0; k < curve->points.count; k++) {
        dw_point *point = &net->points.at[curve->points.first + k];
        point->x = dw_to_si(&units, dw_curve_quantity(kind, 0), point->x);
        point->y = dw_to_si(&units, dw_curve_quantity(kind, 1), point->y);
    }
    curve->unconverted = false;
}
