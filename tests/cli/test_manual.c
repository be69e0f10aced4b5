/* The manual, followed as a reader would. */
#include "support/testing.h"

/* Saves the tutorial's two files, its quoted findings and its commands, from its blocks in their order. */
static const char SPLIT[] = "/^```/ { if (file) { file = \"\"; next }\n"
                            "         split(\"mine.eco quoted mine.claims\", plain)\n"
                            "         file = $0 == \"```sh\" ? \"commands\" : plain[++count]; next }\n"
                            "file { print > file }\n";

TEST(the_tutorial_gives_what_it_says)
{
    test_write("split.awk", SPLIT);
    check(test_run("awk -f split.awk \"$ROOT/docs/tutorial.md\"").status == 0);
    const test_result run =
        test_run("while read -r command; do eval \"$command\" >> said || echo \"$? $command\"; "
                 "done < commands");
    assert_string_equal(run.out, "1 ecolag check mine.claims -o verdicts.html\n");
    assert_string_equal(
        test_run("tr -s ' \\n' ' ' < said > joined; test -s quoted || echo nothing is quoted; "
                 "while read -r line; do grep -qF \"$line\" joined || echo \"$line\"; done < quoted")
            .out,
        "");
    check_contains(test_read(test_path("said")), "2 hold, 1 fail");
    check(test_run("ls mine-report/index.html run.csv series.pdf chart.pdf verdicts.html paper/report.tex")
              .status == 0);
}

TEST(the_readmes_model_is_the_example)
{
    const test_result typed =
        test_run("awk '/^```/ { inside = !inside && $0 == \"```\" && !closing; closing = !closing; "
                 "next } inside' \"$ROOT/README.md\" > typed.eco; "
                 "ecolag simulate typed.eco --to 20 --every 10");
    check(typed.status == 0);
    assert_string_equal(typed.out, test_run("ecolag example fear > fear.eco; "
                                            "ecolag simulate fear.eco --to 20 --every 10")
                                       .out);
}

/* An anchor is its heading in lower case, without punctuation, and with hyphens for spaces. */
TEST(every_link_leads_somewhere)
{
    test_write("links.sh",
               "for page in \"$ROOT\"/README.md \"$ROOT\"/docs/*.md; do\n"
               "  grep -oE '\\]\\([a-zA-Z./#-]+\\)' \"$page\" | tr -d '])(' | while IFS='#' read -r file "
               "anchor; do\n"
               "    target=${file:+${page%/*}/$file}; target=${target:-$page}\n"
               "    test -f \"$target\" && { test -z \"$anchor\" || sed -n 's/^#* //p' \"$target\" |\n"
               "      tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9\\n-' | grep -qx -- \"$anchor\"; } &&\n"
               "      echo found >&2 || echo \"$page: $file#$anchor\"\n"
               "  done\n"
               "done\n");
    const test_result run = test_run("bash links.sh");
    assert_string_equal(run.out, "");
    check_contains(run.err, "found");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_tutorial_gives_what_it_says),
                                       cmocka_unit_test(the_readmes_model_is_the_example),
                                       cmocka_unit_test(every_link_leads_somewhere)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
