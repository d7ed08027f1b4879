#include "table/dates.h"

#include "base/words.h"
#include "table/date_words.h"

#include <math.h>

enum { MINUTE = 60, HOUR = 3600, DAY = 86400 };

/* One of a date's three parts. A month's name has no digits. */
typedef struct {
    int value, digits;
} part;

static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static bool is_letter(char c) { return dw_upper(c) >= 'A' && dw_upper(c) <= 'Z'; }

static part read_digits(const char **at, int most) {
    part number = {0};
    for (; number.digits < most && is_digit(**at); number.digits++)
        number.value = 10 * number.value + (*(*at)++ - '0');
    return number;
}

/* `stem` is in capitals, and the text in any case. */
static inline bool skip(const char **at, const char *stem) {
    if (dw_upper(**at) != *stem || !dw_has_stem(*at, stem)) return false;
    *at += strlen(stem);
    return true;
}

static void skip_blanks(const char **at) {
    while (skip(at, " ") || skip(at, "\xc2\xa0") || skip(at, "\xe2\x80\xaf")) continue;
}

static bool read_part(const char **at, part *out) {
    static const char *const ordinals[] = {"ST", "ND", "RD", "TH", NULL};
    *out = read_digits(at, 4);
    if (out->digits > 0 && is_letter(**at) && dw_find_stem(*at, ordinals) != DW_NONE) *at += 2;
    if (out->digits > 0) return !is_digit(**at);
    out->value = dw_read_month(at);
    return out->value > 0;
}

/* The seconds at midnight, or NaN if there is no such day. */
static double midnight(part year, part month, part day) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    if (year.digits != 2 && year.digits != 4) return NAN;
    int y = year.digits == 4 ? year.value : year.value + (year.value < 70 ? 2000 : 1900), m = month.value;
    int leap = y % 4 == 0 && (y % 100 != 0 || y % 400 == 0);
    if (y < 1 || m < 1 || m > 12 || month.digits > 2 || day.digits < 1 || day.digits > 2) return NAN;
    if (day.value < 1 || day.value > before[m] - before[m - 1] + (m == 2 && leap)) return NAN;
    int leap_days = (y - 1) / 4 - (y - 1) / 100 + (y - 1) / 400 - 477 + (m > 2 && leap);
    return (double)DAY * (365 * (y - 1970) + leap_days + before[m - 1] + day.value - 1);
}

/* 20240131, in this century or the last. */
static bool read_compact_day(const char **at, dw_date *date) {
    part year = read_digits(at, 4), month = read_digits(at, 2), day = read_digits(at, 2);
    date->clock[0] = date->clock[1] = midnight(year, month, day);
    return year.value >= 1900 && year.value < 2100 && !isnan(date->clock[0]);
}

/* 2024年1月31日 */
static bool read_marked_day(const char **at, dw_date *date) {
    static const char *const marks[][2] = {{"年", "년"}, {"月", "월"}, {"日", "일"}};
    part parts[3];
    for (int i = 0; i < 3; i++) {
        skip_blanks(at);
        parts[i] = read_digits(at, 4);
        if (parts[i].digits == 0 || !(skip(at, marks[i][0]) || skip(at, marks[i][1]))) return false;
    }
    date->clock[0] = date->clock[1] = midnight(parts[0], parts[1], parts[2]);
    return !isnan(date->clock[0]);
}

static void skip_weekday(const char **at) {
    static const char *const days[] = {"MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN", NULL};
    if (!is_letter(**at) || dw_find_stem(*at, days) == DW_NONE) return;
    while (is_letter(**at)) ++*at;
    *at += strspn(*at, "., ");
}

static bool read_day(const char **at, dw_date *date) {
    size_t digits = strspn(*at, "0123456789");
    if (digits >= 8) return read_compact_day(at, date);
    if (digits == 4 && (unsigned char)(*at)[4] >= 0xe0) return read_marked_day(at, date);
    part parts[3];
    for (int i = 0; i < 3; i++) {
        size_t gap = i == 0 ? 0 : strspn(*at, "-/., ");
        bool named = i > 0 && (parts[0].digits == 0 || parts[i - 1].digits == 0 || is_letter((*at)[gap]));
        if (i > 0 && !named && (gap == 0 || !strchr("-/.", **at))) return false;
        if (i == 1) date->dotted = **at == '.';
        *at += gap;
        if (gap > 0) skip(at, "DE "); /* 1 de marzo de 2024 */
        if (!read_part(at, &parts[i])) return false;
    }
    double *clock = date->clock;
    clock[DW_DAY_FIRST] = midnight(parts[2], parts[1], parts[0]);
    clock[DW_MONTH_FIRST] = midnight(parts[2], parts[0], parts[1]);
    if (parts[0].digits == 4) clock[0] = clock[1] = midnight(parts[0], parts[1], parts[2]);
    if (parts[0].digits == 0 || parts[1].digits == 0) clock[0] = clock[1] = fmax(clock[0], clock[1]);
    return !isnan(clock[0]) || !isnan(clock[1]);
}

