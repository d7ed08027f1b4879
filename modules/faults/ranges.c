#include "faults/ranges.h"

#include "graph/sets.h"

#include <math.h>

dw_status dw_estimates_start(dw_estimates *estimates, const dw_graph *meters, int32_t steps) {
    estimates->zones = meters->vertices - 1;
    estimates->unknowns = estimates->zones + meters->edges;
    size_t count = dw_estimate_place(estimates, steps, 0);
    estimates->ranges = dw_alloc(count, sizeof *estimates->ranges);
    estimates->standings = dw_alloc(count, sizeof *estimates->standings);
    estimates->norms = dw_alloc((size_t)steps, sizeof *estimates->norms);
    if (!estimates->ranges || !estimates->standings || !estimates->norms) return DW_ENOMEM;
    estimates->steps = steps;
    return DW_OK;
}

void dw_estimates_free(dw_estimates *estimates) {
    dw_free(estimates->ranges);
    dw_free(estimates->standings);
    dw_free(estimates->norms);
    *estimates = (dw_estimates){0};
}

/* The problem that is left when missing meters have merged their zones. It lasts until others are missing. */
typedef struct {
    dw_fault_problem problem;
    const dw_fault_method *method;
    void *state;
    int32_t *places;    /* by unknown: its edge in the problem, or DW_NONE */
    int32_t *groups;    /* by vertex of the residual graph: its vertex in the problem */
    uint8_t *standings; /* by unknown */
    uint8_t *given;     /* by unknown: the standings that were known beforehand */
    bool *at_source;    /* by zone: it has a meter that leads outside, or to a zone merged with the outside */
    double *balances;
    dw_range *ranges;
} merged;

static void release(merged *m) {
    if (m->state) m->method->release(m->state);
    dw_graph_free(&m->problem.graph);
    void *blocks[] = {m->state,     m->problem.source, m->places, m->groups, m->standings,
                      m->at_source, m->balances,       m->ranges, m->given,  m->problem.rules};
    for (int32_t i = 0; i < DW_COUNT(blocks); i++) dw_free(blocks[i]);
    *m = (merged){0};
}

static dw_status merge_zones(const dw_graph *meters, const dw_range *residuals, merged *m) {
    int32_t zones = meters->vertices - 1, count = 0;
    DW_SCRATCH int32_t *sets = dw_new_sets(zones + 1);
    if (!sets) return DW_ENOMEM;
    for (int32_t meter = 0; meter < meters->edges; meter++) {
        if (!isnan(residuals[meter].low)) continue;
        m->standings[zones + meter] = DW_MISSING;
        dw_join_sets(sets, meters->ends[meter].from, meters->ends[meter].to);
    }
    int32_t outside = dw_set_leader(sets, zones);
    for (int32_t v = 0; v <= zones; v++)
        if (sets[v] < 0 && v != outside) m->groups[v] = count++;
    m->problem.zones = m->groups[outside] = count;
    for (int32_t v = 0; v <= zones; v++) m->groups[v] = m->groups[dw_set_leader(sets, v)];
    for (int32_t zone = 0; zone < zones; zone++) {
        m->places[zone] = m->groups[zone] < count ? m->groups[zone] : DW_NONE;
        m->standings[zone] = sets[zone] == -1 ? DW_ESTIMATED : DW_PROPAGATED;
    }
    return DW_OK;
}

/* A meter whose fault is known is to be trusted, as a source's is. Zones that only such meters feed need a
 * leak of either sign, for the times when they draw less than was forecast. */
static dw_status add_sources(const dw_graph *meters, merged *m) {
    dw_fault_problem *problem = &m->problem;
    int32_t zones = meters->vertices - 1, ground = problem->zones;
    DW_SCRATCH int32_t *sets = dw_new_sets(ground + 1);
    if (!sets) return DW_ENOMEM;
    for (int32_t edge = 0; edge < problem->graph.edges; edge++)
        if (dw_takes_either_sign(problem, edge))
            dw_join_sets(sets, problem->graph.ends[edge].from, problem->graph.ends[edge].to);
    for (int32_t end = 0; end < 2 * meters->edges; end++) {
        int32_t meter = end % meters->edges;
        int32_t zone = end < meters->edges ? meters->ends[meter].to : meters->ends[meter].from;
        if (m->standings[zones + meter] != DW_KNOWN) continue;
        if (dw_set_leader(sets, m->groups[zone]) == dw_set_leader(sets, ground)) continue;
        dw_join_sets(sets, m->groups[zone], ground);
        m->at_source[zone] = problem->source[m->groups[zone]] = true;
    }
    return DW_OK;
}

