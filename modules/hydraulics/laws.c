/* How the head across a pump or valve depends on its flow. */
#include "hydraulics/solver.h"

/* s/m², of an open valve without a loss coefficient. */
#define OPEN_SLOPE (10 * DW_LEAST_SLOPE)

/* s²/m⁵, of a positional valve that is all but shut. */
#define MOST_RESISTANCE (1e8 * DW_FOOT / (DW_CUBIC_FOOT * DW_CUBIC_FOOT))

/* s/m², of a link whose flow is forced: 100 m of head move it by 0.0001 L/s. */
#define FORCING_SLOPE 1e9

static dw_tangent pump_loss(const dw_network *net, const dw_device *pump, double flow) {
    double speed = pump->setting, size = fabs(flow) / speed, square = speed * speed;
    if (pump->is->curve == DW_NONE) {
        double at = fmax(flow / speed, pump->factor / pump->shutoff),
               slope = speed * pump->factor / (at * at);
        return (dw_tangent){slope * (flow - 2 * speed * at), slope};
    }
    if (pump->exponent == 0) {
        dw_tangent lift = dw_read_curve(net, pump->is->curve, fmax(flow / speed, 0), false);
        return (dw_tangent){-square * lift.y - speed * lift.slope * fmin(flow, 0), -speed * lift.slope};
    }
    double ratio = speed * pump->factor * pow(fmax(size, DW_NO_FLOW), pump->exponent - 1);
    return (dw_tangent){ratio * flow - square * pump->shutoff, ratio * pump->exponent};
}

static dw_tangent quadratic_loss(double resistance, double flow) {
    double ratio = resistance * fabs(flow), least = resistance > 0 ? DW_LEAST_SLOPE : OPEN_SLOPE;
    return ratio > least ? (dw_tangent){ratio * flow, 2 * ratio} : (dw_tangent){least * flow, least};
}

/* The share of its full capacity that a PCV has. Its curve runs on to (0, 0) and (100, 100). */
static double capacity(const dw_network *net, const dw_device *valve) {
    double open = valve->setting;
    if (open >= 100 || open <= 0 || valve->is->curve == DW_NONE) return fmax(0, fmin(open / 100, 1));
    dw_span span = net->curves.at[valve->is->curve].points;
    dw_point first = net->points.at[span.first], last = net->points.at[span.first + span.count - 1];
    double percent = open < first.x  ? first.y * open / first.x
                     : open > last.x ? last.y + (100 - last.y) * (open - last.x) / (100 - last.x)
                                     : dw_read_curve(net, valve->is->curve, open, false).y;
    return fmax(0, fmin(percent / 100, 1));
}

static dw_tangent valve_loss(const dw_network *net, const dw_device *valve, double flow) {
    const dw_link *link = valve->is;
    if (link->valve == DW_GPV) {
        dw_tangent loss = dw_read_curve(net, link->curve, fabs(flow), false);
        return (dw_tangent){flow < 0 ? -loss.y : loss.y, fmax(loss.slope, OPEN_SLOPE)};
    }
    bool set = valve->order == DW_ACTIVE;
    double coefficient = set && link->valve == DW_TCV ? valve->setting : link->minor_loss;
    double resistance = dw_minor_resistance(coefficient, link->diameter);
    if (set && link->valve == DW_PCV) {
        double share = capacity(net, valve);
        resistance = share > 0 ? fmin(resistance / (share * share), MOST_RESISTANCE) : MOST_RESISTANCE;
    }
    if (set && link->valve == DW_PBV && valve->setting > resistance * flow * flow)
        return (dw_tangent){valve->setting, DW_LEAST_SLOPE};
    return quadratic_loss(resistance, flow);
}

dw_tangent dw_device_loss(const dw_network *net, const dw_device *d, double flow) {
    dw_tangent loss = d->is->is.type == DW_PUMP ? pump_loss(net, d, flow) : valve_loss(net, d, flow);
    if (d->forced) return (dw_tangent){FORCING_SLOPE * (flow - d->driven_flow), FORCING_SLOPE};
    double ratio = d->throttle * fabs(flow);
    return (dw_tangent){loss.y + ratio * flow + d->added_loss, fmax(loss.slope + 2 * ratio, DW_LEAST_SLOPE)};
}

double dw_starting_flow(const dw_hydraulics *h, int32_t link) {
    const dw_link *is = &h->net.links.at[link];
    if (is->is.type != DW_PUMP) return DW_FOOT * M_PI / 4 * is->diameter * is->diameter;
    const dw_device *pump = &h->devices.at[h->device_of[link]];
    return pump->setting * pump->design_flow;
}
