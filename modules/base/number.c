#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 400, EXACT_POWERS = 23 };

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
    if (digits > 15 || abs(exponent) >= EXACT_POWERS)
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

const char *dw_format_number(double value, char text[DW_NUMBER_SIZE]) {
    if (format_briefly(value, text)) return text;
    for (int digits = 15; digits <= 17; digits++) {
        double back;
        format_digits(value, digits, text);
        if (dw_parse_number(text, &back) && back == value) break;
    }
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
static bool ungroup(const char *word, const char *separator, char *plain, size_t size) {
    size_t sign = *word == '-' || *word == '+', length = sign + strspn(word + sign, "0123456789");
    size_t gap = strlen(separator);
    if (length == sign || length > sign + 3 || word[sign] == '0' || strlen(word) >= size) return false;
    memcpy(plain, word, length);
    const char *at = word + length;
    if (strncmp(at, separator, gap) != 0) return false;
    for (; strncmp(at, separator, gap) == 0; at += gap + 3, length += 3) {
        if (strspn(at + gap, "0123456789") != 3) return false;
        memcpy(plain + length, at + gap, 3);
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

bool dw_parse_written_number(dw_number_style *style, const char *word, int64_t line, double *value) {
    static const char *const separators[] = {",", ".", " ", "'", "\xc2\xa0", "\xe2\x80\xaf"};
    if (parse_either(style, word, line, value)) return true;
    for (int32_t i = 0; i < DW_COUNT(separators); i++) {
        char plain[64];
        if (!ungroup(word, separators[i], plain, sizeof plain) || strstr(plain, separators[i])) continue;
        if (i < 2) (i == 0 ? &style->point : &style->comma)->sure = true;
        return parse_either(style, plain, line, value);
    }
    return false;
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
