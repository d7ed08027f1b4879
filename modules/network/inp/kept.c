/* Lines on water quality, energy and reporting. They are not used, but are written back, and follow the
 * nodes and links that they name and the units of the file. */
#include "base/words.h"
#include "network/inp/reader.h"
#include "network/inp/writer.h"

typedef enum { ONE, ONE_OR_RANGE, LIST } subject_form;

/* Where a line names nodes or links, by its section and its first word. */
typedef struct {
    const char *stem;
    int32_t section, at, object;
    subject_form form;
} subject_place;

static const subject_place places[] = {{"", DW_IN_QUALITY, 0, DW_OF_NODE, ONE_OR_RANGE},
                                       {"", DW_IN_SOURCES, 0, DW_OF_NODE, ONE},
                                       {"", DW_IN_MIXING, 0, DW_OF_NODE, ONE},
                                       {"TANK", DW_IN_REACTIONS, 1, DW_OF_NODE, ONE_OR_RANGE},
                                       {"BULK", DW_IN_REACTIONS, 1, DW_OF_LINK, ONE_OR_RANGE},
                                       {"WALL", DW_IN_REACTIONS, 1, DW_OF_LINK, ONE_OR_RANGE},
                                       {"PUMP", DW_IN_ENERGY, 1, DW_OF_LINK, ONE},
                                       {"NODE", DW_IN_REPORT, 1, DW_OF_NODE, LIST},
                                       {"LINK", DW_IN_REPORT, 1, DW_OF_LINK, LIST}};

static const dw_names *ids_of(const dw_network *net, int32_t object) {
    return object == DW_OF_NODE ? &net->node_ids : &net->link_ids;
}

static bool word_is(const dw_inp *in, int32_t at, const char *stem) {
    return at >= 0 && at < in->words.count && dw_has_stem(in->words.at[at], stem);
}

static const subject_place *find_place(const dw_inp *in) {
    for (const subject_place *place = places; place < places + DW_COUNT(places); place++) {
        if (place->section != in->section->id || !word_is(in, 0, place->stem) || place->at >= in->words.count)
            continue;
        const char *last = in->words.at[in->words.count - 1];
        bool keyword = (dw_same_word(last, "ALL") || dw_same_word(last, "NONE")) && in->words.count == 2;
        return place->form == LIST && keyword ? NULL : place;
    }
    return NULL;
}

/* The quantity of a line's last word, or DW_NONE. A wall coefficient is a length until its order is known. */
static int32_t find_quantity(const dw_inp *in) {
    static const char *const fields[] = {"HEADL", "ELEV", "HEAD", "LENG", "VELO",
                                         "DEMA",  "FLOW", "PRES", "DIAM", NULL};
    static const int32_t quantities[] = {DW_NONE, DW_LENGTH, DW_LENGTH,   DW_LENGTH,  DW_LENGTH,
                                         DW_FLOW, DW_FLOW,   DW_PRESSURE, DW_DIAMETER};
    if (in->section->id == DW_IN_OPTIONS) return word_is(in, 0, "DIFF") ? DW_AREA : DW_NONE;
    if (in->section->id == DW_IN_REACTIONS) {
        bool wall = word_is(in, 0, "WALL") || word_is(in, 0, "ROUG") ||
                    (word_is(in, 0, "GLOB") && word_is(in, 1, "WALL"));
        return wall ? DW_LENGTH : DW_NONE;
    }
    if (in->section->id != DW_IN_REPORT || !(word_is(in, 1, "BELOW") || word_is(in, 1, "ABOVE")))
        return DW_NONE;
    int32_t field = dw_find_stem(in->words.at[0], fields);
    return field == DW_NONE ? DW_NONE : quantities[field];
}

static bool read_number(const dw_inp *in, int32_t at, double *value) {
    return dw_parse_written_number(&(dw_number_style){0}, in->words.at[at], in->line, value);
}

