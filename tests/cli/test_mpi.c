/* Ranks on this machine, over shared memory and loopback. */
#include "base/status.h"
#include "support/testing.h"

#include <string.h>

/* Open MPI does not free all it takes, which is no concern of ours. */
#define MPIRUN                                                                                               \
    "ASAN_OPTIONS=detect_leaks=0 timeout 120 mpirun --allow-run-as-root --oversubscribe --bind-to none "     \
    "--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo "
#define ENSEMBLE                                                                                             \
    "ecolag ensemble noisy.eco --paths 17000 --to 1 --dt 0.02 --every 0.5 --samples 2 --threads 1 "

enum { TIMED_OUT = 124 };

static void need_mpi(void)
{
    test_write("noisy.eco", "x' = x*(1 - x(t - tau))\nnoise x = sqrt(x)\ntau = 0.3, x(0) = 0.5\n");
    if (test_run("command -v mpirun && test -f '%s/ecolag-mpi.so'", TEST_BUILD).status != 0)
        skip();
}

static int occurrences(const char *text, const char *piece)
{
    int count = 0;
    for (; (text = strstr(text, piece)); text++)
        count++;
    return count;
}

static void check_same_on(int ranks, const char *command)
{
    const test_result alone = test_run("%s", command), shared = test_run(MPIRUN "-n %d %s", ranks, command);
    assert_string_equal(shared.out, alone.out);
    check(alone.status == 0 && shared.status == 0 && alone.out[0]);
    check(occurrences(shared.err, "warning: ") == occurrences(alone.err, "warning: "));
}

TEST(ranks_print_the_bytes_of_one_process_once)
{
    need_mpi();
    check_same_on(3, ENSEMBLE); /* five groups, so that the last round is not full */
    check_same_on(2, "ecolag ensemble noisy.eco --paths 5 --to 1 --summary");
    check_same_on(2, "ecolag sweep noisy.eco --vary tau=0.5:2:150 --to 60 --threads 1");
    check_same_on(2, "ecolag convert noisy.eco");
}

TEST(a_fault_that_all_share_is_reported_once)
{
    need_mpi();
    const test_result result = test_run(MPIRUN "-n 2 " ENSEMBLE "--set tau=-1");
    check(result.status == 2 && occurrences(result.err, "tau=-1") == 1);
}

TEST(a_rank_that_fails_alone_hangs_nobody)
{
    need_mpi();
    const test_result result = test_run(MPIRUN "-n 1 " ENSEMBLE ": -n 1 ecolag ensemble absent.eco --to 1");
    check(result.status != 0 && result.status != TIMED_OUT && !result.out[0]);
    check_contains(result.err, "on rank 1: ");
    check_contains(result.err, "absent.eco");
}

TEST(ranks_with_different_models_do_not_mix_their_paths)
{
    need_mpi();
    check(test_run("sed s/0.3/0.4/ noisy.eco > stale.eco").status == 0);
    const char *both =
        "-n 1 ecolag ensemble noisy.eco --to 1 --every 1 : -n 1 ecolag ensemble stale.eco --to 1 --every 1";
    const test_result mixed = test_run(MPIRUN "%s", both);
    check(mixed.status == 2 && !mixed.out[0]);
    check_contains(mixed.err, "rank 1 has another model");
    check(occurrences(test_run("ECOLAG_MPI=never " MPIRUN "%s", both).out, "x_mean") == 2);
}

TEST(without_the_plugin_rank_zero_works_alone)
{
    need_mpi();
    const test_result result = test_run("cp $(command -v ecolag) . && " MPIRUN "-n 2 ./" ENSEMBLE);
    assert_string_equal(result.out, test_run(ENSEMBLE).out);
    check(result.status == 0 && occurrences(result.err, "one rank only") == 1);
}

TEST(an_ordinary_run_does_not_load_mpi)
{
    need_mpi();
    const test_result result = test_run("LD_DEBUG=files " ENSEMBLE);
    check_contains(result.err, "libm.so");
    check(!strstr(result.err, "libmpi"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(ranks_print_the_bytes_of_one_process_once),
                                       cmocka_unit_test(a_fault_that_all_share_is_reported_once),
                                       cmocka_unit_test(a_rank_that_fails_alone_hangs_nobody),
                                       cmocka_unit_test(ranks_with_different_models_do_not_mix_their_paths),
                                       cmocka_unit_test(without_the_plugin_rank_zero_works_alone),
                                       cmocka_unit_test(an_ordinary_run_does_not_load_mpi)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
