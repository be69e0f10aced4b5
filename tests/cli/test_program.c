/* The frame of the program: usage, help, examples and failing outputs. */
#include "support/testing.h"

#include "base/status.h"

#include <string.h>

TEST(bad_usage_exits_with_two_and_the_cause)
{
    const char *const cases[][2] = {{"", "Usage"},
                                    {"convret m.eco", "'convert'"},
                                    {"m.eco", "ecolag report m.eco"},
                                    {"convert", "needs a MODEL"},
                                    {"convert absent.eco", "cannot read absent.eco"},
                                    {"convert m.eco --sett r=1", "--set"},
                                    {"convert m.eco --set", "needs a value"},
                                    {"convert m.eco --set R=1", "did you mean 'r'"},
                                    {"convert m.eco --set r=0,5", "decimal comma"},
                                    {"convert m.eco --set r=1, tau=2", "without spaces"},
                                    {"convert m.eco --set x=1", "'x(0)'"},
                                    {"convert m.eco --set half=1", "line 3"},
                                    {"convert m.eco --set tau=-1", "delay"},
                                    {"convert m.eco --set r=nan", "'nan'"},
                                    {"convert m.eco --threads 0", "whole number"},
                                    {"convert m.eco -o a -o b", "twice"},
                                    {"example rosenzweig", "rosenzweig-macarthur"}};
    test_write("m.eco", "x' = -half*x(t - tau)\nr = 1, tau = 1\nhalf = r/2\n");
    for (int i = 0; i < ECO_COUNT(cases); i++) {
        const test_result result = test_run("ecolag %s", cases[i][0]);
        check_contains(result.err, cases[i][1]);
        check(result.status == 2 && !*result.out);
    }
}

TEST(every_example_loads_without_a_warning)
{
    const test_result result =
        test_run("set -e; for name in $(ecolag example | cut -d' ' -f1); do "
                 "ecolag example $name > e.eco; ecolag convert e.eco >/dev/null; echo $name; done");
    check(result.status == 0 && !*result.err);
    check_contains(result.out, "hutchinson");
}

TEST(noise_is_never_left_out_in_silence)
{
    test_write("noisy.eco", "dx = x (1 - x) dt + 0.1 x dW\nx(0) = 0.5\n");
    check_contains(test_run("ecolag prove noisy.eco").err, "without its noise");
    check_contains(test_run("ecolag report noisy.eco").out, "the noise is left out");
    assert_string_equal(test_run("ecolag convert noisy.eco").err, "");
    test_write("noisy.claims", "model noisy.eco\nTheorem 1: solutions are bounded\n");
    check_contains(test_run("ecolag check noisy.claims").err, "without its noise");
}

TEST(help_and_completion_know_the_commands)
{
    check_contains(test_run("ecolag --help").out, "convert");
    check_contains(test_run("ecolag help convert").out, "--threads N");
    check_contains(test_run("ecolag --version").out, eco_version());
    check_contains(test_run("ecolag manual").out, ".SS ecolag convert MODEL");
    const test_result completed =
        test_run("source <(ecolag completion bash); COMP_WORDS=(ecolag convert --th); "
                 "COMP_CWORD=2; _ecolag; echo ${COMPREPLY[@]}");
    assert_string_equal(completed.out, "--threads\n");
}

TEST(a_full_disk_is_a_failure_and_keeps_the_old_file)
{
    const test_result full = test_run("ecolag example fear > /dev/full");
    check(full.status == 1);
    check_contains(full.err, "No space");
    const char *path = test_write("old.eco", "old");
    const test_result limited = test_run(
        "(ulimit -f 0; ecolag convert $ROOT/examples/fear/fear.eco -o old.eco 2>&1; echo status $?) | cat");
    check_contains(limited.out, "cannot write");
    check_contains(limited.out, "status 1");
    assert_string_equal(test_read(path), "old");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(bad_usage_exits_with_two_and_the_cause),
                                       cmocka_unit_test(every_example_loads_without_a_warning),
                                       cmocka_unit_test(noise_is_never_left_out_in_silence),
                                       cmocka_unit_test(help_and_completion_know_the_commands),
                                       cmocka_unit_test(a_full_disk_is_a_failure_and_keeps_the_old_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
