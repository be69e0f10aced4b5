#include "support/branches.h"

#include "base/text.h"
#include "ecolag/equilibria.h"

#define FREE "\np = 0.1\nrange x = -inf .. inf"

TEST(the_three_normal_forms_have_their_quantities)
{
    explored e = explore("x' = 2*(p - 0.25) - 3*x^2" FREE, "p", -1, 2, 1, 1);
    const eco_sotomayor *s = &point_at(e, 0, ECO_BIFURCATION_FOLD, 0.25)->sotomayor;
    check_close(s->parameter, 2, 1e-10);
    check_close(s->quadratic, -6, 1e-10);
    release(e);
    /* Both branches move: x = sin p, and x = sin p + (p − 0.25)/3. */
    e = explore("z = x - sin(p)\nx' = (p - 0.25)*z - 3*z^2" FREE, "p", -1, 2, 2, 1);
    s = &point_at(e, 0, ECO_BIFURCATION_TRANSCRITICAL, 0.25)->sotomayor;
    check_close(fabs(s->mixed), 1, 1e-8);
    check_close(s->quadratic, -6, 1e-10);
    release(e);
    /* On the centre manifold y = x², so the cubic term is (2 − 1) x³. */
    e = explore("x' = p*x - x^3 + 2*x*y\ny' = x^2 - y\nrange y = -1 .. inf" FREE, "p", -1, 2, 2, 1);
    check(point_at(e, 0, ECO_BIFURCATION_PITCHFORK, 0)->criticality == ECO_SUBCRITICAL);
    check_close(e.found->points[0].sotomayor.cubic, 6, 1e-10);
    release(e);
    e = explore("x' = 2*p/(1 + y^2) - x\ny' = 2*p/(1 + x^2) - y\np = 2", "p", 0.1, 3, 2, 1);
    const double tip = point_at(e, 0, ECO_BIFURCATION_PITCHFORK, 1)->value;
    for (int i = 0; i < e.found->stable_count; i++)
        check(e.found->stable[i].lo == tip || e.found->stable[i].hi == tip);
    release(e);
    e = explore("x' = p*x - x^3\np = 1", "p", -1, 2, 2, 1);
    check(point_at(e, 0, ECO_BIFURCATION_PITCHFORK, 0)->criticality == ECO_SUPERCRITICAL);
    check(e.found->stable_count == 2 && e.found->stable[1].lo == 0);
    release(e);
}

/* Two equal patches: the unequal equilibria form one loop between two pitchforks, at A(1 − A) = 2D. */
TEST(the_bent_branch_of_a_pitchfork_is_not_mistaken_for_the_straight_one)
{
    const explored e =
        explore("x' = x*(1 - x)*(x - A) + D*(y - x)\ny' = y*(1 - y)*(y - A) + D*(x - y)\nA = 0.3, D = 0.02",
                "A", 0.01, 1.2, 5, 8);
    point_at(e, 0, ECO_BIFURCATION_PITCHFORK, 0.5 - sqrt(0.21));
    point_at(e, 5, ECO_BIFURCATION_PITCHFORK, 0.5 + sqrt(0.21));
    point_at(e, 6, ECO_BIFURCATION_TRANSCRITICAL, 1);
    int loops = 0;
    for (int b = 0; b < e.found->branch_count; b++)
        loops += e.found->branches[b].ends[0] == ECO_BRANCH_CLOSED;
    assert_int_equal(loops, 1);
    release(e);
}

/* Three equal states that repress one another: by symmetry, zero is a double root where x = y = z = 1. */
TEST(a_double_zero_root_is_not_classified)
{
    const explored e = explore_model(
        test_model(
            "x' = p/(1 + y^3 + z^3) - x\ny' = p/(1 + x^3 + z^3) - y\nz' = p/(1 + x^3 + y^3) - z\np = 1"),
        "p", 1, 5);
    check(e.found->branch_count == 4 && e.found->point_count == 4);
    const eco_bifurcation *point = &e.found->points[3];
    check(point->kind == ECO_BIFURCATION_DEGENERATE && point->multiplicity == 2);
    check_close(point->value, 3, 1e-7);
    release(e);
}

TEST(an_isola_is_one_closed_branch_with_one_stable_interval)
{
    const explored e = explore("x' = 0.25 - (x - 2)^2 - (p - 3)^2\np = 0", "p", 0, 10, 1, 2);
    point_at(e, 0, ECO_BIFURCATION_FOLD, 2.5);
    point_at(e, 1, ECO_BIFURCATION_FOLD, 3.5);
    check(e.found->branches[0].ends[0] == ECO_BRANCH_CLOSED && e.found->stable_count == 1);
    release(e);
}

