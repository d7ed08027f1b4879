#include "readings/cells.h"

#include "base/words.h"
#include "table/csv.h"

#include <math.h>

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static void drop_suffix(dw_buffer *cell, const char *suffix) {
    size_t length = strlen(suffix);
    if (cell->length <= length || memcmp(cell->bytes + cell->length - length, suffix, length) != 0) return;
    cell->length -= length;
    while (cell->length > 0 && cell->bytes[cell->length - 1] == ' ') cell->length--;
}

/* The mark in a number such as 1,250, which might group thousands; or NUL. */
static char doubtful_mark(const char *word, size_t length, double value) {
    length -= word[length - 1] == '-';
    if (length < 5 || !(fabs(value) >= 1 && fabs(value) < 1000)) return '\0';
    const char *end = word + length;
    return is_digit(end[-1]) && is_digit(end[-2]) && is_digit(end[-3]) ? end[-4] : '\0';
}

static bool starts_as_number(const char *word) {
    if (strstr(word, ".#")) return false; /* 1.#QNAN, as old Windows programs print it */
    return is_digit(word[strspn(word, "+-.,")]);
}

dw_cell_kind dw_read_cell(dw_number_style *style, dw_buffer *cell, const char *suffix, int64_t line,
                          dw_sample *sample) {
    if (suffix) drop_suffix(cell, suffix);
    const char *word = dw_buffer_text(cell);
    if (*word && dw_parse_written_number(style, word, line, &sample->value)) {
        char mark = doubtful_mark(word, cell->length, sample->value);
        sample->by_comma = mark == ',';
        sample->by_point = mark == '.';
        return DW_NUMBER_OR_GAP;
    }
    sample->value = NAN;
    if (!*word || dw_is_gap(word)) return DW_NUMBER_OR_GAP;
    return starts_as_number(word) ? DW_SPOILT_NUMBER : DW_STATUS_WORD;
}

dw_status dw_settle_marks(dw_task *task, const char *path, char separator, dw_number_style *style,
                          char *grouping) {
    bool settled = dw_settle_number_style(style);
    *grouping = style->grouping;
    if (settled) return DW_OK;
    /* Spreadsheets separate by semicolons where the comma is the decimal mark. */
    if (separator == ';' && style->comma.line) style->comma.sure = true;
    if (dw_check_number_style(task, style, path) != DW_OK) {
        bool of_comma = style->comma.line && (!style->comma.sure || style->point.sure);
        const dw_mark_use *doubt = of_comma ? &style->comma : &style->point;
        return DW_FAIL_AT(task, path, doubt->line,
                          "'%s' could hold a decimal mark or a thousands separator; give --decimal , or "
                          "--decimal . (in Lua, the option decimal)",
                          doubt->word);
    }
    if (separator == ';') dw_warn_of_points(task, style, path);
    return DW_OK;
}

bool dw_is_summary(const char *label) {
    static const char *const stems[] = {"TOTA",        "SUM",       "SUBTOTAL",  "SUB-TOTAL", "SUB TOTAL",
                                        "GRAND TOTAL", "DAILY",     "DAY TOTAL", "AVERAGE",   "AVG",
                                        "MEAN",        "MEDIA",     "MIN",       "MAX",       "COUNT",
                                        "STD",         "GESAMT",    "MITTEL",    "SOMM",      "MOYENNE",
                                        "PROMEDIO",    "GEMIDDELD", "合计",      "合計",      NULL};
    return dw_find_stem(label, stems) != DW_NONE;
}
