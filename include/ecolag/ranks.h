/* Several processes that share one sweep or ensemble. The library knows nothing of MPI: the caller puts two
 * functions that move bytes into eco_context.ranks, and every process makes the same call with the same
 * model and options. Rank 0 gets the result, with the same bits as one process would compute. */
#ifndef ECOLAG_RANKS_H
#define ECOLAG_RANKS_H

#include "ecolag/base.h"

/* The functions block, keep the order of messages, and return false on failure. A receive names the size
 * that was sent. Only the thread that called the analysis calls them, and only to or from rank 0. */
typedef struct eco_ranks {
    int rank, count;
    bool (*send)(void *user, int to, const void *bytes, size_t size);
    bool (*receive)(void *user, int from, void *bytes, size_t size);
    void *user;
} eco_ranks;

#endif
