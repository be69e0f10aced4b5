#include "kernel/cache.h"
#include "kernel/lanes.h"
#include "kernel/native.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { INPUTS = 3, ROOTS = ECO_OP_SELECT - ECO_OP_NEG + 5 };

/* Every operation, and roots that are a constant, a fixed input, a result of the setup and a moving input. */
static eco_tape every_operation(eco_pool *pool)
{
    eco_graph *graph = eco_graph_create(pool);
    const eco_node p = eco_input(graph, 0), x = eco_input(graph, 1), y = eco_input(graph, 2);
    const eco_node settled = eco_unary(graph, ECO_OP_EXP, p), a = eco_mul(graph, x, settled);
    eco_node roots[ROOTS] = {eco_constant(graph, -0.1), p, settled, y};
    for (eco_op op = ECO_OP_NEG; op <= ECO_OP_SELECT; op++)
        roots[4 + op - ECO_OP_NEG] = eco_rebuild(graph, (eco_term){.op = op, .index = 7}, a, y, roots[0]);
    eco_tape tape;
    eco_error error;
    check_ok(eco_tape_build(&tape, pool, graph, roots, ROOTS, INPUTS, 1, &error), error);
    return tape;
}

static int use_fresh_cache(void **unused __attribute__((unused)))
{
    check(test_run("rm -rf cache && mkdir cache").status == 0);
    unsetenv("ECOLAG_NATIVE");
    unsetenv("ECOLAG_CC");
    unsetenv("ECOLAG_ISA");
    return setenv("XDG_CACHE_HOME", test_path("cache"), 1);
}

static void check_same(double got, double want)
{
    check(got == want || (isnan(got) && isnan(want)));
}

TEST(scalar_code_gives_the_bits_of_the_tape)
{
    eco_text source = {.pool = eco_pool_create()};
    const eco_tape tape = every_operation(source.pool);
    eco_native_emit(&source, &tape, "all", ECO_EMIT_SCALAR);
    eco_text_add(&source, "void run(const double *r, double *out) { all(r, r + 1, out); }\n");
    eco_native *native = eco_native_load(&source, true);
    check(native && !eco_native_find(native, "absent"));
    void (*run)(const double *, double *) =
        (void (*)(const double *, double *))eco_native_find(native, "run");

    double *registers = eco_tape_registers(&tape, source.pool), got[ROOTS], want[ROOTS];
    uint64_t seed = 1;
    for (int round = 0; round < 1000; round++) {
        for (int i = 0; i < INPUTS; i++)
            registers[i] = round % 10 == i ? NAN : round % 10 == 3 + i ? 0 : test_uniform(&seed, -2, 2);
        eco_tape_setup(&tape, registers);
        run(registers, got);
        eco_tape_run(&tape, registers, want);
        for (int i = 0; i < ROOTS; i++)
            check_same(got[i], want[i]);
    }
    eco_native_free(native);
    eco_pool_free(source.pool);
}

static void compare_with_lanes(eco_pool *pool, const eco_tape *tape, eco_native *native)
{
    void (*run)(const double *, double *) =
        (void (*)(const double *, double *))eco_native_find(native, "run");
    double *registers = eco_lanes_registers(tape, pool), *got = ECO_NEW(pool, double, ROOTS *ECO_LANES);
    uint64_t seed = 2;
    check(run);
    for (int round = 0; round < 100; round++) {
        for (int i = 0; i < INPUTS * ECO_LANES; i++)
            registers[i] = i % 11 == 0 ? NAN : i % 13 == 0 ? 0 : test_uniform(&seed, -2, 2);
        eco_lanes_setup(ECO_ISA_BASELINE, tape, registers);
        run(registers, got);
        eco_lanes_run(ECO_ISA_BASELINE, tape, registers);
        for (int i = 0; i < ROOTS * ECO_LANES; i++)
            check_same(got[i], registers[tape->outputs[i / ECO_LANES] * ECO_LANES + i % ECO_LANES]);
    }
}

TEST(vector_code_gives_the_bits_of_the_lanes_on_every_instruction_set)
{
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    eco_text source = {.pool = eco_pool_create()};
    const eco_tape tape = every_operation(source.pool);
    eco_native_emit(&source, &tape, "all", ECO_EMIT_VECTOR);
    eco_text_add(&source, "void run(const eco_vec *r, eco_vec *out) {\n"
                          "    for (int v = 0; v < ECO_VECTORS; v++)\n"
                          "        all(r + v, r + ECO_VECTORS + v, out + v, ECO_VECTORS);\n"
                          "}\n");
    const eco_isa best = eco_isa_best();
    for (eco_isa isa = ECO_ISA_BASELINE; isa <= best && isa < ECO_COUNT(names); isa++) {
        setenv("ECOLAG_ISA", names[isa], 1);
        check(eco_isa_best() == isa);
        check(!eco_native_load(&source, false)); /* another processor's entry does not serve */
        eco_native *native = eco_native_load(&source, true);
        compare_with_lanes(source.pool, &tape, native);
        eco_native_free(native);
    }
    eco_pool_free(source.pool);
}

