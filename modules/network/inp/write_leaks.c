/* EPANET has no leak that starts and stops. So each is written for it as a valve that controls work, and that
 * opens through a check valve into a reservoir. The sections are marked, and Dowser reads past them. */
#include "network/inp/writer.h"
#include "network/leaks.h"

#include <math.h>
#include <stdio.h>

/* m. The pipes are wide and short enough to lose no head, and a fixed flow is drawn from far below. */
#define BORE 1.0
#define DEPTH 1000.0

/* s²/m, in EPANET's minor loss: head = MINOR_LOSS * coefficient * flow² / diameter⁴. */
#define MINOR_LOSS (0.02517 / 0.3048)

enum { INLET, VALVE, OUTLET, PARTS, NAME_SIZE = 48 };

/* Each of the three links shares its name with the node at its end. The inlet keeps the valve away from
 * others. */
static const char *part_name(const dw_network *net, int32_t leak, int part, char name[NAME_SIZE]) {
    for (int32_t number = leak + 1;; number += net->leaks.count) {
        snprintf(name, NAME_SIZE, "leak%d%s", number, part == INLET ? "-in" : part == OUTLET ? "-out" : "");
        if (dw_names_find(&net->node_ids, name) == DW_NONE && dw_names_find(&net->link_ids, name) == DW_NONE)
            return name;
    }
}

static void put_part(dw_inp_writer *w, int32_t leak, int part) {
    char name[NAME_SIZE];
    dw_inp_put_word(w, part_name(w->net, leak, part, name));
}

static const dw_node *junction_of(const dw_inp_writer *w, int32_t leak) {
    return &w->net->nodes.at[w->net->leaks.at[leak].node];
}

static void put_node(dw_inp_writer *w, int32_t leak, int part) {
    double elevation = isnan(junction_of(w, leak)->elevation) ? 0 : junction_of(w, leak)->elevation;
    double below = w->net->leaks.at[leak].kind == DW_LEAK_BY_FLOW ? DEPTH : 0;
    put_part(w, leak, part);
    dw_inp_put_number(w, DW_LENGTH, elevation - below - (part != OUTLET ? DEPTH : 0));
    dw_inp_end_line(w, NULL);
}

static void put_junctions(dw_inp_writer *w, int32_t leak) {
    put_node(w, leak, INLET);
    put_node(w, leak, VALVE);
}

static void put_reservoir(dw_inp_writer *w, int32_t leak) { put_node(w, leak, OUTLET); }

static void put_ends(dw_inp_writer *w, int32_t leak, int part) {
    put_part(w, leak, part);
    if (part == INLET)
        dw_inp_put_id(w, dw_name(&w->net->node_ids, w->net->leaks.at[leak].node));
    else
        put_part(w, leak, part - 1);
    put_part(w, leak, part);
}

static void put_pipe(dw_inp_writer *w, int32_t leak, int part) {
    put_ends(w, leak, part);
    dw_inp_put_number(w, DW_LENGTH, BORE);
    dw_inp_put_number(w, DW_DIAMETER, BORE);
    dw_inp_put_number(w, DW_ROUGHNESS, dw_typical_roughness(w->net->options.headloss));
    dw_inp_put_word(w, part == OUTLET ? "0 CV" : "0 Open");
    dw_inp_end_line(w, NULL);
}

static void put_pipes(dw_inp_writer *w, int32_t leak) {
    put_pipe(w, leak, INLET);
    put_pipe(w, leak, OUTLET);
}

static void put_valve(dw_inp_writer *w, int32_t leak) {
    put_ends(w, leak, VALVE);
    dw_inp_put_number(w, DW_DIAMETER, BORE);
    dw_inp_put_word(w, w->net->leaks.at[leak].kind == DW_LEAK_BY_FLOW ? "FCV 0" : "TCV 0");
    dw_inp_end_line(w, NULL);
}

/* EPANET cuts a control's time down to the second, after dividing it by 3600. */
static void put_controls(dw_inp_writer *w, int32_t index) {
    const dw_timed_leak *leak = &w->net->leaks.at[index];
    w->prose = true;
    double time = 0;
    while (isfinite(time)) {
        double size = dw_leak_size(&w->net->options, leak, time);
        dw_inp_put_word(w, "LINK");
        put_part(w, index, VALVE);
        if (size == 0)
            dw_inp_put_word(w, "CLOSED");
        else if (leak->kind == DW_LEAK_BY_FLOW)
            dw_inp_put_number(w, DW_FLOW, size);
        else
            dw_inp_put_number(w, DW_PLAIN, pow(BORE, 4) / (MINOR_LOSS * size * size));
        dw_inp_put_word(w, "AT TIME");
        dw_inp_put_number(w, DW_PLAIN, time + 0.25);
        dw_inp_put_word(w, "SEC");
        dw_inp_end_line(w, NULL);
        time = dw_next_leak_change(&w->net->options, leak, time);
    }
}

static void put_positions(dw_inp_writer *w, int32_t leak) {
    const dw_node *junction = junction_of(w, leak);
    char name[NAME_SIZE];
    for (int part = 0; part < PARTS && !isnan(junction->x + junction->y); part++)
        dw_inp_put_pair(w, part_name(w->net, leak, part, name), DW_PLAIN, junction->x, junction->y);
}

void dw_inp_put_leak_sections(dw_inp_writer *w) {
    static const struct {
        int32_t section;
        void (*put)(dw_inp_writer *w, int32_t leak);
    } parts[] = {{DW_IN_JUNCTIONS, put_junctions}, {DW_IN_RESERVOIRS, put_reservoir},
                 {DW_IN_PIPES, put_pipes},         {DW_IN_VALVES, put_valve},
                 {DW_IN_CONTROLS, put_controls},   {DW_IN_COORDINATES, put_positions}};
    w->mark = DW_LEAK_SECTION_MARK;
    for (int32_t i = 0; i < DW_COUNT(parts); i++) {
        dw_inp_put_section(w, parts[i].section, NULL);
        for (int32_t leak = 0; leak < w->net->leaks.count && w->status == DW_OK; leak++)
            parts[i].put(w, leak);
    }
    w->mark = NULL;
}
