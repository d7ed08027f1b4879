#include "base/number.h"

#include "base/digits.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 400, EXACT_POWERS = 23, WORD_SIZE = 64 };

static const double powers_of_ten[EXACT_POWERS] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(char c) { return (unsigned)(c - '0') < 10; }

/* strtod on the digits alone: without a decimal mark, the locale has no say. */
static double round_slowly(const char *from, const char *to, int exponent) {
    char text[MOST_DIGITS + 16];
    size_t length = 0;
    for (; from < to; from++)
        if (is_digit(*from)) text[length++] = *from;
    snprintf(text + length, sizeof text - length, "e%d", exponent);
    return strtod(text, NULL);
}

static const char *read_exponent(const char *at, int *exponent) {
    bool negative = *at == '-';
    if (*at == '-' || *at == '+') at++;
    if (!is_digit(*at)) return NULL;
    int size = 0;
    for (; is_digit(*at); at++)
        if (size < 100000) size = 10 * size + (*at - '0');
    *exponent += negative ? -size : size;
    return at;
}

/* `fraction` gets the number of digits after `mark`, or -1 if there is no mark. */
static inline bool parse(const char *word, char mark, double *value, ptrdiff_t *fraction) {
    const char *first = word + (*word == '-' || *word == '+'), *at = first;
    uint64_t whole = 0;
    while (is_digit(*at)) whole = 10 * whole + (uint64_t)(*at++ - '0');
    ptrdiff_t digits = at - first;
    *fraction = -1;
    if (*at == mark) {
        const char *after_mark = ++at;
        while (is_digit(*at)) whole = 10 * whole + (uint64_t)(*at++ - '0');
        *fraction = at - after_mark;
        digits += *fraction;
    }
    if (digits == 0 || digits > MOST_DIGITS) return false;
    const char *last = at;
    int exponent = *fraction > 0 ? -(int)*fraction : 0;
    if (*at == 'e' || *at == 'E') at = read_exponent(at + 1, &exponent);
    if (!at || *at) return false;
    double size;
    if (digits > 19 || whole > 1ull << 53 || abs(exponent) >= EXACT_POWERS)
        size = round_slowly(first, last, exponent);
    else /* both operands are exact, so there is one rounding */
        size =
            exponent < 0 ? (double)whole / powers_of_ten[-exponent] : (double)whole * powers_of_ten[exponent];
    *value = *word == '-' ? -size : size;
    return isfinite(size);
}

bool dw_parse_number(const char *word, double *value) {
    ptrdiff_t fraction;
    return parse(word, '.', value, &fraction);
}

/* Most numbers in a network have few decimals, and printf is slow. */
static bool format_briefly(double value, char *text) {
    double size = fabs(value);
    for (int decimals = 0; decimals <= 8 && size < 1e15 / powers_of_ten[decimals]; decimals++) {
        uint64_t whole = (uint64_t)llrint(size * powers_of_ten[decimals]);
        if ((double)whole / powers_of_ten[decimals] != size) continue;
        char reversed[24];
        int length = 0;
        for (; whole > 0 || length <= decimals; whole /= 10) reversed[length++] = (char)('0' + whole % 10);
        if (value < 0) *text++ = '-';
        while (length > 0) {
            if (length == decimals) *text++ = '.';
            *text++ = reversed[--length];
        }
        *text = '\0';
        return true;
    }
    return false;
}

static void format_digits(double value, int digits, char *text) {
    char local[DW_NUMBER_SIZE];
    snprintf(local, sizeof local, "%.*g", digits, value);
    bool marked = false; /* the locale's decimal mark may take several bytes */
    for (const char *at = local; *at; at++) {
        if (strchr("0123456789+-einfa", *at)) {
            *text++ = *at;
        } else if (!marked) {
            *text++ = '.';
            marked = true;
        }
    }
    *text = '\0';
}

size_t dw_write_number(double value, char text[DW_NUMBER_SIZE]) {
    bool tiny = fabs(value) < 1e-4; /* printf gives these an exponent, which a few decimals do without */
    if (tiny && format_briefly(value, text)) return strlen(text);
    size_t length = dw_shortest_digits(value, text);
    if (length > 0) return length;
    if (format_briefly(value, text)) return strlen(text);
    for (int digits = 15; digits <= 17; digits++) {
        double back;
        format_digits(value, digits, text);
        if (dw_parse_number(text, &back) && back == value) break;
    }
    return strlen(text);
}

const char *dw_format_number(double value, char text[DW_NUMBER_SIZE]) {
    dw_write_number(value, text);
    return text;
}

double dw_round_digits(double value, int digits) {
    if (value == 0 || !isfinite(value)) return value;
    int decimals = digits - 1 - (int)floor(log10(fabs(value)));
    if (digits <= 15 && decimals >= 0 && decimals < EXACT_POWERS)
        return rint(value * powers_of_ten[decimals]) / powers_of_ten[decimals];
    char text[DW_NUMBER_SIZE];
    double rounded;
    format_digits(value, digits, text);
    return dw_parse_number(text, &rounded) ? rounded : value;
}

static void note_mark(dw_mark_use *use, const char *word, ptrdiff_t fraction, int64_t line) {
    const char *first = word + (*word == '-' || *word == '+');
    size_t before = strspn(first, "0123456789");
    if (fraction != 3 || before < 1 || before > 3 || *first == '0' || first[before + 4] != '\0') {
        use->sure = true;
    } else if (!use->line) {
        use->line = line;
        snprintf(use->word, sizeof use->word, "%s", word);
    }
}

