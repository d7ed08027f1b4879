/* The sizes past which input is refused. docs/limits.md lists them. */
#ifndef DW_BASE_LIMITS_H
#define DW_BASE_LIMITS_H

enum {
    DW_LARGEST_FILE = 2000000000, /* bytes; line numbers then fit in 32 bits */
    DW_LONGEST_LINE = 32000000,
    DW_LONGEST_PROSE = 4000000, /* before the first section or after [END], in a pipe */
    DW_MOST_PIPED_LINES = 100000000,
    DW_MOST_ROWS = 20000000,   /* of a CSV file */
    DW_MOST_CELLS = 200000000, /* its rows times the columns of its header */
    DW_LONGEST_ID = 4096,
    DW_MOST_NODES = 10000000,
    DW_MOST_LINKS = 20000000,
    DW_MOST_ATTRIBUTES = 1000, /* of a node or link; also the keys of a GraphML file */
    DW_DEEPEST_XML = 256,
    DW_LONGEST_DTD = 100000,
    DW_MOST_XML_NAMES = 100000,      /* different ones, of tags and attributes */
    DW_MOST_XML_ATTRIBUTES = 10000,  /* in one tag */
    DW_LARGEST_FACTORISATION = 20000 /* the shorter side; LAPACK counts its workspace in 32 bits */
};

#endif