/* A file's name keeps its blanks, and a decimal comma becomes the point that EPANET needs. */
static dw_status store_words(dw_inp *in, int32_t from, int32_t to, int32_t *text) {
    bool names_file = word_is(in, 0, "FILE") || word_is(in, 0, "MAP") || word_is(in, 0, "HYDR");
    in->joined.length = 0;
    for (int32_t at = from; at < to; at++) {
        const char *word = in->words.at[at];
        ptrdiff_t blanks = names_file && at > 1 ? word - strchr(in->words.at[at - 1], '\0') : at > from;
        dw_put_format(&in->joined, "%*s", (int)blanks, "");
        double number;
        if (strchr(word, ',') && read_number(in, at, &number))
            dw_put_number(&in->joined, number);
        else
            dw_inp_join(in, at, at + 1, &in->joined);
    }
    DW_TRY(dw_buffer_status(&in->joined));
    return dw_store_text(in->net, dw_buffer_text(&in->joined), text);
}

static dw_status add_range(dw_inp *in, int32_t at, dw_kept_line *kept) {
    const dw_names *ids = ids_of(in->net, kept->object);
    for (int32_t i = 0; i < dw_names_count(ids); i++) {
        if (at == 1 && kept->object == DW_OF_NODE && in->net->nodes.at[i].is.type == DW_JUNCTION) continue;
        if (dw_inp_in_range(dw_name(ids, i), in->words.at[at], in->words.at[at + 1]))
            DW_TRY(DW_SPAN_PUSH(in->net->subjects, kept->subjects, i));
    }
    return dw_poll(in->task, "reading", in->lines_read, in->lines);
}

/* `*next` gets the first word after the subjects. */
static dw_status read_subjects(dw_inp *in, const subject_place *place, dw_kept_line *kept, int32_t *next) {
    bool range = place->form == ONE_OR_RANGE && in->words.count > place->at + 2;
    kept->object = place->object;
    *next = place->form == LIST ? in->words.count : place->at + 1 + range;
    if (range) return add_range(in, place->at, kept);
    for (int32_t at = place->at; at < *next; at++) {
        int32_t index = dw_names_find(ids_of(in->net, place->object), in->words.at[at]);
        if (index != DW_NONE &&
            (place->section != DW_IN_ENERGY || in->net->links.at[index].is.type == DW_PUMP))
            DW_TRY(DW_SPAN_PUSH(in->net->subjects, kept->subjects, index));
        else if (place->form == LIST)
            dw_skip(&in->skipped, "the report of the unknown ID", in->words.at[at], in->line);
    }
    return DW_OK;
}

/* Whether the line ends in a pattern that the file does not define. */
static bool lacks_pattern(const dw_inp *in) {
    int32_t last = in->words.count - 1;
    if (dw_names_find(&in->net->pattern_ids, in->words.at[last]) != DW_NONE) return false;
    if (in->section->id == DW_IN_ENERGY) return last >= 2 && word_is(in, last - 1, "PATT");
    return in->section->id == DW_IN_SOURCES && last >= 2 && read_number(in, last - 1, &(double){0}) &&
           *in->words.at[last] && strcmp(in->words.at[last], "*") != 0;
}

/* The last word becomes the name of a copy if the curve has another use as well. */
static dw_status use_efficiency_curve(dw_inp *in, bool *known) {
    char **last = &in->words.at[in->words.count - 1];
    int32_t curve = dw_names_find(&in->net->curve_ids, *last);
    *known = curve != DW_NONE;
    DW_TRY(dw_inp_use_curve(in, &curve, DW_EFFICIENCY_CURVE));
    if (*known) *last = (char *)dw_name(&in->net->curve_ids, curve);
    return DW_OK;
}

static bool is_trace(const dw_inp *in) {
    return in->section->id == DW_IN_OPTIONS && word_is(in, 0, "QUAL") && word_is(in, 1, "TRACE") &&
           in->words.count > 2;
}