/* The seconds since midnight, or NaN. 24:00 is the end of the day. */
static double read_time_of_day(const char **at) {
    dw_half_day half = dw_read_half_day(at); /* it comes first in East Asia */
    skip_blanks(at);
    part hour = read_digits(at, 2), minute = {0, 2}, second = {0, 2};
    if (hour.digits == 0) return NAN;
    const char mark[] = {**at == '.' || **at == 'h' ? dw_upper(**at) : ':', '\0'};
    bool rounds_up = false;
    bool compact = is_digit(**at);
    if (compact || skip(at, mark)) minute = read_digits(at, 2);
    if (compact ? is_digit(**at) : skip(at, mark)) {
        second = read_digits(at, 2);
        if (skip(at, ".") || skip(at, ",")) rounds_up = is_digit(**at) && **at >= '5';
        while (is_digit(**at)) ++*at;
    }
    skip_blanks(at);
    if (half == DW_WHOLE_DAY) half = dw_read_half_day(at);
    if (half != DW_WHOLE_DAY) {
        if (hour.value > 12) return NAN;
        hour.value = hour.value % 12 + 12 * (half == DW_AFTERNOON);
    }
    skip(at, "UHR");
    int seconds = hour.value * HOUR + minute.value * MINUTE + second.value;
    if (minute.digits != 2 || second.digits != 2 || minute.value > 59 || second.value > 60 || seconds > DAY)
        return NAN;
    return seconds + rounds_up;
}

static bool read_offset(const char **at, dw_date *date) {
    skip_blanks(at);
    bool bracketed = skip(at, "(");
    date->has_offset = dw_read_zone_name(at, &date->offset, &date->doubtful);
    if (date->has_offset) skip_blanks(at);
    int sign = skip(at, "+") ? 1 : skip(at, "-") || skip(at, "\u2212") ? -1 : 0;
    if (sign != 0) {
        part hours = read_digits(at, 2);
        skip(at, ":");
        part minutes = read_digits(at, 2);
        if (hours.digits == 0 || hours.value > 14 || minutes.digits == 1 || minutes.value >= 60) return false;
        date->has_offset = true;
        date->doubtful = false;
        date->offset = sign * (hours.value * HOUR + minutes.value * MINUTE);
    }
    return !bracketed || skip(at, ")");
}

/* A name may follow an offset, as in +01:00 CET and +01:00[Europe/Rome]. Europe/Rome may stand alone. */
static bool ends_with_name(const char *at, const dw_date *date) {
    at += strspn(at, " ");
    if (*at == '\0') return true;
    bool bracketed = *at == '[' || *at == '(';
    const char *name = at + bracketed;
    int32_t offset;
    bool doubtful;
    if (date->has_offset && bracketed) return strchr("])", at[strlen(at) - 1]) != NULL;
    if (date->has_offset && dw_read_zone_name(&at, &offset, &doubtful)) return *at == '\0';
    for (at = name; is_letter(*at) || (*at && strchr("/_-", *at));) at++;
    return is_letter(*name) && strchr(name, '/') && at[bracketed && *at] == '\0';
}

static bool add_time_of_day(const char **at, dw_date *date, double *seconds) {
    *seconds = read_time_of_day(at);
    return !isnan(*seconds) && read_offset(at, date);
}

/* The time comes before the year in "Mar 1 08:00:00 CET 2024", as C and Java print it. */
static bool read_year_last(const char **at, dw_date *date, double *seconds) {
    part month = {dw_read_month(at), 0};
    skip_blanks(at);
    part day = read_digits(at, 2);
    skip_blanks(at);
    if (month.value == 0 || !strchr(*at, ':') || !add_time_of_day(at, date, seconds)) return false;
    skip_blanks(at);
    date->clock[0] = date->clock[1] = midnight(read_digits(at, 4), month, day);
    return !isnan(date->clock[0]) && **at == '\0';
}

static bool read_time_first(const char **at, dw_date *date, double *seconds) {
    if ((*at)[strspn(*at, "0123456789")] != ':' || !add_time_of_day(at, date, seconds)) return false;
    *at += strspn(*at, ", ");
    return read_day(at, date) && **at == '\0';
}

/* What joins a day, which ends at `at` and is at least five bytes long, to its time. */
static void skip_joint(const char **at) {
    const char *next = *at;
    if (*next == '.' && !is_digit(next[1])) next++;                               /* 2024. 01. 31. */
    bool as_sas = *next == ':' && is_digit(next[-3]) && is_digit(next[-4]);       /* 31JAN2024:08:00 */
    bool as_db2 = *next == '-' && is_digit(next[1]) && next[2] && next[3] == '.'; /* 2024-01-31-08.00.00 */
    *at = next + (as_sas || as_db2 || (*next && strchr("Tt,_", *next)));
    skip_blanks(at);
    if (skip(at, "- ") || skip(at, "AT ")) skip_blanks(at);
}

static bool read_time_last(const char **at, dw_date *date, double *seconds) {
    if (!read_day(at, date)) return false;
    skip_joint(at);
    if (**at == '\0') return true;
    const char *span = strstr(*at, " - "); /* of 8:00 - 9:00, the start counts */
    if (!span || !is_digit(span[3])) return add_time_of_day(at, date, seconds) && ends_with_name(*at, date);
    *seconds = read_time_of_day(at);
    return !isnan(*seconds) && *at == span + 1;
}

bool dw_parse_date(const char *word, dw_date *date) {
    static bool (*const forms[])(const char **, dw_date *, double *) = {read_time_last, read_time_first,
                                                                        read_year_last};
    word += strspn(word, " ");
    skip_weekday(&word);
    for (int32_t i = 0; i < DW_COUNT(forms); i++) {
        const char *at = word;
        double seconds = 0;
        *date = (dw_date){0};
        if (!forms[i](&at, date, &seconds)) continue;
        date->clock[0] += seconds;
        date->clock[1] += seconds;
        date->next_day = seconds >= DAY;
        return true;
    }
    return false;
}
