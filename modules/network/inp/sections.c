#include "network/inp/sections.h"

#include "base/words.h"

#include <stdlib.h>

const char *const dw_section_names[DW_SECTIONS] = {
    "",         "TITLE",  "END",       "DOWSER",     "CONTROLS",    "RULES",    "OPTIONS", "TIMES",
    "PATTERNS", "CURVES", "JUNCTIONS", "RESERVOIRS", "TANKS",       "PIPES",    "PUMPS",   "VALVES",
    "DEMANDS",  "STATUS", "EMITTERS",  "LEAKAGE",    "COORDINATES", "VERTICES", "LABELS",  "BACKDROP",
    "TAGS",     "ENERGY", "QUALITY",   "SOURCES",    "REACTIONS",   "MIXING",   "REPORT"};

const char *const dw_curve_stems[] = {"GENERIC", "PUMP", "VOLUME", "HEADL", "VALVE", "EFFIC", NULL};

const char *const dw_trigger_words[] = {"BELOW", "ABOVE", "TIME", "CLOCKTIME", NULL};
const char *const dw_variable_words[] = {"DEMAND",    "HEAD",      "LEVEL",  "PRESSURE", "FILLTIME",
                                         "DRAINTIME", "FLOW",      "STATUS", "SETTING",  "POWER",
                                         "TIME",      "CLOCKTIME", "GRADE",  NULL};
const char *const dw_relation_words[] = {"=",  "<>",  "<=",    ">=",    "<", ">",
                                         "IS", "NOT", "BELOW", "ABOVE", NULL};

static int compare(int32_t a, int32_t b) { return (a > b) - (a < b); }

int dw_compare_anchors(dw_anchor a, dw_anchor b) {
    if (a.list != b.list) return compare(a.list, b.list);
    return a.index != b.index ? compare(a.index, b.index) : compare(a.part, b.part);
}

static int compare_remarks(const void *first, const void *second) {
    const dw_remark *a = first, *b = second;
    if (a->section != b->section) return compare(a->section, b->section);
    int by_anchor = dw_compare_anchors(a->at, b->at);
    return by_anchor != 0 ? by_anchor : compare(a->order, b->order);
}

void dw_sort_remarks(dw_network *net) {
    for (int32_t i = 0; i < net->remarks.count; i++) net->remarks.at[i].order = i;
    if (net->remarks.count > 1)
        qsort(net->remarks.at, (size_t)net->remarks.count, sizeof(dw_remark), compare_remarks);
}

int32_t dw_claimed_curve_kind(const char *comment) {
    if (!comment || !strchr(comment, ':')) return DW_NONE;
    return dw_find_stem(comment + strspn(comment, "; \t"), dw_curve_stems);
}
