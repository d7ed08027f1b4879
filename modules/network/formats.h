/* Networks in and out: EPANET .inp and GraphML. Readers fill a network fresh from dw_network_init.
 * Writers append to `out`, and fail with DW_EARGUMENT on what the format cannot hold. */
#ifndef DW_NETWORK_FORMATS_H
#define DW_NETWORK_FORMATS_H

#include "network/network.h"

/* The version of what Dowser adds to either format, and that of a network with leaks. */
enum { DW_NETWORK_FORMAT = 1, DW_FORMAT_WITH_LEAKS };

typedef struct {
    const char *path;     /* names the text in messages */
    const char *encoding; /* an iconv name, or NULL to find out */
    const char *ids;      /* the GraphML attribute that holds the IDs, or NULL */
} dw_source;

/* Read either format, as the text itself shows. The text is overwritten. */
dw_status dw_read_network(dw_task *task, const dw_source *source, dw_buffer *text, dw_network *net);

/* A dw_watch_fn for a dw_source: fail if no more bytes could make these a network within the limits. */
dw_status dw_watch_network(dw_task *task, const void *source, const dw_buffer *so_far);

/* These take decoded text. The last two serve for the start of one. */
dw_status dw_read_inp(dw_task *task, const char *path, dw_buffer *text, dw_network *net);
dw_status dw_read_graphml(dw_task *task, const dw_source *source, dw_buffer *text, dw_network *net);
dw_status dw_watch_inp(dw_task *task, const char *path, dw_buffer *text);
dw_status dw_count_graphml_tags(dw_task *task, const char *path, const dw_buffer *text);

dw_status dw_write_inp(dw_task *task, const dw_network *net, dw_buffer *out);
dw_status dw_write_graphml(dw_task *task, const dw_network *net, dw_buffer *out);

/* The controls, or with `rules` the rules, in EPANET's words but in SI units. Reading replaces
 * them all, or none on failure. */
dw_status dw_read_operations(dw_task *task, bool rules, dw_buffer *text, dw_network *net);
dw_status dw_write_operations(dw_task *task, bool rules, const dw_network *net, dw_buffer *out);

#endif