/* What the native function that returns `value` returns, or -1 where the tape would have to serve. */
static int answer(int value, bool worth_compiling)
{
    eco_text source = {.pool = eco_pool_create()};
    eco_text_format(&source, "int answer(void) { return %d; }\n", value);
    eco_native *native = eco_native_load(&source, worth_compiling);
    const int got = native ? ((int (*)(void))eco_native_find(native, "answer"))() : -1;
    eco_native_free(native);
    eco_pool_free(source.pool);
    return got;
}

TEST(only_a_long_job_compiles_and_then_any_job_gains)
{
    check(answer(7, false) == -1);
    check(answer(7, true) == 7);
    assert_string_equal(test_run("stat -c %%a cache/ecolag cache/ecolag/*").out, "700\n600\n");
    setenv("ECOLAG_NATIVE", "always", 1);
    check(answer(8, false) == 8);
    setenv("ECOLAG_CC", "no-such-compiler", 1);
    check(answer(7, false) == 7);
    setenv("ECOLAG_NATIVE", "never", 1);
    check(answer(7, true) == -1);
}

TEST(a_damaged_entry_is_never_loaded_and_is_rebuilt)
{
    static const char *const damages[] = {": > $f",
                                          "truncate -s 3000 $f",
                                          "echo >> $f",
                                          "chmod 666 $f",
                                          "printf damage | dd of=$f bs=1 seek=4100 conv=notrunc",
                                          "mv $f real && ln -s $PWD/real $f",
                                          "rm $f && mkfifo $f",
                                          "cp other $f"};
    check(answer(1, true) == 1);
    check(test_run("mv cache/ecolag/* other").status == 0);
    check(answer(2, true) == 2);
    for (int i = 0; i < ECO_COUNT(damages); i++) {
        check(test_run("f=$(echo cache/ecolag/*) && %s", damages[i]).status == 0);
        check(answer(2, false) == -1);
        check(answer(2, true) == 2);
    }
}

TEST(a_missing_or_failing_compiler_leaves_nothing_behind)
{
    const char *liar =
        test_write("liar", "#!/bin/sh\nwhile [ $1 != -o ]; do shift; done\necho rubbish > $2\n");
    check(chmod(liar, 0700) == 0);
    const char *const compilers[] = {"no-such-compiler", "false", "true", liar};
    for (int i = 0; i < ECO_COUNT(compilers); i++) {
        setenv("ECOLAG_CC", compilers[i], 1);
        check(answer(3, true) == -1);
        assert_string_equal(test_run("ls -A cache/ecolag").out, "");
    }
}

TEST(a_cache_that_others_could_write_to_is_not_used)
{
    static const char *const changes[][2] = {{"chmod 777 cache/ecolag", "chmod 700 cache/ecolag"},
                                             {"chmod 777 cache", "chmod 700 cache"},
                                             {"mv cache/ecolag cache/real && ln -s real cache/ecolag",
                                              "rm cache/ecolag && mv cache/real cache/ecolag"},
                                             {"chown 12345 cache/ecolag", "chown 0 cache/ecolag"}};
    check(answer(4, true) == 4);
    for (int i = 0; i < ECO_COUNT(changes) - (geteuid() != 0); i++) {
        check(test_run("%s", changes[i][0]).status == 0);
        check(answer(4, true) == -1);
        check(test_run("%s", changes[i][1]).status == 0);
        check(answer(4, false) == 4);
    }
}

TEST(the_home_folder_serves_if_there_is_one)
{
    unsetenv("XDG_CACHE_HOME");
    unsetenv("HOME");
    check(answer(5, true) == -1);
    setenv("HOME", test_write("not-a-folder", ""), 1);
    check(answer(5, true) == -1);
    check(test_run("mkdir 'a b;$(c)'").status == 0);
    setenv("HOME", test_path("a b;$(c)"), 1);
    check(answer(5, true) == 5);
    check(test_run("ls a*/.cache/ecolag/kernel-*.so && chmod 500 a*/.cache/ecolag").status == 0);
    check(answer(5, false) == 5); /* a read-only cache still serves what it has */
    check(geteuid() == 0 || answer(9, true) == -1);
    check(test_run("chmod 700 a*/.cache/ecolag").status == 0);
}

TEST(the_cache_stays_small_and_spares_other_files)
{
    check(test_run("mkdir -m 700 cache/ecolag && cd cache/ecolag && touch -d 2001-01-01 notes $(seq -f "
                   "kernel-%%g 300)")
              .status == 0);
    check(answer(6, true) == 6);
    check(answer(6, false) == 6);
    check(strtol(test_run("ls cache/ecolag | wc -l").out, NULL, 10) == ECO_CACHE_ENTRIES + 1);
    check(access(test_path("cache/ecolag/notes"), F_OK) == 0);
}

int main(void)
{
#define FRESH(test) cmocka_unit_test_setup(test, use_fresh_cache)
    const struct CMUnitTest tests[] = {
        FRESH(scalar_code_gives_the_bits_of_the_tape),
        FRESH(vector_code_gives_the_bits_of_the_lanes_on_every_instruction_set),
        FRESH(only_a_long_job_compiles_and_then_any_job_gains),
        FRESH(a_damaged_entry_is_never_loaded_and_is_rebuilt),
        FRESH(a_missing_or_failing_compiler_leaves_nothing_behind),
        FRESH(a_cache_that_others_could_write_to_is_not_used),
        FRESH(the_cache_stays_small_and_spares_other_files),
        FRESH(the_home_folder_serves_if_there_is_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
