/* An installation, used from outside the source tree with the program that the manual shows. */
#include "support/testing.h"

#ifdef __SANITIZE_ADDRESS__
#define FLAGS "-std=c11 -Wall -Wextra -Wpedantic -Werror -fsanitize=address,undefined"
#else
#define FLAGS "-std=c11 -Wall -Wextra -Wpedantic -Werror"
#endif

static const char *succeed(const char *script)
{
    const test_result result = test_run("set -e -o pipefail; export PATH=\"$PWD/my prefix/bin:$PATH\" "
                                        "LIB=\"$PWD/my prefix/lib\"; ln -sfn 'my prefix' prefix; "
                                        "export PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig; %s",
                                        script);
    if (result.status != 0)
        test_fail(__FILE__, __LINE__, "%s\n%s%s", script, result.out, result.err);
    return result.out;
}

static int install(void **unused)
{
    (void)unused;
    succeed("cmake --install '" TEST_BUILD "' --prefix \"$PWD/my prefix\"; hash -r; "
            "ecolag example hutchinson > hutchinson.eco; "
            "sed -n '/^```c$/,/^```$/{/```/d;p}' \"$ROOT/docs/library.md\" > delay.c");
    return 0;
}

TEST(the_manuals_program_builds_with_pkg_config)
{
    check_contains(succeed("cc " FLAGS " delay.c $(pkg-config --cflags --libs ecolag) -o delay; "
                           "LD_LIBRARY_PATH=$LIB ./delay hutchinson.eco"),
                   "tau = 1.57079633");
    check_contains(succeed("cc " FLAGS " delay.c $(pkg-config --cflags --static --libs ecolag | "
                           "sed 's/-lecolag/-l:libecolag.a/') -o delay; ./delay hutchinson.eco"),
                   "tau = 1.57079633");
}

TEST(the_manuals_program_builds_with_cmake)
{
    test_write("CMakeLists.txt",
               "cmake_minimum_required(VERSION 3.22)\nproject(delay C)\nfind_package(ecolag 0.1 REQUIRED)\n"
               "foreach(kind ecolag static)\n  add_executable(with_${kind} delay.c)\n"
               "  target_link_libraries(with_${kind} ecolag::${kind})\nendforeach()\n");
    assert_string_equal(
        succeed("cmake -S . -B made -G Ninja -DCMAKE_PREFIX_PATH=\"$PWD/my prefix\" -DCMAKE_C_FLAGS='" FLAGS
                "' >&2; cmake --build made >&2; made/with_ecolag hutchinson.eco; made/with_static "
                "hutchinson.eco"),
        "tau = 1.57079633\ntau = 1.57079633\n");
}

TEST(the_libraries_export_what_the_headers_declare)
{
    succeed(
        "cat prefix/include/ecolag/*.h | tr '\\n' ' ' | grep -o 'ECO_API [^(;#]*eco_[a-z_0-9A-Z]*(' | "
        "sed 's/.*[ *]//; s/(//' | sort > declared; test -s declared; "
        "nm -D --defined-only prefix/lib/libecolag.so | awk '{print $3}' | sort | diff - declared; "
        "nm -g --defined-only prefix/lib/libecolag.a | awk 'NF == 3 {print $3}' | sort | diff - declared");
}

TEST(each_header_stands_alone)
{
    succeed("for header in prefix/include/ecolag/*.h; do echo \"#include <ecolag/${header##*/}>\" | "
            "cc " FLAGS " -Iprefix/include -fsyntax-only -x c -; done");
}

TEST(the_manual_and_completions_are_in_place)
{
    succeed("cd prefix/share; grep -q 'ecolag report' man/man1/ecolag.1; bash -n "
            "bash-completion/completions/ecolag; "
            "test -s zsh/vendor-completions/_ecolag; test -s doc/ecolag/docs/language.md");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_manuals_program_builds_with_pkg_config),
                                       cmocka_unit_test(the_manuals_program_builds_with_cmake),
                                       cmocka_unit_test(the_libraries_export_what_the_headers_declare),
                                       cmocka_unit_test(each_header_stands_alone),
                                       cmocka_unit_test(the_manual_and_completions_are_in_place)};
    return cmocka_run_group_tests(tests, install, NULL);
}
