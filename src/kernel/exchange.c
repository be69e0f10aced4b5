#include "kernel/exchange.h"

#include "ecolag/ranks.h"

int eco_rank(const eco_context *context)
{
    return context && context->ranks ? context->ranks->rank : 0;
}

int eco_rank_count(const eco_context *context)
{
    return context && context->ranks ? context->ranks->count : 1;
}

static eco_status lost(int rank, eco_error *error)
{
    return eco_fail(error, ECO_FAILED, "the connection to rank %d is lost", rank);
}

eco_status eco_ranks_collect(const eco_context *context, int from, void *bytes, size_t size, eco_error *error)
{
    if (from == 0 || size == 0)
        return ECO_OK;
    const eco_ranks *ranks = context->ranks;
    if (ranks->rank == 0 && !ranks->receive(ranks->user, from, bytes, size))
        return lost(from, error);
    if (ranks->rank == from && !ranks->send(ranks->user, 0, bytes, size))
        return lost(0, error);
    return ECO_OK;
}

eco_status eco_ranks_broadcast(const eco_context *context, void *bytes, size_t size, eco_error *error)
{
    if (eco_rank_count(context) == 1 || size == 0)
        return ECO_OK;
    const eco_ranks *ranks = context->ranks;
    if (ranks->rank != 0)
        return ranks->receive(ranks->user, 0, bytes, size) ? ECO_OK : lost(0, error);
    for (int to = 1; to < ranks->count; to++)
        if (!ranks->send(ranks->user, to, bytes, size))
            return lost(to, error);
    return ECO_OK;
}

eco_status eco_ranks_agree(const eco_context *context, eco_status status, eco_error *error)
{
    if (eco_rank_count(context) == 1)
        return status;
    struct {
        int rank;
        eco_status status;
    } first = {0, status};
    for (int from = 1; from < eco_rank_count(context); from++) {
        eco_status theirs = status;
        ECO_TRY(eco_ranks_collect(context, from, &theirs, sizeof theirs, error));
        if (first.status == ECO_OK) {
            first.rank = from;
            first.status = theirs;
        }
    }
    ECO_TRY(eco_ranks_broadcast(context, &first, sizeof first, error));
    if (first.status == ECO_OK)
        return ECO_OK;

    char message[ECO_MESSAGE_SIZE] = "";
    if (error && status != ECO_OK)
        snprintf(message, sizeof message, "%s", error->message);
    ECO_TRY(eco_ranks_collect(context, first.rank, message, sizeof message, error));
    ECO_TRY(eco_ranks_broadcast(context, message, sizeof message, error));
    return first.rank ? eco_fail(error, first.status, "on rank %d: %s", first.rank, message)
                      : eco_fail(error, first.status, "%s", message);
}

eco_status eco_ranks_gather(const eco_context *context, eco_parcel own, eco_parcel *all, eco_pool *pool,
                            eco_error *error)
{
    const bool leads = eco_rank(context) == 0;
    eco_status room = ECO_OK;
    if (leads)
        all[0] = own;
    for (int from = 1; from < eco_rank_count(context); from++) {
        size_t size = own.size;
        ECO_TRY(eco_ranks_collect(context, from, &size, sizeof size, error));
        if (leads) {
            all[from] = (eco_parcel){ECO_NEW(pool, char, size), size};
            room = eco_pool_check(pool, error);
        }
    }
    ECO_TRY(eco_ranks_agree(context, room, error));
    for (int from = 1; from < eco_rank_count(context); from++) {
        const eco_parcel parcel = leads ? all[from] : own;
        ECO_TRY(eco_ranks_collect(context, from, parcel.bytes, parcel.size, error));
    }
    return ECO_OK;
}
