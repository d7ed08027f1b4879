#include "readings/stamps.h"

#include "base/number.h"
#include "base/times.h"
#include "base/words.h"
#include "table/dates.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MINUTE = 60, QUARTER = 900, HOUR = 3600, DAY = 86400, SPREADSHEET_1970 = 25569, WORD_SIZE = 64 };
static const char DIGITS[] = "0123456789";

void dw_witness_note(dw_witness *first, int64_t line, const char *word) {
    if (first->line) return;
    first->line = line;
    size_t length = strnlen(word, sizeof first->word - 1);
    while (length > 0 && (word[length] & 0xc0) == 0x80) length--; /* cut between characters */
    memcpy(first->word, word, length);
}

static void watch_short_years(dw_stamps *stamps, const char *word, int64_t line) {
    char day[sizeof stamps->last_day] = "";
    if (strspn(word, DIGITS) == 2 && strspn(word, "0123456789-/.") == sizeof day - 1 && word[2] == word[5])
        memcpy(day, word, sizeof day - 1);
    if (*day && memcmp(day, stamps->last_day, 6) == 0 && strcmp(day, stamps->last_day) != 0)
        dw_witness_note(&stamps->year_first, line, word);
    memcpy(stamps->last_day, day, sizeof day);
}

static bool read_date(dw_stamps *stamps, const char *word, int64_t line, dw_sample *stamp) {
    dw_date date;
    if (!dw_parse_date(word, &date)) return false;
    for (int order = 0; order < 2; order++)
        if (isnan(date.clock[order])) dw_witness_note(&stamps->against[order], line, word);
    stamp->time = (int64_t)date.clock[isnan(date.clock[DW_DAY_FIRST]) ? DW_MONTH_FIRST : DW_DAY_FIRST];
    stamp->swappable = islessgreater(date.clock[0], date.clock[1]);
    stamp->next_day = date.next_day;
    if (stamp->swappable) dw_witness_note(&stamps->open, line, word);
    if (stamp->swappable && !date.dotted) dw_witness_note(&stamps->open_undotted, line, word);
    if (date.doubtful) dw_witness_note(&stamps->doubtful_zone, line, word);
    if (date.has_offset && !(date.doubtful && stamps->zoned)) stamp->offset = date.offset / MINUTE;
    dw_witness_note(stamp->offset == DW_NO_OFFSET ? &stamps->without_offset : &stamps->with_offset, line,
                    word);
    watch_short_years(stamps, word, line);
    return true;
}

/* P1DT6H30M0S, as ISO 8601 has it. */
static bool read_period(const char *word, double *seconds) {
    static const char letters[] = "DHMS";
    static const double sizes[] = {DAY, HOUR, MINUTE, 1};
    bool in_time = false, any = false;
    *seconds = 0;
    for (const char *at = word + 1; *at; at++, any = true) {
        in_time |= *at == 'T';
        at += *at == 'T';
        char number[WORD_SIZE];
        size_t length = strspn(at, "0123456789.");
        const char *letter = at[length] ? strchr(letters, at[length]) : NULL;
        if (!letter || length >= sizeof number || (*letter != 'D') != in_time) return false;
        snprintf(number, sizeof number, "%.*s", (int)length, at);
        double count;
        if (!dw_parse_number(number, &count)) return false;
        *seconds += count * sizes[letter - letters];
        at += length;
    }
    return any;
}

/* Where the time of day starts in "1 days 06:00:00" (pandas), "1 day, 6:00:00" (Python) and "1.06:00:00"
 * (.NET); or NULL. */
static const char *after_days(const char *word) {
    const char *at = word + strspn(word, DIGITS);
    if (at == word || at - word > 7 || !strchr(at, ':')) return NULL;
    if (*at == '.') return strchr(at, ':') != strrchr(at, ':') ? at + 1 : NULL;
    at += strspn(at, " ");
    if (dw_upper(*at) != 'D') return NULL;
    return at + strspn(at, "DAYSdays, ");
}