dw_status dw_inp_keep(dw_inp *in) {
    dw_kept_line kept = {.section = in->section->id,
                         .line = (int32_t)in->line,
                         .object = DW_OF_SYSTEM,
                         .quantity = find_quantity(in)};
    int32_t end = in->words.count, next = end;
    const subject_place *place = find_place(in);
    if (place) DW_TRY(read_subjects(in, place, &kept, &next));
    if (place && kept.subjects.count == 0)
        return dw_inp_skip_line(in, place->form == LIST ? NULL : "quality or energy data for the unknown ID",
                                place->at);
    bool known = !lacks_pattern(in);
    if (place && kept.section == DW_IN_ENERGY && end > 3 && word_is(in, end - 2, "EFFI"))
        DW_TRY(use_efficiency_curve(in, &known));
    if (!known)
        return dw_inp_skip_line(in, "quality or energy data with the unknown pattern or curve", end - 1);
    bool has_number =
        kept.quantity != DW_NONE && (!place || next < end) && read_number(in, end - 1, &kept.value);
    if (!has_number || (kept.quantity == DW_AREA && kept.value > 1e-4))
        kept.quantity = DW_NONE; /* relative */
    end -= kept.quantity != DW_NONE;
    if (is_trace(in)) { /* the nodes are not read yet, so its ID waits in `after` */
        kept.object = DW_OF_NODE;
        DW_TRY(store_words(in, 0, 2, &kept.before));
        DW_TRY(dw_names_add(&in->net->texts, in->words.at[2], &kept.after));
        in->used = 3;
    } else {
        DW_TRY(store_words(in, 0, place ? place->at : end, &kept.before));
        DW_TRY(store_words(in, next, end, &kept.after));
        in->used = in->words.count;
    }
    if (kept.section == DW_IN_REACTIONS && word_is(in, 0, "ORDER") && word_is(in, 1, "WALL"))
        read_number(in, end - 1, &in->wall_order);
    in->at = (dw_anchor){DW_KEPT_LINES, in->net->kept.count, 0};
    return DW_PUSH(in->net->kept, kept);
}

static dw_status find_traced_node(dw_inp *in, dw_kept_line *kept) {
    const char *id = dw_text(in->net, kept->after);
    int32_t node = dw_names_find(&in->net->node_ids, id);
    kept->after = DW_NONE;
    if (node != DW_NONE) return DW_SPAN_PUSH(in->net->subjects, kept->subjects, node);
    dw_skip(&in->skipped, "quality or energy data for the unknown ID", id, kept->line);
    return DW_OK;
}

/* A wall coefficient is a length per day, or at order 0 a mass per area and day. */
dw_status dw_inp_finish_kept(dw_inp *in) {
    for (int32_t i = 0; i < in->net->kept.count; i++) {
        dw_kept_line *kept = &in->net->kept.at[i];
        if (kept->section == DW_IN_OPTIONS && kept->object == DW_OF_NODE) DW_TRY(find_traced_node(in, kept));
        if (kept->quantity == DW_NONE) continue;
        if (kept->section == DW_IN_REACTIONS && in->wall_order == 0) kept->quantity = DW_PER_AREA;
        kept->value = dw_to_si(&in->units, kept->quantity, kept->value);
    }
    return DW_OK;
}

static void put_line(dw_inp_writer *w, const dw_kept_line *kept, int32_t first, int32_t count) {
    const dw_network *net = w->net;
    if (kept->before != DW_NONE) dw_inp_put_words(w, dw_text(net, kept->before));
    for (int32_t i = first; i < first + count && i < kept->subjects.count; i++)
        dw_inp_put_id(w, dw_name(ids_of(net, kept->object), net->subjects.at[kept->subjects.first + i]));
    if (kept->after != DW_NONE) dw_inp_put_words(w, dw_text(net, kept->after));
    if (kept->quantity != DW_NONE) dw_inp_put_number(w, kept->quantity, kept->value);
    dw_inp_end_line(w, NULL);
}

void dw_inp_put_kept(dw_inp_writer *w) {
    int32_t per_line = w->section == DW_IN_REPORT ? 8 : 1;
    w->prose = true;
    for (int32_t i = 0; i < w->net->kept.count && w->status == DW_OK; i++) {
        const dw_kept_line *kept = &w->net->kept.at[i];
        if (kept->section != w->section) continue;
        for (int32_t first = 0; first < (kept->object == DW_OF_SYSTEM ? 1 : kept->subjects.count);
             first += per_line) {
            dw_inp_start_line(w, DW_KEPT_LINES, i, first);
            put_line(w, kept, first, per_line);
        }
    }
}

void dw_inp_put_kept_sections(dw_inp_writer *w) {
    for (int32_t section = DW_IN_ENERGY; section <= DW_IN_REPORT; section++) {
        dw_inp_put_section(w, section, NULL);
        dw_inp_put_kept(w);
        dw_inp_end_section(w);
    }
}
