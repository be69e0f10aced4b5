/* MPI's own errors, such as a rank that has died, end the whole job: that is its default, and it is kept. */
#include "plugin.h"

#include <mpi.h>
#include <time.h>

enum { LARGEST_MESSAGE = 1 << 30, PATIENCE_MILLISECONDS = 3000 };

static int piece(size_t left)
{
    return left < LARGEST_MESSAGE ? (int)left : LARGEST_MESSAGE;
}

static bool send_bytes(void *user, int to, const void *bytes, size_t size)
{
    (void)user;
    for (size_t done = 0; done < size; done += LARGEST_MESSAGE)
        if (MPI_Send((const char *)bytes + done, piece(size - done), MPI_BYTE, to, 0, MPI_COMM_WORLD) !=
            MPI_SUCCESS)
            return false;
    return true;
}

static bool receive_bytes(void *user, int from, void *bytes, size_t size)
{
    (void)user;
    for (size_t done = 0; done < size; done += LARGEST_MESSAGE) {
        MPI_Status status;
        int count = 0;
        if (MPI_Recv((char *)bytes + done, piece(size - done), MPI_BYTE, from, 0, MPI_COMM_WORLD, &status) !=
                MPI_SUCCESS ||
            MPI_Get_count(&status, MPI_BYTE, &count) != MPI_SUCCESS || count != piece(size - done))
            return false;
    }
    return true;
}

static bool join(eco_ranks *ranks)
{
    int threading = 0;
    *ranks = (eco_ranks){.send = send_bytes, .receive = receive_bytes};
    return MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading) == MPI_SUCCESS &&
           MPI_Comm_rank(MPI_COMM_WORLD, &ranks->rank) == MPI_SUCCESS &&
           MPI_Comm_size(MPI_COMM_WORLD, &ranks->count) == MPI_SUCCESS;
}

/* Sleeps between looks, where MPI_Wait would keep a core busy. */
static cli_mpi_meeting meet(bool failed)
{
    static int own, leader; /* an unfinished request still points to them */
    int rank = 0, finished = 0;
    MPI_Request request;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    own = failed && rank == 0;
    MPI_Iallreduce(&own, &leader, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD, &request);
    for (int waited = 0; !finished && waited < PATIENCE_MILLISECONDS; waited += failed) {
        MPI_Test(&request, &finished, MPI_STATUS_IGNORE);
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    /* MPI_Test has completed the request, or the job is about to end. */
    /* NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker) */
    return !finished ? CLI_MPI_NOBODY_CAME : leader ? CLI_MPI_LEADER_FAILED : CLI_MPI_LEADER_DONE;
}

static void leave(void)
{
    MPI_Finalize();
}

static void abort_all(int exit_status)
{
    MPI_Abort(MPI_COMM_WORLD, exit_status);
}

const cli_mpi_plugin ecolag_mpi_plugin = {join, meet, leave, abort_all};