static bool read_elapsed(const dw_stamps *stamps, const char *word, double *seconds) {
    if (*word == 'P') return read_period(word, seconds);
    const char *clock = after_days(word), *gap = strchr(word, ' ');
    if (clock) {
        if (!dw_parse_time(clock, NULL, seconds)) return false;
        *seconds += (double)DAY * (double)strtol(word, NULL, 10);
        return true;
    }
    bool bare = word[strspn(word, "0123456789.,eE+")] == '\0';
    if (!gap) return dw_parse_time(word, bare ? stamps->unit : NULL, seconds);
    char number[WORD_SIZE];
    snprintf(number, sizeof number, "%.*s", (int)(gap - word), word);
    return dw_parse_time(number, gap + 1, seconds);
}

/* Numbers from 1970 that are too large for seconds are in milli-, micro- or nanoseconds. */
static bool read_day_number(const dw_stamps *stamps, const char *word, double *seconds) {
    dw_number_style ignored = {0};
    double number;
    if (!dw_parse_written_number(&ignored, word, 1, &number) || number < 0) return false;
    for (int i = 0; i < 3 && stamps->form == DW_TIMES_UNIX && number >= 1e11; i++) number /= 1000;
    *seconds = stamps->form == DW_TIMES_UNIX ? number : (number - SPREADSHEET_1970) * DAY;
    return true;
}

bool dw_read_stamp(dw_stamps *stamps, const char *word, int64_t line, dw_sample *stamp) {
    *stamp = (dw_sample){.offset = DW_NO_OFFSET};
    if (stamps->form == DW_TIMES_DATES) return read_date(stamps, word, line, stamp);
    double seconds;
    bool read = stamps->form == DW_TIMES_ELAPSED ? read_elapsed(stamps, word, &seconds)
                                                 : read_day_number(stamps, word, &seconds);
    if (!read || !(fabs(seconds) < 2.5e11)) return false;
    stamp->time = llround(seconds);
    if (stamps->form == DW_TIMES_UNIX && stamps->zoned) stamp->offset = 0;
    return true;
}

/* The times of day are enough, and so the order of day and month does not matter. */
bool dw_offset_by_utc(dw_stamps *stamps, const char *utc, int64_t line, dw_sample *stamp) {
    dw_date date;
    if (!dw_parse_date(utc, &date)) return false;
    double ahead = (double)stamp->time - fmax(date.clock[0], date.clock[1]) + date.offset;
    ahead -= DAY * floor((ahead + 10.5 * HOUR) / DAY);
    stamp->offset = lround(ahead / QUARTER) * (QUARTER / MINUTE);
    stamps->without_offset.line = 0;
    dw_witness_note(&stamps->with_offset, line, utc);
    return true;
}

/* The length of a date without the 00:00:00 that databases put after it. */
static size_t without_midnight(const dw_buffer *day) {
    size_t length = day->length;
    while (length > 0 && strchr("0:.", day->bytes[length - 1])) length--;
    bool is_midnight = length > 0 && strchr(" T", day->bytes[length - 1]) &&
                       memchr(day->bytes + length, ':', day->length - length);
    return is_midnight ? length - 1 : day->length;
}

dw_status dw_join_time(const dw_time_columns *columns, dw_buffer *cells, dw_buffer *last_day,
                       dw_buffer *joined) {
    const dw_buffer *day = &cells[columns->parts[0]];
    const char *second = dw_buffer_text(&cells[columns->parts[1]]);
    bool has_clock = *second >= '0' && *second <= '9'; /* and not a zone */
    if (day->length > 0) {
        last_day->length = 0;
        dw_put_bytes(last_day, day->bytes, has_clock ? without_midnight(day) : day->length);
    }
    joined->length = 0;
    if (day->length > 0 || cells[columns->parts[1]].length > 0) dw_put(joined, dw_buffer_text(last_day));
    for (int32_t i = 1; i < columns->count; i++) {
        const dw_buffer *part = &cells[columns->parts[i]];
        if (part->length == 0) break;
        bool is_span = columns->joints[i] == DW_SPAN_JOINT;
        dw_put_char(joined, is_span ? ' ' : columns->joints[i]);
        if (part->length == 1 && columns->joints[i] == ':') dw_put_char(joined, '0');
        dw_put_bytes(joined, part->bytes,
                     is_span ? strcspn(dw_buffer_text(&cells[columns->parts[i]]), "-") : part->length);
    }
    DW_TRY(dw_buffer_status(last_day));
    return dw_buffer_status(joined);
}
