#include "network/leaks.h"

#include <math.h>

enum { MOST_STAIRS = 1000 };

/* m³/s through a square metre at one metre of pressure, as in EPANET's [LEAKAGE]. */
#define ORIFICE (0.6 * sqrt(2 * 32.2 * 0.3048))

const char *const dw_leak_kinds[] = {"flow", "area", "coefficient", NULL};

dw_status dw_add_timed_leak(dw_task *task, dw_network *net, dw_timed_leak leak) {
    int32_t type = net->nodes.at[leak.node].is.type;
    if (type != DW_JUNCTION)
        return DW_FAIL(task, DW_EARGUMENT, "a leak needs a junction, and '%s' is a %s",
                       dw_name(&net->node_ids, leak.node), dw_node_types[type]);
    if (!(leak.size > 0 && isfinite(leak.size)))
        return DW_FAIL(task, DW_EARGUMENT, "a leak's %s must be above 0", dw_leak_kinds[leak.kind]);
    if (!(leak.start >= 0 && leak.peak >= leak.start && isfinite(leak.peak)))
        return DW_FAIL(task, DW_EARGUMENT, "a leak's peak must not come before its start");
    if (!(leak.stop > leak.start))
        return DW_FAIL(task, DW_EARGUMENT, "a leak's stop must come after its start");
    return DW_PUSH(net->leaks, leak);
}

static double stair_width(const dw_options *options, const dw_timed_leak *leak) {
    double step = options->hydraulic_step >= 1 ? options->hydraulic_step : 3600;
    if (options->pattern_step >= 1) step = fmin(step, options->pattern_step);
    if (options->report_step >= 1) step = fmin(step, options->report_step);
    return step * fmax(1, ceil((leak->peak - leak->start) / step / MOST_STAIRS));
}

double dw_leak_size(const dw_options *options, const dw_timed_leak *leak, double time) {
    if (time < leak->start || time >= leak->stop) return 0;
    double full = leak->kind == DW_LEAK_BY_AREA ? ORIFICE * leak->size : leak->size;
    if (time >= leak->peak) return full;
    double stair = time - fmod(time, stair_width(options, leak));
    return full * fmax(stair - leak->start, 0) / (leak->peak - leak->start);
}

double dw_next_leak_change(const dw_options *options, const dw_timed_leak *leak, double time) {
    if (time >= leak->stop) return INFINITY;
    if (time >= leak->peak) return leak->stop;
    double width = stair_width(options, leak), from = fmax(time, leak->start);
    return fmin(from - fmod(from, width) + width, fmin(leak->peak, leak->stop));
}
