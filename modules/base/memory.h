/* Allocation, scratch arrays that free themselves, and growing vectors. */
#ifndef DW_BASE_MEMORY_H
#define DW_BASE_MEMORY_H

#include "base/task.h"

/* Zeroed memory for `count` items, or NULL. A count of 0 still gives a block. */
void *dw_alloc(size_t count, size_t size);

/* As realloc. The added part is not zeroed. */
void *dw_resize(void *block, size_t count, size_t size);

void dw_free(void *block);

/* `DW_SCRATCH int32_t *queue = dw_alloc(...)` is freed on every way out of its scope. */
void dw_free_variable(void *variable);
#define DW_CLEANUP(release) __attribute__((cleanup(release)))
#define DW_SCRATCH DW_CLEANUP(dw_free_variable)

/* A zeroed vector is empty. Release it with dw_free(vector.at). */
#define DW_VECTOR(type)                                                                                      \
    struct {                                                                                                 \
        type *at;                                                                                            \
        int32_t count, capacity;                                                                             \
    }

typedef DW_VECTOR(int32_t) dw_ints;

dw_status dw_grow(void *array_variable, int32_t *capacity, int64_t wanted, size_t size);

/* Make room for `extra` more items. */
#define DW_RESERVE(vector, extra)                                                                            \
    ((int64_t)(vector).count + (extra) <= (vector).capacity                                                  \
         ? DW_OK                                                                                             \
         : dw_grow(&(vector).at, &(vector).capacity, (int64_t)(vector).count + (extra),                      \
                   sizeof *(vector).at))

#define DW_PUSH(vector, ...)                                                                                 \
    (DW_RESERVE(vector, 1) != DW_OK ? DW_ENOMEM : ((vector).at[(vector).count++] = (__VA_ARGS__), DW_OK))

dw_status dw_copy_items(void *array_variable, int32_t *capacity, const void *from, int32_t count,
                        size_t size);

/* Fill the empty vector `to` with the items of `from`. */
#define DW_COPY(to, from)                                                                                    \
    (dw_copy_items(&(to).at, &(to).capacity, (from).at, (from).count, sizeof *(from).at) != DW_OK            \
         ? DW_ENOMEM                                                                                         \
         : ((to).count = (from).count, DW_OK))

/* A list that lives in a vector shared with other lists. A zeroed span is empty. */
typedef struct {
    int32_t first, count;
} dw_span;

dw_status dw_span_grow(void *array_variable, int32_t *count, int32_t *capacity, size_t size, dw_span *span);

/* Append to `span`, in amortised constant time. The item must not be read from `pool`. */
#define DW_SPAN_PUSH(pool, span, ...)                                                                        \
    (dw_span_grow(&(pool).at, &(pool).count, &(pool).capacity, sizeof *(pool).at, &(span)) != DW_OK          \
         ? DW_ENOMEM                                                                                         \
         : ((pool).at[(span).first + (span).count++] = (__VA_ARGS__), DW_OK))

#endif
