/* Decimal numbers in and out. Nothing here depends on the locale. */
#ifndef DW_BASE_NUMBER_H
#define DW_BASE_NUMBER_H

#include "base/task.h"

enum { DW_NUMBER_SIZE = 40 };

/* Read all of `word` as a finite decimal such as -12, 18., .5 or 1.25E+01, correctly rounded. */
bool dw_parse_number(const char *word, double *value);

/* Write the shortest of up to 17 digits that reads back as `value`. Returns `text`. */
const char *dw_format_number(double value, char text[DW_NUMBER_SIZE]);

/* The same, but it returns the length. */
size_t dw_write_number(double value, char text[DW_NUMBER_SIZE]);

/* `value` rounded to `digits` significant decimal digits (1 to 17). */
double dw_round_digits(double value, int digits);

/* How one file spells its fractions. "1,250" is 1.25 or 1250, and only the file's other numbers
 * can say which, so readers note what they meet and ask at the end. Start from zero. */
typedef struct {
    bool sure;    /* this mark was seen where it can only be a decimal mark */
    bool groups;  /* or where it can only group thousands */
    int64_t line; /* the first number in which it might have grouped thousands */
    char word[16];
} dw_mark_use;

typedef struct {
    dw_mark_use point, comma;
    char grouping; /* the mark that is known to group thousands, or NUL */
} dw_number_style;

/* As dw_parse_number, but also with a decimal comma, grouped as in 1,234.5, 1.234,5 or 1 234, with a
 * typographic or trailing minus sign, or in full-width digits. */
bool dw_parse_written_number(dw_number_style *style, const char *word, int64_t line, double *value);

/* True if "1,250" and its like were read as fractions, but others such as "1,200.5" show them to be
 * thousands. All numbers must then be read again with this style. */
bool dw_settle_number_style(dw_number_style *style);

/* Warn if every point could have grouped thousands. It suits files that may have decimal commas. */
void dw_warn_of_points(dw_task *task, const dw_number_style *style, const char *path);

/* Fail, naming the line and the word, if a number could have meant something else. */
dw_status dw_check_number_style(dw_task *task, const dw_number_style *style, const char *path);

#endif
