/* The language of claims, on models whose answers are known in closed form. */
#include "support/testing.h"

#include "base/text.h"
#include "ecolag/claims.h"

#include <string.h>

/* Each line of `claims` has as its place the verdict that it must get. */
static void check_verdicts(const char *example, const char *claims)
{
    eco_pool *pool = eco_pool_create();
    const char *text =
        eco_pool_format(pool, "model %s/examples/%s/%s.eco\n%s", TEST_ROOT, example, example, claims);
    eco_claims *checked;
    eco_error error;
    check_ok(eco_claims_check(&checked, test_write("a.claims", text), NULL, NULL, &error), error);
    for (int i = 0; i < checked->count; i++) {
        const eco_claim *claim = &checked->claims[i];
        if (strcmp(claim->place, eco_claim_verdict_name(claim->verdict)) != 0)
            test_fail(__FILE__, __LINE__, "%s: %s: %s", claim->place, claim->text, claim->computed);
    }
    eco_claims_free(checked);
    eco_pool_free(pool);
}

/* The delay pi/2 = 1.570796 is critical, with frequency 1. */
TEST(numbers_are_judged_to_their_digits)
{
    check_verdicts("hutchinson", "holds: hopf at tau = 1.571\n"
                                 "holds: hopf at tau = 1.570\n"
                                 "holds: Hopf bifurcation at τ ≈ 1.6.\n"
                                 "holds: hopf at tau = 15.7×10⁻¹ on coexistence is supercritical\n"
                                 "fails: hopf at tau = 1.572\n"
                                 "fails: hopf at tau = 1.5700\n"
                                 "fails: hopf at tau = 1.56\n"
                                 "holds: hopf at tau = 1.56 within 1%\n"
                                 "fails: hopf at tau = 1.5 within 0.05\n"
                                 "fails: hopf at tau = 1.57 is subcritical\n"
                                 "holds: hopf at tau = 1.57 is forward has ω = 1.00, period = 6.28, mu2 > 0\n"
                                 "fails: hopf at tau = 1.57 has l1 > 0\n"
                                 "holds: 2 hopf at tau in [0, 10]\n"
                                 "holds: 1 switch at tau in [0, 10]\n"
                                 "holds: no fold at tau in [0, 10]\n"
                                 "fails: (9.99) exists\n"
                                 "holds: coexistence is stable for tau in [0, 1.6)\n"
                                 "fails: coexistence is stable for tau in [0, 1.60)\n"
                                 "holds: approaches a cycle for tau in (1.6, 2.5]\n"
                                 "fails: approaches a cycle with tau = 1.55\n"
                                 "holds: exponent < 0 with tau = 1\n"
                                 "fails: exponent > 0\n");
}

/* The predator invades at K = 2/3, and cycles begin at K = 7/3. */
TEST(equilibria_attractors_and_theorems)
{
    check_verdicts("rosenzweig-macarthur",
                   "name E1 = x\nname E* = x, y\nset poor: K = 0.5\nset rich land: K = 2\nuse rich land\n"
                   "holds: E* = (0.667, 1.11) is stable\n"
                   "holds: approaches E*(0.66, 1.1) from (3, 0.1)\n"
                   "fails: approaches E1\n"
                   "holds: approaches E1 = (0.5, 0) with poor\n"
                   "holds: E* does not exist with poor\n"
                   "fails: E* is unstable with poor\n"
                   "holds: E1 is globally stable with poor\n"
                   "fails: E1 is globally stable\n"
                   "holds: 3 equilibria\n"
                   "fails: at most 2 equilibria\n"
                   "holds: transcritical at K = 0.667 on E*\n"
                   "holds: solutions are bounded\n"
                   "fails: solutions are persistent with poor\n"
                   "use the model\n"
                   "holds: E* is locally asymptotically stable for 0.7 < K <= 2.3\n"
                   "fails: the solution converges to E* for 0.7 <= K < 2.6\n"
                   "fails: the system is permanent with poor\n"
                   "fails: period-doubling at K = 4\n"
                   "holds: approaches a cycle in x, y\n"
                   "fails: approaches chaos\n"
                   "undecided: E* is stable with K = 7/3\n"
                   "undecided: R0 > 1\n");
}