TEST(folds_beside_a_cusp_are_both_found)
{
    const double gap = 2 * pow(1e-4 / 3, 1.5);
    const explored e = explore("x' = p - 1 + 1e-4*(x - 1) - (x - 1)^3" FREE, "p", 0, 3, 1, 2);
    point_at(e, 0, ECO_BIFURCATION_FOLD, 1 - gap);
    point_at(e, 1, ECO_BIFURCATION_FOLD, 1 + gap);
    release(e);
}

TEST(branches_run_to_infinity_or_enter_midway)
{
    explored e = explore("x' = 1 - (p - 1)*x\np = 2", "p", 0, 3, 1, 0);
    check(e.found->branches[0].ends[0] == ECO_BRANCH_UNBOUNDED);
    check_near(e.found->stable[0].lo, 1, 1e-5);
    release(e);
    e = explore("x' = p - 1 - x\np = 2", "p", 0, 3, 1, 0);
    check(e.found->branches[0].ends[0] == ECO_BRANCH_BOUNDARY);
    check_near(e.found->stable[0].lo, 1, 1e-12);
    release(e);
    /* This one lies between the values that are searched, and is reached through its crossings. */
    e = explore("x' = x*(1e-6 - (p - 0.4)^2 - x)\np = 2", "p", 0, 3, 2, 2);
    point_at(e, 0, ECO_BIFURCATION_TRANSCRITICAL, 0.399);
    point_at(e, 1, ECO_BIFURCATION_TRANSCRITICAL, 0.401);
    release(e);
}

TEST(a_range_may_start_where_the_model_degenerates)
{
    explored e = explore("x' = r*x*(1 - x/K)\nr = 1, K = 2", "K", 0, 5, 2, 0);
    check(e.found->stable_count == 1 && e.found->stable[0].lo == 0 && e.found->stable[0].hi == 5);
    release(e);
    e = explore_model(test_model("x' = r*x*(1 - x/K)\nr = 1, K = 2"), "r", 0, 5);
    check(e.found->finished && e.found->branch_count == 2);
    check(e.found->stable_count == 1 && e.found->stable[0].lo == 0);
    point_at(e, 0, ECO_BIFURCATION_DEGENERATE, 0);
    release(e);
}

/* With saturated treatment the endemic equilibria obey β = (1 + βI)(1 + c/(1 + αI))/10, so R0 = 10β/(1 + c).
 */
TEST(saturated_treatment_turns_the_invasion_backward)
{
    const char *const format = "S' = 10 - S - beta*S*I\nI' = beta*S*I - I - c*I/(1 + alpha*I)\n"
                               "beta = 0.2, c = 2, alpha = %g\ninfected I";
    char text[200];
    snprintf(text, sizeof text, format, 0.44); /* the direction turns at α = 0.45 */
    explored e = explore(text, "beta", 0.05, 1, 2, 1);
    check(point_at(e, 0, ECO_BIFURCATION_TRANSCRITICAL, 0.3)->direction == ECO_INVASION_FORWARD);
    const eco_branch_point *last = &e.found->branches[0].points[e.found->branches[0].point_count - 1];
    check_close(last->R0, 10.0 / 3, 1e-10);
    release(e);
    const double alphas[] = {0.451, 2};
    for (int i = 0; i < 2; i++) {
        snprintf(text, sizeof text, format, alphas[i]);
        e = explore(text, "beta", 0.05, 1, 2, 2);
        check(point_at(e, 1, ECO_BIFURCATION_TRANSCRITICAL, 0.3)->direction == ECO_INVASION_BACKWARD);
        /* At the fold, αβI² + (3β + α − 10αβ) I + 3 − 10β has a double zero. */
        const double a = alphas[i], beta = e.found->points[0].value, linear = 3 * beta + a - 10 * a * beta;
        check(e.found->points[0].kind == ECO_BIFURCATION_FOLD);
        check_near(linear * linear, 4 * a * beta * (3 - 10 * beta), 1e-11);
        release(e);
    }
}

TEST(an_epidemic_in_people_has_states_of_very_different_sizes)
{
    const explored e = explore(
        "S' = mu*N - beta*S*I/N - mu*S\nE' = beta*S*I/N - (sigma + mu)*E\nI' = sigma*E - (gamma + mu)*I\n"
        "N = 6e7, mu = 4e-5, beta = 1, sigma = 0.125, gamma = 0.2\ninfected E, I",
        "beta", 0, 5, 2, 1);
    const eco_bifurcation *point = point_at(e, 0, ECO_BIFURCATION_TRANSCRITICAL, 0.12504 * 0.20004 / 0.125);
    check(point->direction == ECO_INVASION_FORWARD && e.found->stable_count == 2);
    check(e.found->stable[1].lo == point->value && e.found->stable[1].hi == 5);
    release(e);
}

