#include "faults/steps_text.h"

#include "table/json.h"

#include <math.h>

#define PIECE(text)                                                                                          \
    { (text), sizeof(text) - 1 }

static const dw_piece standing_names[] = {PIECE("estimated"), PIECE("propagated"), PIECE("missing"),
                                          PIECE("unchecked"), PIECE("known")};

const char *dw_standing_name(dw_standing standing) { return standing_names[standing].bytes; }

static inline void put_piece(dw_buffer *out, dw_piece piece) { dw_put_bytes(out, piece.bytes, piece.length); }

static inline void put_number(dw_buffer *out, double value) {
    if (value == 0)
        dw_put_char(out, '0');
    else
        dw_put_json_number(out, value);
}

/* Most ranges are one value, whose digits are found once. */
static inline void put_range(dw_buffer *out, dw_range range, dw_piece between) {
    size_t start = out->length;
    put_number(out, range.low);
    size_t length = out->length - start;
    put_piece(out, between);
    if (range.high != range.low || range.low == 0)
        put_number(out, range.high);
    else if (dw_buffer_reserve(out, length))
        dw_put_bytes(out, out->bytes + start, length);
}

static void put_members(dw_buffer *out, const dw_step_layout *layout, const dw_range *ranges, bool leaks) {
    bool first = true;
    for (int32_t i = 0; i < layout->count; i++) {
        int32_t unknown = layout->order[i];
        if ((unknown < layout->estimates->zones) != leaks) continue;
        if (!first) dw_put(out, ", ");
        first = false;
        put_piece(out, layout->labels[unknown]);
        dw_put(out, ": [");
        put_range(out, ranges[unknown], (dw_piece)PIECE(", "));
        dw_put_char(out, ']');
    }
}

/* A meter to the outside has no range to show. It may be missing, but it goes without saying that it is
 * unchecked. */
static void put_names(dw_buffer *out, const dw_step_layout *layout, const uint8_t *standings,
                      dw_standing wanted) {
    bool first = true;
    if (!memchr(standings, (int)wanted, (size_t)layout->estimates->unknowns)) return;
    for (int32_t unknown = 0; unknown < layout->estimates->unknowns; unknown++) {
        if (standings[unknown] != wanted || (wanted != DW_MISSING && !layout->shown[unknown])) continue;
        if (!first) dw_put(out, ", ");
        first = false;
        put_piece(out, layout->labels[unknown]);
    }
}

void dw_put_step_json(dw_buffer *out, const dw_step_layout *layout, int32_t step, const dw_piece time[2]) {
    size_t place = dw_estimate_place(layout->estimates, step, 0);
    const dw_range *ranges = layout->estimates->ranges + place;
    const uint8_t *standings = layout->estimates->standings + place;
    dw_put(out, "{\"fault\": {");
    put_members(out, layout, ranges, false);
    dw_put(out, "}, \"leak\": {");
    put_members(out, layout, ranges, true);
    dw_put(out, "}, \"missing\": [");
    put_names(out, layout, standings, DW_MISSING);
    dw_put(out, "], \"norm\": ");
    put_number(out, layout->estimates->norms[step]);
    dw_put(out, ", \"propagated\": [");
    put_names(out, layout, standings, DW_PROPAGATED);
    dw_put(out, "], \"time\": \"");
    put_piece(out, time[0]);
    put_piece(out, time[1]);
    dw_put(out, "\", \"unchecked\": [");
    put_names(out, layout, standings, DW_UNCHECKED);
    dw_put(out, "]}");
}

void dw_put_step_csv(dw_buffer *out, const dw_step_layout *layout, int32_t step, const dw_piece time[2]) {
    for (int32_t i = 0; i < layout->count; i++) {
        size_t place = dw_estimate_place(layout->estimates, step, layout->order[i]);
        dw_range range = layout->estimates->ranges[place];
        dw_standing standing = layout->estimates->standings[place];
        put_piece(out, time[0]);
        put_piece(out, time[1]);
        put_piece(out, layout->labels[layout->order[i]]);
        if (isnan(range.low) || standing == DW_MISSING || standing == DW_UNCHECKED)
            dw_put_char(out, ',');
        else
            put_range(out, range, (dw_piece)PIECE(","));
        dw_put_char(out, ',');
        put_piece(out, standing_names[standing]);
        dw_put_char(out, '\n');
    }
}
