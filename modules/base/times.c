#include "base/times.h"

#include "base/number.h"
#include "base/words.h"

#include <math.h>

enum { MINUTE = 60, HOUR = 3600, DAY = 86400 };

static double unit_seconds(const char *unit) {
    if (dw_has_stem(unit, "SEC") || dw_same_word(unit, "S")) return 1;
    if (dw_has_stem(unit, "MIN")) return MINUTE;
    if (dw_has_stem(unit, "HOU") || dw_has_stem(unit, "HR") || dw_same_word(unit, "H")) return HOUR;
    if (dw_has_stem(unit, "DAY") || dw_same_word(unit, "D")) return DAY;
    return 0;
}

/* The number of parts between colons, or 0 if `text` is no time. */
static int read_hours(char *text, double *hours) {
    static const double share[] = {1, MINUTE, HOUR};
    *hours = 0;
    for (int part = 0; part < 3; part++) {
        char *colon = strchr(text, ':'), *comma = strchr(text, ',');
        if (colon) *colon = '\0';
        if (comma) *comma = '.';
        double value;
        if (!dw_parse_number(text, &value) || *text == '-') return 0;
        *hours += value / share[part];
        if (!colon) return part + 1;
        text = colon + 1;
    }
    return 0;
}

bool dw_parse_time(const char *word, const char *unit, double *seconds) {
    char number[64];
    size_t length = strspn(word, "0123456789.,:+-eE");
    if (length >= sizeof number || (word[length] && unit)) return false;
    if (word[length]) unit = word + length;
    memcpy(number, word, length);
    number[length] = '\0';
    double count, size = HOUR;
    int parts = read_hours(number, &count);
    if (parts == 0) return false;
    if (unit && (dw_same_word(unit, "AM") || dw_same_word(unit, "PM"))) {
        if (count >= 13) return false;
        count = (count >= 12 ? count - 12 : count) + (dw_same_word(unit, "PM") ? 12 : 0);
    } else if (unit) {
        size = unit_seconds(unit);
        if (size == 0 || (parts > 1 && size != HOUR)) return false;
    }
    *seconds = round(count * size);
    return *seconds < 1e12;
}

void dw_put_time(dw_buffer *out, double seconds) {
    long long whole = llround(seconds);
    dw_put_format(out, "%lld:%02lld", whole / HOUR, whole / MINUTE % 60);
    if (whole % MINUTE != 0) dw_put_format(out, ":%02lld", whole % MINUTE);
}