TEST(a_continuum_is_said_to_be_left_out)
{
    const explored e = explore_model(test_model("S' = -b*S*I\nI' = b*S*I - I\nb = 2"), "b", 1, 3);
    check(!e.found->finished && e.found->stable_count == 0);
    check_contains(e.found->notes[0], "continuum");
    release(e);
}

/* For p < 1 the incidence has no slope at I = 0, so stability is lost from sight and not at a point. */
TEST(an_interval_that_ends_where_nothing_is_known_says_so)
{
    test_write("power.eco", "S' = 1 - 2*S*I^p - 0.1*S\nI' = 2*S*I^p - I\np = 1");
    const test_result run = test_run("ecolag bifurcations power.eco --vary p=0.2:3");
    check_contains(run.out, "(3) at least.");
    check_contains(run.out, "to 2.80447.");
}

TEST(a_fold_beside_a_bogdanov_takens_point_is_a_fold)
{
    const explored e = explore(
        "x' = x - x*y/(1 + a*x) - 0.01*x^2\ny' = -y + x*y/(1 + a*x) - 0.17669530024375027*y^2\na = 0.3", "a",
        0.061404236, 0.485, 3, 4);
    check(e.found->points[2].kind == ECO_BIFURCATION_HOPF && e.found->points[3].kind == ECO_BIFURCATION_FOLD);
    release(e);
}

TEST(conserved_totals_are_held_at_their_start_values)
{
    /* R0 = b N/g, and the start makes N a parameter. */
    explored e = explore("S' = -b*S*I(t - 1) + w*R\nI' = b*S*I(t - 1) - g*I\nR' = g*I - w*R\ninfected I\n"
                         "b = 1e-7, g = 0.1, w = 0.01, N = 3e6\nS(0) = N - 1, I(0) = 1, R(0) = 0",
                         "N", 1e5, 5e6, 2, 1);
    const eco_bifurcation *invasion = point_at(e, 0, ECO_BIFURCATION_TRANSCRITICAL, 1e6);
    check(invasion->direction == ECO_INVASION_FORWARD && invasion->switches);
    assert_string_equal(e.found->totals, "S + I + R");
    release(e);
    /* Hosts and vectors: R0 = 2 b/0.1. */
    e = explore("S' = -b*S*V/(S + I) + 0.1*I\nI' = b*S*V/(S + I) - 0.1*I\n"
                "U' = 0.1*V - b*U*I/(S + I)\nV' = b*U*I/(S + I) - 0.1*V\nb = 0.3\n"
                "S(0) = 999, I(0) = 1, U(0) = 4000, V(0) = 0",
                "b", 0.01, 1, 2, 1);
    point_at(e, 0, ECO_BIFURCATION_TRANSCRITICAL, 0.05);
    release(e);
    /* A closed food chain has the Hopf point of the model with its nutrient eliminated. */
#define CHAIN "P' = N*P/(1 + N) - 0.1*P - P*Z/(1 + P)\nZ' = 0.7*P*Z/(1 + P) - 0.2*Z\nT = 3\n"
    e = explore(CHAIN "N' = 0.1*P + 0.2*Z + 0.3*P*Z/(1 + P) - N*P/(1 + N)\nN(0) = T, P(0) = 0, Z(0) = 0", "T",
                1, 3, 3, 1);
    const explored reduced = explore_model(test_model(CHAIN "N = T - P - Z\nrange P, Z = 0 .. 1"), "T", 1, 2);
    const eco_bifurcation *hopf = &reduced.found->points[0];
    check_close(point_at(e, 0, ECO_BIFURCATION_HOPF, hopf->value)->hopf.omega, hopf->hopf.omega, 1e-9);
    check(e.found->points[0].criticality == hopf->criticality && !reduced.found->totals);
    release(reduced);
    release(e);
}

/* How often the branches pass through the equilibrium at this value, with the same count of unstable roots.
 */
static int passages(const eco_bifurcations *found, const eco_equilibrium *equilibrium, double value)
{
    int count = 0;
    for (const eco_equilibrium_branch *b = found->branches; b < found->branches + found->branch_count; b++)
        for (const eco_branch_point *at = b->points; at + 1 < b->points + b->point_count; at++) {
            bool on = (at[0].value < value) != (at[1].value < value) &&
                      at->unstable == equilibrium->roots->unstable;
            for (int i = 0; i < eco_model_state_count(found->model); i++) {
                const double x = equilibrium->state[i], from = at[0].state[i], to = at[1].state[i];
                on = on && b->present[i] == (x != 0) && fabs(x - from) <= 1.5 * fabs(to - from) + 0.01 * x;
            }
            count += on;
        }
    return count;
}

