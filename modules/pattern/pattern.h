/* Sparse matrices over {0, *, ?}: zero, surely not zero, and anything. Builders fill a zeroed pattern
 * in time linear in its sides and entries; after a failure it must still be freed. */
#ifndef DW_PATTERN_PATTERN_H
#define DW_PATTERN_PATTERN_H

#include "graph/graph.h"
#include "matrix/sparse.h"

/* Twice the column, plus 1 for `?`. */
typedef uint32_t dw_entry;

static inline dw_entry dw_make_entry(int32_t column, bool maybe) { return 2 * (uint32_t)column + maybe; }
static inline int32_t dw_entry_column(dw_entry entry) { return (int32_t)(entry >> 1); }
static inline bool dw_entry_maybe(dw_entry entry) { return entry & 1; }

/* Row i holds entries first[i] .. first[i + 1] - 1, by rising column. A zeroed pattern is 0 by 0. */
typedef struct {
    int32_t rows, columns;
    int32_t *first;
    dw_entry *entries;
} dw_pattern;

static inline int32_t dw_pattern_count(const dw_pattern *pattern) {
    return pattern->first ? pattern->first[pattern->rows] : 0;
}

void dw_pattern_free(dw_pattern *pattern);

/* The place of an entry, or DW_NONE. Time O(log of the row's length). */
int32_t dw_pattern_find(const dw_pattern *pattern, int32_t row, int32_t column);

/* '0', '*' or '?'. */
char dw_pattern_get(const dw_pattern *pattern, int32_t row, int32_t column);

/* NaN gives `?`, and every other entry `*`. */
dw_status dw_pattern_of_matrix(dw_pattern *pattern, const dw_sparse *matrix);

/* The pattern of a water network with this graph. Its states are the flows, then the heads. A flow
 * and the heads at its ends are coupled by `*`; the diagonal is `*` for flows and `?` for heads.
 * `roles` is NULL, or has a dw_role per state: then an absent state keeps only its diagonal entry, and the
 * row of a switched link has `?` for its ends. */
dw_status dw_pattern_of_network(dw_pattern *pattern, const dw_graph *graph, const uint8_t *roles);

dw_status dw_pattern_transpose(dw_pattern *pattern, const dw_pattern *from);

/* Ā: the square pattern `from`, with `*` on the diagonal where it has 0, and `?` elsewhere on it. */
dw_status dw_pattern_bar(dw_pattern *pattern, const dw_pattern *from);

/* The pattern of every product of such matrices: `*` where exactly one term is not 0 and both its factors are
 * `*`. The sizes must fit. Time O(sides + terms). */
dw_status dw_pattern_product(dw_task *task, dw_pattern *pattern, const dw_pattern *a, const dw_pattern *b);

/* Join `down` by `across` blocks, listed row by row, whose sizes must fit. */
dw_status dw_pattern_blocks(dw_pattern *pattern, const dw_pattern *const *blocks, int32_t down,
                            int32_t across);

/* The graph with a vertex per state, and an edge wherever the square `pattern` couples two. Neighbours
 * come in rising order. Fails with DW_EARGUMENT unless entries (i, j) and (j, i) are zero together. */
dw_status dw_pattern_graph(dw_task *task, const dw_pattern *pattern, dw_graph *graph);

#endif
