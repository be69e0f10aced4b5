/* What the MPI plug-in offers the program. It is a library of its own, so that an ordinary run neither loads
 * MPI nor needs it installed. */
#ifndef ECOLAG_CLI_MPI_PLUGIN_H
#define ECOLAG_CLI_MPI_PLUGIN_H

#include "ecolag/ranks.h"

typedef enum { CLI_MPI_LEADER_DONE, CLI_MPI_LEADER_FAILED, CLI_MPI_NOBODY_CAME } cli_mpi_meeting;

typedef struct {
    bool (*join)(eco_ranks *ranks);
    /* Waits until every rank has ended its work, and tells how rank 0 fared. A rank that has `failed` waits
     * only a few seconds, since the others may be waiting for it elsewhere. */
    cli_mpi_meeting (*meet)(bool failed);
    void (*leave)(void);
    void (*abort_all)(int exit_status);
} cli_mpi_plugin;

extern ECO_VISIBLE const cli_mpi_plugin ecolag_mpi_plugin;

#endif
