/* Curves of pumps, valves and tanks. */
#include "hydraulics/solver.h"

/* The lift at which a pump of constant power is taken to stall. */
#define HIGHEST_LIFT 1e4

dw_tangent dw_read_curve(const dw_network *net, int32_t curve, double x, bool inverse) {
    dw_span span = net->curves.at[curve].points;
    const dw_point *points = &net->points.at[span.first];
    int32_t end = span.count > 1;
    while (end < span.count - 1 && (inverse ? points[end].y : points[end].x) < x) end++;
    dw_point a = end > 0 ? points[end - 1] : (dw_point){0, 0}, b = points[end];
    if (inverse) a = (dw_point){a.y, a.x}, b = (dw_point){b.y, b.x};
    double slope = b.x > a.x ? (b.y - a.y) / (b.x - a.x) : 0;
    return (dw_tangent){a.y + slope * (x - a.x), slope};
}

static bool fit_power_curve(dw_device *pump, double shutoff, dw_point design, dw_point end) {
    if (!(shutoff > design.y && design.y > end.y && design.x > 0 && end.x > design.x && shutoff > 0))
        return false;
    pump->shutoff = shutoff;
    pump->exponent = log((shutoff - end.y) / (shutoff - design.y)) / log(end.x / design.x);
    pump->factor = (shutoff - design.y) / pow(design.x, pump->exponent);
    pump->design_flow = design.x;
    pump->largest_flow = pow(shutoff / pump->factor, 1 / pump->exponent);
    return pump->exponent <= 20;
}

bool dw_fit_pump(const dw_network *net, dw_device *pump) {
    if (pump->is->curve == DW_NONE) {
        pump->factor = 8.814 * DW_FOOT * DW_CUBIC_FOOT * pump->is->power / 745.7;
        pump->shutoff = HIGHEST_LIFT;
        pump->design_flow = DW_CUBIC_FOOT;
        pump->largest_flow = INFINITY;
        return true;
    }
    dw_span span = net->curves.at[pump->is->curve].points;
    const dw_point *at = &net->points.at[span.first];
    if (span.count == 1) return fit_power_curve(pump, 1.33334 * at[0].y, at[0], (dw_point){2 * at[0].x, 0});
    if (span.count == 3 && at[0].x == 0) return fit_power_curve(pump, at[0].y, at[1], at[2]);
    for (int32_t i = 1; i < span.count; i++)
        if (at[i].y >= at[i - 1].y) return false;
    pump->shutoff = at[0].y;
    pump->largest_flow = at[span.count - 1].x;
    pump->design_flow = (at[0].x + pump->largest_flow) / 2;
    return true;
}

static double tank_area(const dw_node *tank) { return M_PI / 4 * tank->diameter * tank->diameter; }

double dw_tank_volume(const dw_network *net, const dw_node *tank, double level) {
    return tank->curve == DW_NONE ? level * tank_area(tank) : dw_read_curve(net, tank->curve, level, false).y;
}

double dw_tank_level(const dw_network *net, const dw_node *tank, double volume) {
    return tank->curve == DW_NONE ? volume / tank_area(tank)
                                  : dw_read_curve(net, tank->curve, volume, true).y;
}
