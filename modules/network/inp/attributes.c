/* The [DOWSER] section, which holds the attributes and leaks that .inp has no place for. It stands after
 * [END], where EPANET does not look:
 *
 *     FORMAT 1
 *     NODE id name TEXT|NUMBER|INTEGER|FLAG value      (also LINK id, and NETWORK without an ID)
 *     LEAK id FLOW|AREA|COEFFICIENT size start peak [stop]      (in SI units; only from FORMAT 2 on)
 *
 * In names and values, %XX stands for a byte. */
#include "base/limits.h"
#include "base/times.h"
#include "base/words.h"
#include "network/formats.h"
#include "network/inp/reader.h"
#include "network/inp/writer.h"
#include "network/leaks.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

static const char *const types[] = {"NUMBER", "INTEGER", "FLAG", "TEXT", NULL}; /* from DW_NUMBER on */

static const char *unescape(char *word) {
    char *to = word;
    for (const char *at = word; *at; to++) {
        bool coded = *at == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]);
        *to = coded ? (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16) : *at;
        at += coded ? 3 : 1;
    }
    *to = '\0';
    return word;
}

static dw_status set_attribute(dw_inp *in, dw_span *span, const char *name, dw_value_type type,
                               const char *text) {
    double number;
    bool flag = false;
    if (span->count >= DW_MOST_ATTRIBUTES)
        return DW_INP_FAIL(in, "an element has more than the limit of %d attributes", DW_MOST_ATTRIBUTES);
    if (type == DW_FLAG ? !dw_parse_flag(text, &flag) : type != DW_TEXT && !dw_parse_number(text, &number))
        return DW_INP_FAIL(in, "%s must be %s, not '%s'", name,
                           type == DW_FLAG ? "true or false" : "a number", text);
    return dw_set_attribute(in->net, span, name, type, type != DW_FLAG ? text : flag ? "true" : "false");
}

static dw_status read_leak(dw_inp *in) {
    dw_timed_leak leak = {.stop = INFINITY};
    DW_TRY(dw_inp_id(in, 1, &in->net->node_ids, "node", &leak.node));
    DW_TRY(dw_inp_choice(in, 2, "kind of leak", dw_leak_kinds, &leak.kind));
    DW_TRY(dw_inp_number(in, 3, "size", DW_POSITIVE, DW_PLAIN, &leak.size));
    double *times[] = {&leak.start, &leak.peak, &leak.stop};
    for (int32_t at = 4; at < 6 || (at == 6 && in->words.count > 6); at++) {
        DW_TRY(dw_inp_need(in, at, "time"));
        if (!dw_parse_time(in->words.at[at], NULL, times[at - 4]))
            return DW_INP_FAIL(in, "expected a time such as 1:30, not '%s'", in->words.at[at]);
    }
    return dw_inp_blame(in, dw_add_timed_leak(in->task, in->net, leak));
}

dw_status dw_inp_attribute(dw_inp *in) {
    static const char *const owners[] = {"NODE", "LINK", "NETWORK", "FORMAT", "LEAK", NULL};
    enum { FORMAT = DW_OF_SYSTEM + 1, LEAK };
    dw_network *net = in->net;
    int32_t owner, type;
    DW_TRY(dw_inp_choice(in, 0, "first word", owners, &owner));
    if (owner == LEAK) return read_leak(in);
    if (owner == FORMAT) {
        double version;
        DW_TRY(dw_inp_number(in, 1, "version", DW_POSITIVE, DW_PLAIN, &version));
        return version > DW_FORMAT_WITH_LEAKS
                   ? DW_INP_FAIL(in, "format '%s' needs a later Dowser", in->words.at[1])
                   : DW_OK;
    }
    int32_t at = owner == DW_OF_SYSTEM ? 1 : 2;
    DW_TRY(dw_inp_need(in, at + 2, "value"));
    DW_TRY(dw_inp_choice(in, at + 1, "type", types, &type));
    dw_span *span = &net->own_attributes;
    if (owner != DW_OF_SYSTEM) {
        int32_t index = dw_names_find(owner == DW_OF_NODE ? &net->node_ids : &net->link_ids, in->words.at[1]);
        if (index == DW_NONE) return dw_inp_skip_line(in, "an attribute of the unknown ID", 1);
        span =
            owner == DW_OF_NODE ? &net->nodes.at[index].is.attributes : &net->links.at[index].is.attributes;
    }
    return set_attribute(in, span, unescape(in->words.at[at]), DW_NUMBER + type,
                         unescape(in->words.at[at + 2]));
}

static void put_escaped(dw_inp_writer *w, const char *text) {
    dw_inp_put_word(w, "\"");
    for (; *text; text++) {
        if ((unsigned char)*text < ' ' || strchr("\"%;", *text))
            dw_put_format(w->out, "%%%02X", *text);
        else
            dw_put_char(w->out, *text);
    }
    dw_put_char(w->out, '"');
}

static void start_record(dw_inp_writer *w, const char *word) {
    if (w->header_due) {
        dw_inp_put_word(w, "FORMAT");
        dw_inp_put_number(w, DW_PLAIN, w->net->leaks.count > 0 ? DW_FORMAT_WITH_LEAKS : DW_NETWORK_FORMAT);
        dw_inp_end_line(w, NULL);
    }
    dw_inp_put_word(w, word);
}

static void put_leak(dw_inp_writer *w, const dw_timed_leak *leak) {
    start_record(w, "LEAK");
    dw_inp_put_id(w, dw_name(&w->net->node_ids, leak->node));
    dw_inp_put_keyword(w, dw_leak_kinds[leak->kind]);
    dw_inp_put_number(w, DW_PLAIN, leak->size);
    dw_inp_put_time(w, leak->start);
    dw_inp_put_time(w, leak->peak);
    if (isfinite(leak->stop)) dw_inp_put_time(w, leak->stop);
    dw_inp_end_line(w, NULL);
}

static void put_span(dw_inp_writer *w, const char *owner, const char *id, dw_span span) {
    for (int32_t i = 0; i < span.count; i++) {
        const dw_attribute *attribute = &w->net->attributes.at[span.first + i];
        start_record(w, owner);
        if (id) dw_inp_put_id(w, id);
        put_escaped(w, dw_text(w->net, attribute->name));
        dw_inp_put_word(w, types[attribute->type - DW_NUMBER]);
        put_escaped(w, dw_text(w->net, attribute->text));
        dw_inp_end_line(w, NULL);
    }
}

void dw_inp_put_own_section(dw_inp_writer *w, bool attributes) {
    const dw_network *net = w->net;
    dw_inp_put_section(w, DW_IN_DOWSER, NULL);
    w->prose = true;
    for (int32_t i = 0; i < net->leaks.count; i++) put_leak(w, &net->leaks.at[i]);
    if (!attributes) return;
    put_span(w, "NETWORK", NULL, net->own_attributes);
    for (int32_t i = 0; i < net->nodes.count; i++)
        put_span(w, "NODE", dw_name(&net->node_ids, i), net->nodes.at[i].is.attributes);
    for (int32_t i = 0; i < net->links.count; i++)
        put_span(w, "LINK", dw_name(&net->link_ids, i), net->links.at[i].is.attributes);
    dw_inp_end_section(w);
}