/* A leak that also stands for a meter's fault, or for other zones, is not held: more may come on top of it.
 */
static void add_leak_rules(int32_t zones, merged *m) {
    for (int32_t zone = 0; zone < zones; zone++) {
        int32_t place = m->places[zone];
        if (place == DW_NONE) continue;
        if (m->given[zone] == DW_PRESENT) m->problem.rules[place] = DW_LEAK_PRESENT;
        if (m->given[zone] != DW_KNOWN || m->standings[zone] != DW_ESTIMATED || m->problem.source[place])
            continue;
        m->problem.rules[place] = DW_LEAK_ABSENT;
        m->standings[zone] = DW_KNOWN;
    }
}

/* A meter to the outside has a fault that is parallel to its zone's leak, so the two are one unknown. */
static dw_status build_graph(const dw_graph *meters, merged *m) {
    dw_fault_problem *problem = &m->problem;
    int32_t zones = meters->vertices - 1, ground = problem->zones, edges = ground;
    for (int32_t meter = 0; meter < meters->edges; meter++) {
        dw_edge ends = meters->ends[meter];
        int32_t from = m->groups[ends.from], to = m->groups[ends.to];
        bool inner = from != to && from != ground && to != ground;
        bool held = inner && m->given[zones + meter] == DW_KNOWN;
        m->places[zones + meter] = inner && !held ? edges++ : DW_NONE;
        if (held) m->standings[zones + meter] = DW_KNOWN;
        if (inner || m->standings[zones + meter] == DW_MISSING) continue;
        m->standings[zones + meter] = DW_UNCHECKED;
        int32_t zone = from == ground ? ends.to : ends.from;
        if (from != to) m->at_source[zone] = problem->source[m->groups[zone]] = true;
    }
    DW_TRY(dw_graph_start(&problem->graph, ground + 1, edges));
    for (int32_t zone = 0; zone < ground; zone++) problem->graph.ends[zone] = (dw_edge){zone, ground};
    for (int32_t meter = 0; meter < meters->edges; meter++) {
        dw_edge ends = {m->groups[meters->ends[meter].to], m->groups[meters->ends[meter].from]};
        if (m->places[zones + meter] != DW_NONE) problem->graph.ends[m->places[zones + meter]] = ends;
    }
    return dw_graph_finish(&problem->graph);
}

static const dw_fault_method *fastest_method(const dw_fault_problem *problem) {
    int32_t count = 0;
    for (int32_t zone = 0; zone < problem->zones; zone++)
        if (problem->rules[zone] != DW_LEAK_UNKNOWN) return &dw_program_method;
    for (int32_t edge = 0; edge < problem->graph.edges; edge++) count += dw_takes_either_sign(problem, edge);
    return count == problem->zones ? &dw_tree_method : &dw_program_method;
}

static dw_status prepare(dw_task *task, const dw_graph *meters, const dw_range *residuals,
                         const uint8_t *given, const dw_fault_method *method, merged *m) {
    size_t vertices = (size_t)meters->vertices, unknowns = vertices - 1 + (size_t)meters->edges;
    m->problem.source = dw_alloc(vertices, sizeof *m->problem.source);
    m->problem.rules = dw_alloc(vertices, sizeof *m->problem.rules);
    m->given = dw_alloc(unknowns, sizeof *m->given);
    m->places = dw_alloc(unknowns, sizeof *m->places);
    m->groups = dw_alloc(vertices, sizeof *m->groups);
    m->standings = dw_alloc(unknowns, sizeof *m->standings);
    m->at_source = dw_alloc(vertices, sizeof *m->at_source);
    m->balances = dw_alloc(vertices, sizeof *m->balances);
    m->ranges = dw_alloc(unknowns, sizeof *m->ranges);
    if (!m->problem.source || !m->places || !m->groups || !m->standings || !m->at_source || !m->balances ||
        !m->ranges || !m->given || !m->problem.rules)
        return DW_ENOMEM;
    memcpy(m->given, given, unknowns);
    DW_TRY(merge_zones(meters, residuals, m));
    DW_TRY(build_graph(meters, m));
    DW_TRY(add_sources(meters, m));
    add_leak_rules(meters->vertices - 1, m);
    if (m->problem.zones == 0) return DW_OK;
    m->method = method ? method : fastest_method(&m->problem);
    m->state = dw_alloc(1, m->method->size);
    return m->state ? m->method->prepare(task, &m->problem, m->state) : DW_ENOMEM;
}

