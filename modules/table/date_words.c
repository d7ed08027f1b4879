#include "table/date_words.h"

#include "base/words.h"

enum { NAME_SIZE = 16, SPELLINGS = 12 };

static bool is_letter(char c) { return dw_upper(c) >= 'A' && dw_upper(c) <= 'Z'; }

/* The plain capital for a Latin-1 vowel or c with an accent, by its second byte in UTF-8; or NUL. */
static char without_accent(char second) {
    static const char plain[] = "AAAAAA\0CEEEEIIII\0\0OOOOO\0\0UUUU\0\0";
    return (second & 0xc0) == 0x80 ? plain[second & 0x1f] : '\0';
}

/* Copy the letters at `at` in plain capitals, and give their end. */
static const char *read_name(const char *at, char name[NAME_SIZE]) {
    int length = 0;
    for (; length < NAME_SIZE - 1; length++) {
        bool accented = *at == '\xc3' && without_accent(at[1]);
        if (!accented && !is_letter(*at)) break;
        name[length] = accented ? without_accent(at[1]) : dw_upper(*at);
        at += 1 + accented;
    }
    name[length] = '\0';
    return at;
}

int dw_read_month(const char **at) {
    static const char *const months[12][SPELLINGS] = {
        {"JANUARY", "JANUARI", "JANVIER", "JANEIRO", "JANNER", "ENERO", "GENNAIO"},
        {"FEBRUARY", "FEBRUARI", "FEVRIER", "FEVEREIRO", "FEBRERO", "FEBBRAIO"},
        {"MARCH", "MARZO", "MARS", "MARCO", "MAART", "MARTS", "MRZ", "MRT"},
        {"APRILE", "AVRIL", "ABRIL"},
        {"MAYO", "MAIO", "MAGGIO", "MEI", "MAJ"},
        {"JUNE", "JUNIO", "JUIN", "JUNHO", "GIUGNO"},
        {"JULY", "JULIO", "JUILLET", "JULHO", "LUGLIO"},
        {"AUGUSTUS", "AUGUSTI", "AOUT", "AGOSTO"},
        {"SEPTEMBER", "SEPTEMBRE", "SEPTIEMBRE", "SETEMBRO", "SETTEMBRE"},
        {"OCTOBER", "OKTOBER", "OCTOBRE", "OCTUBRE", "OUTUBRO", "OTTOBRE"},
        {"NOVEMBER", "NOVEMBRE", "NOVIEMBRE", "NOVEMBRO"},
        {"DECEMBER", "DEZEMBER", "DECEMBRE", "DICIEMBRE", "DEZEMBRO", "DICEMBRE", "DESEMBER"}};
    char name[NAME_SIZE];
    const char *end = read_name(*at, name);
    if (strlen(name) < 3 || strcmp(name, "JUI") == 0) return 0; /* juin or juillet */
    for (int month = 0; month < 12; month++) {
        for (const char *const *spelling = months[month]; *spelling; spelling++) {
            if (**spelling != *name || !dw_has_stem(*spelling, name)) continue;
            *at = end;
            return month + 1;
        }
    }
    return 0;
}

dw_half_day dw_read_half_day(const char **at) {
    /* Mornings and afternoons take turns. */
    static const char *const words[] = {"AM",    "PM",         "A.M.",       "P.M.", "A. M.",
                                        "P. M.", "A.\u00a0M.", "P.\u00a0M.", "上午", "下午",
                                        "午前",  "午後",       "오전",       "오후", NULL};
    int32_t found = (unsigned char)**at < 'A' ? DW_NONE : dw_find_stem(*at, words);
    if (found == DW_NONE || is_letter((*at)[strlen(words[found])])) return DW_WHOLE_DAY;
    *at += strlen(words[found]);
    return found % 2 ? DW_AFTERNOON : DW_MORNING;
}

bool dw_read_zone_name(const char **at, int32_t *offset, bool *doubtful) {
    static const struct {
        const char *name;
        int minutes;
        bool doubtful;
    } zones[] = {{"Z", 0, false},       {"UTC", 0, false},    {"GMT", 0, false},    {"UT", 0, false},
                 {"WET", 0, false},     {"WEST", 60, false},  {"BST", 60, false},   {"CET", 60, false},
                 {"CEST", 120, false},  {"MET", 60, false},   {"MEST", 120, false}, {"MEZ", 60, false},
                 {"MESZ", 120, false},  {"EET", 120, false},  {"EEST", 180, false}, {"MSK", 180, false},
                 {"TRT", 180, false},   {"WAT", 60, false},   {"CAT", 120, false},  {"SAST", 120, false},
                 {"EAT", 180, false},   {"IDT", 180, false},  {"IST", 330, true},   {"PKT", 300, false},
                 {"ICT", 420, false},   {"WIB", 420, false},  {"WITA", 480, false}, {"WIT", 540, false},
                 {"SGT", 480, false},   {"HKT", 480, false},  {"MYT", 480, false},  {"PHT", 480, false},
                 {"JST", 540, false},   {"KST", 540, false},  {"AWST", 480, false}, {"ACST", 570, false},
                 {"ACDT", 630, false},  {"AEST", 600, false}, {"AEDT", 660, false}, {"NZST", 720, false},
                 {"NZDT", 780, false},  {"BRT", -180, false}, {"ART", -180, false}, {"NST", -210, false},
                 {"NDT", -150, false},  {"AST", -240, true},  {"ADT", -180, false}, {"EST", -300, false},
                 {"EDT", -240, false},  {"CST", -360, true},  {"CDT", -300, false}, {"MST", -420, false},
                 {"MDT", -360, false},  {"PST", -480, false}, {"PDT", -420, false}, {"AKST", -540, false},
                 {"AKDT", -480, false}, {"HST", -600, false}};
    char name[NAME_SIZE];
    const char *end = read_name(*at, name);
    for (int32_t i = 0; *name && *end != '/' && i < DW_COUNT(zones); i++) {
        if (*name != *zones[i].name || strcmp(name, zones[i].name) != 0) continue;
        *offset = 60 * zones[i].minutes;
        *doubtful = zones[i].doubtful;
        *at = end;
        return true;
    }
    return false;
}