/* Copy `word` without `separator`, which must stand between groups of three digits. */
static bool ungroup(const char *word, char separator, char plain[WORD_SIZE]) {
    size_t sign = *word == '-' || *word == '+', length = sign + strspn(word + sign, "0123456789");
    const char *at = word + length;
    if (length == sign || length > sign + 3 || word[sign] == '0' || *at != separator) return false;
    memcpy(plain, word, length);
    for (; *at == separator; at += 4, length += 3) {
        if (strspn(at + 1, "0123456789") != 3) return false;
        memcpy(plain + length, at + 1, 3);
    }
    memcpy(plain + length, at, strlen(at) + 1);
    return true;
}

static bool parse_either(dw_number_style *style, const char *word, int64_t line, double *value) {
    ptrdiff_t fraction;
    dw_mark_use *use = &style->point;
    if (!parse(word, '.', value, &fraction)) {
        if (!parse(word, ',', value, &fraction)) return false;
        use = &style->comma;
    }
    if (fraction >= 0 && !use->sure) note_mark(use, word, fraction, line);
    return true;
}

/* What word processors, East Asian keyboards and number formats put in place of ASCII. */
static char plain_character(const char **at) {
    static const char *const twins[] = {"-\u2212", "-\u2013", " \u00a0", " \u202f", " \u2009", "'\u2019"};
    const unsigned char *byte = (const unsigned char *)*at;
    if (byte[0] == 0xef && byte[1] == 0xbc && byte[2] >= 0x8b && byte[2] <= 0x99) { /* full width, + to 9 */
        *at += 3;
        return (char)(byte[2] - 0x60);
    }
    for (int32_t i = 0; byte[0] >= 0x80 && i < DW_COUNT(twins); i++) {
        const char *twin = twins[i] + 1;
        if (strncmp(*at, twin, strlen(twin)) != 0) continue;
        *at += strlen(twin);
        return twins[i][0];
    }
    return *(*at)++;
}

/* Copy `word` in ASCII, with a minus sign that trails moved to the front. */
static bool respell(const char *word, char plain[WORD_SIZE]) {
    size_t length = 0;
    while (*word && length < WORD_SIZE - 1) plain[length++] = plain_character(&word);
    plain[length] = '\0';
    if (length > 1 && plain[length - 1] == '-' && is_digit(plain[0])) {
        memmove(plain + 1, plain, length - 1);
        plain[0] = '-';
    }
    return !*word;
}

static bool parse_grouped(dw_number_style *style, const char *word, char separator, int64_t line,
                          double *value) {
    char plain[WORD_SIZE];
    if (!ungroup(word, separator, plain) || strchr(plain, separator) ||
        !parse_either(style, plain, line, value))
        return false;
    if (separator == ',') style->comma.groups = style->point.sure = true;
    if (separator == '.') style->point.groups = style->comma.sure = true;
    return true;
}

/* Apart from the usual case, which would pay for its stack frame. */
__attribute__((noinline)) static bool parse_unusual(dw_number_style *style, const char *word, int64_t line,
                                                    double *value) {
    char plain[WORD_SIZE];
    if (!style->grouping && parse_either(style, word, line, value)) return true;
    if (!respell(word, plain)) return parse_either(style, word, line, value);
    if (style->grouping && parse_grouped(style, plain, style->grouping, line, value)) return true;
    if (parse_either(style, plain, line, value)) return true;
    for (const char *separator = ",. '"; *separator; separator++)
        if (parse_grouped(style, plain, *separator, line, value)) return true;
    return false;
}

bool dw_parse_written_number(dw_number_style *style, const char *word, int64_t line, double *value) {
    ptrdiff_t fraction;
    if (style->grouping || !parse(word, '.', value, &fraction))
        return parse_unusual(style, word, line, value);
    if (fraction >= 0 && !style->point.sure) note_mark(&style->point, word, fraction, line);
    return true;
}

static bool only_groups(const dw_mark_use *use) { return use->line && use->groups && !use->sure; }

bool dw_settle_number_style(dw_number_style *style) {
    char grouping = only_groups(&style->comma) ? ',' : only_groups(&style->point) ? '.' : '\0';
    if (!grouping || style->grouping) return false;
    *style = (dw_number_style){.grouping = grouping};
    return true;
}

dw_status dw_check_number_style(dw_task *task, const dw_number_style *style, const char *path) {
    const dw_mark_use *doubt = NULL;
    if (style->comma.line && (!style->comma.sure || style->point.sure))
        doubt = &style->comma;
    else if (style->point.line && style->comma.sure && !style->point.sure)
        doubt = &style->point;
    if (!doubt) return DW_OK;
    return DW_FAIL_AT(task, path, doubt->line,
                      "'%s' could hold a decimal mark or a thousands separator; write the file's numbers "
                      "with decimal points and without separators",
                      doubt->word);
}

void dw_warn_of_points(dw_task *task, const dw_number_style *style, const char *path) {
    if (style->point.line && !style->point.sure)
        dw_warn(task, path, style->point.line,
                "the point in '%s' is taken as a decimal mark; if it groups thousands, save the file without "
                "separators",
                style->point.word);
}