static bool same_meters_missing(const dw_graph *meters, const dw_range *residuals, const merged *m) {
    if (!m->standings) return false;
    const uint8_t *standings = m->standings + meters->vertices - 1;
    for (int32_t meter = 0; meter < meters->edges; meter++)
        if ((standings[meter] == DW_MISSING) != (isnan(residuals[meter].low) != 0)) return false;
    return true;
}

/* Gives the size below which a value cannot be told from rounding. */
static double find_balances(const dw_graph *meters, const dw_range *inputs, merged *m) {
    const dw_range *residuals = inputs + meters->vertices - 1;
    double total = 0;
    memset(m->balances, 0, (size_t)m->problem.graph.vertices * sizeof *m->balances);
    for (int32_t zone = 0; zone < meters->vertices - 1; zone++) {
        m->balances[m->groups[zone]] -= inputs[zone].high;
        total += inputs[zone].high;
    }
    for (int32_t meter = 0; meter < meters->edges; meter++) {
        double residual = residuals[meter].low - residuals[meter].high;
        if (isnan(residual)) continue;
        m->balances[m->groups[meters->ends[meter].to]] += residual;
        m->balances[m->groups[meters->ends[meter].from]] -= residual;
        total += fabs(residual) + fabs(residuals[meter].high);
    }
    return 1e-14 * total;
}

/* A merged leak may lie in any one of its zones, so it bounds each. */
static dw_range range_of(const merged *m, int32_t unknown, double rounding) {
    bool propagated = m->standings[unknown] == DW_PROPAGATED;
    if (m->places[unknown] == DW_NONE) return propagated ? (dw_range){NAN, NAN} : (dw_range){0, 0};
    dw_range range = m->ranges[m->places[unknown]];
    range.low = fabs(range.low) <= rounding ? 0 : range.low;
    range.high = fabs(range.high) <= rounding         ? 0
                 : range.high - range.low <= rounding ? range.low
                                                      : range.high;
    if (!propagated) return range;
    return (dw_range){m->at_source[unknown] ? fmin(range.low, 0) : 0, fmax(range.high, 0)};
}

dw_status dw_estimate(dw_task *task, const dw_graph *meters, const dw_fault_method *method, double lambda,
                      dw_estimates *estimates) {
    DW_CLEANUP(release) merged m = {0};
    int32_t unknowns = estimates->unknowns, between_polls = 1 + (method ? 256 : 65536) / unknowns;
    for (int32_t step = 0; step < estimates->steps; step++) {
        size_t first = dw_estimate_place(estimates, step, 0);
        dw_range *ranges = estimates->ranges + first, *residuals = ranges + estimates->zones;
        const uint8_t *given = estimates->standings + first;
        if (!same_meters_missing(meters, residuals, &m) || memcmp(given, m.given, (size_t)unknowns) != 0) {
            release(&m);
            m.problem.lambda = lambda;
            DW_TRY(prepare(task, meters, residuals, given, method, &m));
        }
        double rounding = find_balances(meters, ranges, &m), *norm = &estimates->norms[step];
        if (m.state) DW_TRY(m.method->solve(task, &m.problem, m.state, m.balances, m.ranges, norm));
        for (int32_t unknown = 0; unknown < unknowns; unknown++) {
            double known = m.standings[unknown] == DW_MISSING || m.standings[unknown] == DW_UNCHECKED
                               ? 0
                               : ranges[unknown].high;
            dw_range found = range_of(&m, unknown, rounding);
            ranges[unknown] = (dw_range){found.low + known, found.high + known};
        }
        memcpy(estimates->standings + first, m.standings, (size_t)unknowns);
        if (step % between_polls == 0) DW_TRY(dw_poll(task, "estimating", step, estimates->steps));
    }
    return DW_OK;
}
