/* The sections of an .inp file, their keywords, and the order of the comments in them. */
#ifndef DW_NETWORK_INP_SECTIONS_H
#define DW_NETWORK_INP_SECTIONS_H

#include "network/network.h"

/* The preamble is the text before the first section. Those of nodes and links are in the order of their
 * types. */
enum {
    DW_IN_PREAMBLE,
    DW_IN_TITLE,
    DW_IN_END,
    DW_IN_DOWSER,
    DW_IN_CONTROLS,
    DW_IN_RULES,
    DW_IN_OPTIONS,
    DW_IN_TIMES,
    DW_IN_PATTERNS,
    DW_IN_CURVES,
    DW_IN_JUNCTIONS,
    DW_IN_RESERVOIRS,
    DW_IN_TANKS,
    DW_IN_PIPES,
    DW_IN_PUMPS,
    DW_IN_VALVES,
    DW_IN_DEMANDS,
    DW_IN_STATUS,
    DW_IN_EMITTERS,
    DW_IN_LEAKAGE,
    DW_IN_COORDINATES,
    DW_IN_VERTICES,
    DW_IN_LABELS,
    DW_IN_BACKDROP,
    DW_IN_TAGS,
    DW_IN_ENERGY,
    DW_IN_QUALITY,
    DW_IN_SOURCES,
    DW_IN_REACTIONS,
    DW_IN_MIXING,
    DW_IN_REPORT,
    DW_SECTIONS
};

extern const char *const dw_section_names[DW_SECTIONS];

/* The comment on the header of a section that is there only to give EPANET the leaks. */
#define DW_LEAK_SECTION_MARK ";stands for the leaks in [DOWSER]"

/* Below, at or above 0 as the line `a` comes before `b`, is `b`, or comes after it. */
int dw_compare_anchors(dw_anchor a, dw_anchor b);

void dw_sort_remarks(dw_network *net);

/* The kind of curve that a comment such as ";PUMP: new impeller" claims, or DW_NONE. */
int32_t dw_claimed_curve_kind(const char *comment);

/* As files spell them: the kinds of curve, the triggers of controls, and the variables and relations of
 * rules. Other spellings follow the model's constants, and each list ends with NULL. */
extern const char *const dw_curve_stems[], *const dw_trigger_words[], *const dw_variable_words[],
                                                                          *const dw_relation_words[];

#endif
