/* Memory that is freed all at once. A failed allocation returns NULL and marks the pool, so a run of
 * allocations needs one check before their first use. A pool serves one thread at a time. */
#ifndef ECO_BASE_POOL_H
#define ECO_BASE_POOL_H

#include "base/status.h"

/* Every function takes a NULL pool as one that has failed. */
eco_pool *eco_pool_create(void);
void eco_pool_free(eco_pool *pool);
bool eco_pool_failed(const eco_pool *pool);

/* Zeroed; a block of 64 bytes or more is aligned to 64. */
void *eco_pool_alloc(eco_pool *pool, size_t count, size_t size);
void *eco_pool_copy(eco_pool *pool, const void *items, size_t count, size_t size);
char *eco_pool_string(eco_pool *pool, const char *text);
char *eco_pool_format(eco_pool *pool, const char *format, ...) ECO_PRINTF(2, 3);

/* Frees one block early; NULL is allowed. */
void eco_pool_release(eco_pool *pool, void *block);

/* Makes room for `count` items in the array that `array_address` points to, which is NULL or a block of
 * this pool. The array may move; new room is zeroed. On failure it stays as it was. */
bool eco_pool_reserve(eco_pool *pool, void *array_address, size_t count, size_t size);

/* Ties the life of `child` to that of `pool`; on failure the child is freed. */
bool eco_pool_adopt(eco_pool *pool, eco_pool *child);

static inline eco_status eco_pool_check(const eco_pool *pool, eco_error *error)
{
    return eco_pool_failed(pool) ? eco_no_memory(error) : ECO_OK;
}

#define ECO_NEW(pool, type, count) ((type *)eco_pool_alloc(pool, (size_t)(count), sizeof(type)))
#define ECO_COPY(pool, type, items, count) ((type *)eco_pool_copy(pool, items, (size_t)(count), sizeof(type)))

/* Appends to a growing array; false if memory ran out. The item must not read the array itself. */
#define ECO_PUSH(pool, array, count, ...)                                                                    \
    (eco_pool_reserve(pool, &(array), (size_t)(count) + 1, sizeof(__typeof__(*(array)))) &&                  \
     ((array)[count] = (__VA_ARGS__), (count)++, true))

#endif
