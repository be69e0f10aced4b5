/* Exchanges between the ranks of a context. Every rank makes the same calls in the same order, from the
 * thread that entered the library. With one process they cost nothing, so an analysis needs no special case.
 */
#ifndef ECO_KERNEL_EXCHANGE_H
#define ECO_KERNEL_EXCHANGE_H

#include "base/pool.h"

int eco_rank(const eco_context *context);
int eco_rank_count(const eco_context *context);

/* The status and message of the lowest rank that brings a failure, on every rank. Call it before each other
 * exchange with the status so far: a rank that simply returned would leave the rest waiting. */
eco_status eco_ranks_agree(const eco_context *context, eco_status status, eco_error *error);

/* Gives every rank the bytes of rank 0. */
eco_status eco_ranks_broadcast(const eco_context *context, void *bytes, size_t size, eco_error *error);

/* Moves `size` bytes from rank `from` to rank 0; the other ranks do nothing. */
eco_status eco_ranks_collect(const eco_context *context, int from, void *bytes, size_t size,
                             eco_error *error);

typedef struct {
    void *bytes;
    size_t size;
} eco_parcel;

/* Rank 0 gets each rank's parcel, of any size, in all[rank]: its own as it is, the others as new blocks of
 * `pool`. The other ranks leave `all` alone. */
eco_status eco_ranks_gather(const eco_context *context, eco_parcel own, eco_parcel *all, eco_pool *pool,
                            eco_error *error);

#endif