/* Mackey-Glass first doubles near tau = 13.3 (Farmer 1982); the fear model's fold is DDE-BIFTOOL's. */
TEST(bifurcations_of_cycles)
{
    check_verdicts(
        "mackey-glass",
        "holds: period-doubling at tau = 13.3 within 1%\nfails: period doubling bifurcation at tau = 9.0\n");
    check_verdicts("fear", "holds: fold of cycles at tau = 11.24\nholds: cycle-fold at tau in [11, "
                           "12]\nfails: torus at tau in [10, 11]\n");
}

TEST(reproduction_numbers_and_chaos)
{
    check_verdicts("seir",
                   "holds: R0 = 4.329\nfails: R₀ < 1\nholds: transcritical at beta = 0.1155 is forward\n");
    check_verdicts("mackey-glass",
                   "holds: approaches chaos\nholds: exponent > 0\nfails: approaches chaos with tau = 10\n");
}

TEST(another_start_is_tried_before_a_claim_fails)
{
    test_write("allee.eco", "x' = x*(x - 0.2)*(1 - x)\nx(0) = 0.1\n");
    test_write("b.claims",
               "model allee.eco\nA: approaches (1)\nB <b>: approaches (1) from (0.1)  guess: <i>\n");
    const test_result result = test_run("ecolag check b.claims --json -o page.html");
    check(result.status == 1);
    json_t *root = json_loads(result.out, 0, NULL);
    const char *first, *second, *guess;
    double printed, computed;
    check(json_unpack(root, "{s:[{s:s, s:[F], s:[F]}, {s:s, s:s}]}", "claims", "verdict", &first, "printed",
                      &printed, "computed", &computed, "verdict", &second, "guess", &guess) == 0);
    check(!strcmp(first, "holds") && !strcmp(second, "fails") && !strcmp(guess, "<i>") && printed == 1);
    check_near(computed, 1, 1e-9);
    check_contains(test_read(test_path("page.html")), "B &lt;b&gt;");
    json_decref(root);
}

TEST(each_fault_has_its_place_and_cause)
{
    const char *const cases[][3] = {{"A: approaches E3", ":3:15:", "'E2'"},
                                    {"A: E2 = (1, 2) is stable", ":3:9:", "3 states"},
                                    {"A: E2 = (0,35, 0,56, 0)", ":3:9:", "decimal comma"},
                                    {"A: hopf at tau = 9,6", ":3:19:", "decimal comma"},
                                    {"A: E2 exists with r = 0,5", ":3:24:", "decimal comma"},
                                    {"A: E2 exists with rr = 1", ":3:19:", "'r'"},
                                    {"A: E2 exists with set1", ":3:19:", "set NAME"},
                                    {"A: hopf at taw = 1", ":3:12:", "'tau'"},
                                    {"A: hopf on E2", ":3:14:", "say where"},
                                    {"A: E2 is stable for r in [2, 1]", ":3:26:", "lower end"},
                                    {"A: E2 is stable when r = 2", ":3:17:", "with, for"},
                                    {"A: E2 is stable for 2 > r > 1", ":3:23:", "lower end"},
                                    {"E2 is stable", ":3:1:", "PLACE: CLAIM"},
                                    {"name E2 = X", ":3:6:", "twice"},
                                    {"name E3 = X, Q", ":3:14:", "no state 'Q'"}};
    for (int i = 0; i < ECO_COUNT(cases); i++) {
        char text[4096];
        snprintf(text, sizeof text, "model %s/examples/fear/fear.eco\nname E2 = X, S\n%s\n", TEST_ROOT,
                 cases[i][0]);
        eco_claims *checked;
        eco_error error;
        check(eco_claims_check(&checked, test_write("c.claims", text), NULL, NULL, &error) == ECO_BAD_INPUT);
        check_contains(error.message, cases[i][1]);
        check_contains(error.message, cases[i][2]);
    }
    test_write("d.claims", "model absent.eco\n");
    check_contains(test_run("ecolag check d.claims").err, "d.claims:1:7: error: cannot read absent.eco");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_are_judged_to_their_digits),
                                       cmocka_unit_test(equilibria_attractors_and_theorems),
                                       cmocka_unit_test(bifurcations_of_cycles),
                                       cmocka_unit_test(reproduction_numbers_and_chaos),
                                       cmocka_unit_test(another_start_is_tried_before_a_claim_fails),
                                       cmocka_unit_test(each_fault_has_its_place_and_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