static eco_model *random_web(uint64_t *seed)
{
    eco_pool *pool = eco_pool_create();
    eco_text text = {.pool = pool};
    eco_text_add(&text, "F = x*y/(h + x + q*x^2)\nx' = r*x*(1 - x(t - s)/K) - a*F - u*x*z\n"
                        "y' = e*exp(-m*tau)*F(t - tau) - d*y - b*y*z\nz' = b*y*z + u*x*z/2 - g*z - c*z^2\n");
    const struct {
        const char *name;
        double lo, hi;
    } ranges[] = {{"h", 0.2, 1},   {"q", 0, 0.5}, {"r", 0.5, 2}, {"s", 0, 1.5},   {"K", 1, 5},
                  {"a", 0.5, 2},   {"u", 0, 0.3}, {"e", 1, 3},   {"m", 0, 0.15},  {"tau", 0, 4},
                  {"d", 0.1, 0.8}, {"b", 0.2, 1}, {"g", 0.1, 1}, {"c", 0.01, 0.3}};
    for (int i = 0; i < ECO_COUNT(ranges); i++)
        eco_text_format(&text, "%s = %.4f\n", ranges[i].name, test_uniform(seed, ranges[i].lo, ranges[i].hi));
    eco_model *model = test_model(eco_text_string(&text));
    eco_pool_free(pool);
    return model;
}

TEST(at_any_value_the_branches_are_the_equilibria_with_their_counts)
{
    static const eco_span spans[] = {
        {"tau", 0, 15, 0}, {"K", 0, 8, 0}, {"d", 0.01, 2, 0}, {"s", 0, 8, 0}, {"b", 0, 3, 0}};
    uint64_t seed = 7;
    int points = 0;
    for (int trial = 0; trial < 15; trial++) {
        const eco_span *span = &spans[trial % ECO_COUNT(spans)];
        const explored e = explore_model(random_web(&seed), span->name, span->lo, span->hi);
        check(e.found->finished);
        points += e.found->point_count;
        eco_model *model;
        check(eco_model_copy(&model, e.model, NULL) == ECO_OK);
        for (int k = 0; k < 12; k++) {
            const double value = test_uniform(&seed, span->lo, span->hi);
            eco_equilibria *all;
            eco_equilibria_options options = eco_equilibria_defaults();
            options.root_count = 1;
            check(eco_model_set(model, span->name, value, NULL) == ECO_OK);
            check(eco_equilibria_find(&all, model, &options, NULL, NULL) == ECO_OK);
            int crossed = 0;
            for (const eco_equilibrium_branch *b = e.found->branches;
                 b < e.found->branches + e.found->branch_count; b++)
                for (int j = 1; j < b->point_count; j++)
                    crossed += (b->points[j - 1].value < value) != (b->points[j].value < value);
            assert_int_equal(crossed, all->count);
            for (int i = 0; i < all->count; i++)
                check(passages(e.found, &all->equilibria[i], value) >= 1);
            eco_equilibria_free(all);
        }
        eco_model_free(model);
        release(e);
    }
    check(points > 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_three_normal_forms_have_their_quantities),
        cmocka_unit_test(the_bent_branch_of_a_pitchfork_is_not_mistaken_for_the_straight_one),
        cmocka_unit_test(a_double_zero_root_is_not_classified),
        cmocka_unit_test(an_isola_is_one_closed_branch_with_one_stable_interval),
        cmocka_unit_test(folds_beside_a_cusp_are_both_found),
        cmocka_unit_test(branches_run_to_infinity_or_enter_midway),
        cmocka_unit_test(a_range_may_start_where_the_model_degenerates),
        cmocka_unit_test(saturated_treatment_turns_the_invasion_backward),
        cmocka_unit_test(an_epidemic_in_people_has_states_of_very_different_sizes),
        cmocka_unit_test(a_continuum_is_said_to_be_left_out),
        cmocka_unit_test(an_interval_that_ends_where_nothing_is_known_says_so),
        cmocka_unit_test(a_fold_beside_a_bogdanov_takens_point_is_a_fold),
        cmocka_unit_test(conserved_totals_are_held_at_their_start_values),
        cmocka_unit_test(at_any_value_the_branches_are_the_equilibria_with_their_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
