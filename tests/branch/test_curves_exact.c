/* Curves, special points and regions against closed forms. */
#include "curves_support.h"

static const char *const HUTCHINSON = "N' = r*N*(1 - N(t - tau))\nr = 0.01, tau = 0.01\n";

TEST(hutchinson_has_a_hyperbola_for_each_pair_of_roots)
{
    const chart c = chart_of(HUTCHINSON, box("r", 0.5, 3, "tau", 0.5, 5), 3, 0);
    int seen = 0;
    for (const eco_curve *curve = c.found->curves; curve < c.found->curves + 3; curve++) {
        const int k = (int)(curve->places[0].values[0] * curve->places[0].values[1] / (2 * ECO_PI));
        seen |= 1 << k;
        check(curve->ends[0] == ECO_CURVE_BOX && curve->ends[1] == ECO_CURVE_BOX);
        EACH_PLACE(curve)
        {
            check_close(at->values[0] * at->values[1], ECO_PI / 2 + 2 * ECO_PI * k, 1e-10);
            check_close(at->omega, at->values[0], 1e-10);
            check(at->other_unstable == 2 * k && at->criticality == ECO_SUPERCRITICAL);
        }
    }
    check(seen == 7);
    const double area = ECO_PI / 2 * log(6) - 0.5 * 2.5;
    check_near(share_with(c, 1), area / (2.5 * 4.5), 2e-4);
    end_chart(c);
}

TEST(enrichment_brings_invasion_and_then_cycles)
{
    const chart c = chart_of("x' = x*(1 - x/K) - x*y/(1 + x)\ny' = 0.5*x*y/(1 + x) - d*y\nK = 1, d = 1\n",
                             box("K", 0.01, 1000, "d", 0, 0.6), 2, 0);
    check(c.found->logarithmic[0] && !c.found->logarithmic[1]);
    const eco_curve *invasion = curve_of(c, ECO_BIFURCATION_TRANSCRITICAL),
                    *hopf = curve_of(c, ECO_BIFURCATION_HOPF);
    check(invasion->invaders[1] && !invasion->invaders[0] && strcmp(invasion->name, "x only") == 0);
    EACH_PLACE(invasion)
    check_close(at->values[1], 0.5 * at->values[0] / (1 + at->values[0]), 1e-10);
    EACH_PLACE(hopf)
    if (at->values[1] > 1e-6) /* at d = 0 the frequency and the prey vanish */
        check_near(at->values[1], 0.5 * (at->values[0] - 1) / (at->values[0] + 1), 1e-9);
    end_chart(c);
}

/* Endemic equilibria solve (β − 1 − βI)(1 + bI) = 1. */
TEST(saturated_treatment_turns_the_invasion_backward)
{
    const chart c = chart_of("I' = beta*(1 - I)*I - I - I/(1 + b*I)\nbeta = 9, b = 0\ninfected I\n",
                             box("beta", 0, 5, "b", 0, 10), 2, 1);
    point_near(c, ECO_POINT_REVERSAL, 2, 2, 1e-8);
    const eco_curve *invasion = curve_of(c, ECO_BIFURCATION_TRANSCRITICAL),
                    *fold = curve_of(c, ECO_BIFURCATION_FOLD);
    EACH_PLACE(invasion)
    {
        check_close(at->values[0], 2, 1e-10);
        if (fabs(at->values[1] - 2) > 1e-6)
            check(at->direction == (at->values[1] > 2 ? ECO_INVASION_BACKWARD : ECO_INVASION_FORWARD));
    }
    EACH_PLACE(fold)
    {
        const double beta = at->values[0], b = at->values[1];
        check_near(pow(b * (beta - 1) - beta, 2), 4 * beta * b * (2 - beta), 1e-8);
    }
    check((fold->ends[0] == ECO_CURVE_FACE) != (fold->ends[1] == ECO_CURVE_FACE) && share_with(c, 2) > 0.01);
    end_chart(c);
}

TEST(the_cusp_encloses_two_stable_equilibria)
{
    const chart c = chart_of("x' = a + b*x - x^3\na = 5, b = 5\n" LINE, box("a", -1, 1, "b", -1, 1), 1, 1);
    point_near(c, ECO_POINT_CUSP, 0, 0, 1e-9);
    const eco_curve *fold = curve_of(c, ECO_BIFURCATION_FOLD);
    EACH_PLACE(fold)
    check_near(27 * pow(at->values[0], 2), 4 * pow(at->values[1], 3), 1e-9);
    check_near(share_with(c, 2), 0.4 / sqrt(27), 2e-4);
    end_chart(c);
}

TEST(the_budworm_has_its_cusp)
{
    const chart c =
        chart_of("x' = r*x*(1 - x/q) - x^2/(1 + x^2)\nr = 0.5, q = 10\n", box("q", 0, 40, "r", 0, 1), 1, 1);
    check_close(point_near(c, ECO_POINT_CUSP, sqrt(27), sqrt(27) / 8, 1e-9)->state[0], sqrt(3), 1e-8);
    end_chart(c);
}

TEST(the_bautin_normal_form_changes_its_criticality)
{
    const chart c = chart_of("x' = g*x - 2*y\ny' = 2*x + g*y\ng = a - b^2 + (b - 0.3)*s - s^2\ns = x^2 + "
                             "y^2\na = 5, b = 5\n" PLANE,
                             box("a", -1, 2, "b", -1, 1), 1, 1);
    check_close(point_near(c, ECO_POINT_GENERALIZED_HOPF, 0.09, 0.3, 1e-9)->omegas[0], 2, 1e-10);
    const eco_curve *hopf = curve_of(c, ECO_BIFURCATION_HOPF);
    EACH_PLACE(hopf)
    {
        check_near(at->l1, at->values[1] - 0.3, 1e-8);
        if (fabs(at->l1) > 1e-6)
            check(at->criticality == (at->l1 > 0 ? ECO_SUBCRITICAL : ECO_SUPERCRITICAL));
    }
    end_chart(c);
}

TEST(a_hopf_curve_ends_on_the_fold_at_bogdanov_takens)
{
    const chart c =
        chart_of("x' = y\ny' = a + b*x + x^2 - x*y\na = 5, b = 5\n" PLANE, box("a", -1, 1, "b", -1, 1), 2, 1);
    point_near(c, ECO_POINT_BOGDANOV_TAKENS, 0, 0, 1e-9);
    const eco_curve *hopf = curve_of(c, ECO_BIFURCATION_HOPF);
    check((hopf->ends[0] == ECO_CURVE_BOGDANOV_TAKENS) != (hopf->ends[1] == ECO_CURVE_BOGDANOV_TAKENS));
    EACH_PLACE(hopf)
    check_near(at->omega * at->omega, -at->values[1], 1e-9);
    check_near(share_with(c, 1), 1.0 / 48, 2e-4);
    end_chart(c);
}

TEST(the_pendulum_has_each_bogdanov_takens_point_once)
{
    const chart c =
        chart_of("x' = y\ny' = I - sin(x) - a*y\nI = 0, a = 1\nrange x = -4 .. 4\nrange y = -inf .. inf\n",
                 box("I", -2, 2, "a", -1, 1), 3, 2);
    point_near(c, ECO_POINT_BOGDANOV_TAKENS, -1, 0, 1e-9);
    point_near(c, ECO_POINT_BOGDANOV_TAKENS, 1, 0, 1e-9);
    end_chart(c);
}

TEST(gray_scott_has_its_two_rational_points_and_none_in_the_corner)
{
    const chart c = chart_of("u' = F*(1 - u) - u*v^2\nv' = u*v^2 - (F + k)*v\nF = 1, k = 1\n",
                             box("k", 0, 0.08, "F", 0, 0.3), 2, 2);
    point_near(c, ECO_POINT_BOGDANOV_TAKENS, 1.0 / 16, 1.0 / 16, 1e-10);
    point_near(c, ECO_POINT_GENERALIZED_HOPF, 9.0 / 256, 3.0 / 256, 1e-10);
    end_chart(c);
}

/* Hayes 1950: the border is a = ω cot ω, b = −ω / sin ω, and a + b = 0. */
TEST(the_scalar_delay_equation_has_hayes_region)
{
    const chart c =
        chart_of("x' = a*x + b*x(t - 1) - x^3\na = 0, b = 0\n" LINE, box("a", -3, 2, "b", -4, 3.5), 4, 1);
    point_near(c, ECO_POINT_BOGDANOV_TAKENS, 1, -1, 1e-9);
    const eco_curve *pitchfork = curve_of(c, ECO_BIFURCATION_PITCHFORK);
    EACH_PLACE(pitchfork)
    check_near(at->values[0], -at->values[1], 1e-10);
    for (const eco_curve *curve = c.found->curves; curve < c.found->curves + 4; curve++)
        EACH_PLACE(curve)
    if (at->omega > 0) {
        check_near(at->values[0] - 3 * pow(at->state[0], 2), at->omega / tan(at->omega), 1e-9);
        check_near(at->values[1], -at->omega / sin(at->omega), 1e-9);
    }
    end_chart(c);
}

TEST(a_hopf_curve_touches_the_fold_at_zero_hopf)
{
    const chart c =
        chart_of("z' = a + z^2 + x^2 + y^2\nx' = (b - z)*x - 2*y\ny' = 2*x + (b - z)*y\na = 5, b = 5\n"
                 "range z = -inf .. inf\n" PLANE,
                 box("a", -1, 1, "b", -1, 1), 2, 1);
    check_close(point_near(c, ECO_POINT_ZERO_HOPF, 0, 0, 1e-9)->omegas[0], 2, 1e-10);
    end_chart(c);
}

TEST(two_delayed_populations_oscillate_at_once_at_double_hopf)
{
    const chart c =
        chart_model(test_model("u' = a*u*(1 - u(t - 1))\nv' = b*v*(1 - v(t - 2))\na = 1, b = 1\n"),
                    box("a", 0.1, 3, "b", 0.1, 3));
    check(c.found->finished && c.found->point_count == 1);
    const eco_curve_point *point = point_near(c, ECO_POINT_DOUBLE_HOPF, ECO_PI / 2, ECO_PI / 4, 1e-9);
    check_close(point->omegas[0], ECO_PI / 4, 1e-9);
    check_close(point->omegas[1], ECO_PI / 2, 1e-9);
    check(point->other_unstable == 0);
    end_chart(c);
}

TEST(two_delays_give_curves_on_which_the_characteristic_equation_holds)
{
    const chart c = chart_model(test_model("x' = -x(t - p) - 0.5*x(t - q) - x^3\np = 0, q = 0\n" LINE),
                                box("p", 0, 6, "q", 0, 10));
    int double_hopf = 0;
    for (const eco_curve_point *point = c.found->points; point < c.found->points + c.found->point_count;
         point++)
        for (int k = 0; k < 2 && point->kind == ECO_POINT_DOUBLE_HOPF; k++) {
            const double complex root = CMPLX(0, point->omegas[k]);
            check_near(cabs(root + cexp(-root * point->values[0]) + 0.5 * cexp(-root * point->values[1])), 0,
                       1e-9);
            check(point->omegas[1] > 1.1 * point->omegas[0]);
            double_hopf += k;
        }
    check(c.found->finished && double_hopf == 2);
    end_chart(c);
}

TEST(a_vanishing_frequency_is_not_always_bogdanov_takens)
{
    const chart c = chart_model(test_model("x' = x*(1 - x - a*y - b*z)\ny' = y*(1 - y - a*z - b*x)\n"
                                           "z' = z*(1 - z - a*x - b*y)\na = 0, b = 0\n"),
                                box("a", 0, 2, "b", 0, 2));
    check(c.found->point_count > 0);
    for (int i = 0; i < c.found->point_count; i++)
        check(c.found->points[i].kind == ECO_POINT_DOUBLE_ZERO);
    check_near(share_with(c, 1), 0.5, 2e-4);
    check_near(share_with(c, 3), 0.25, 2e-4);
    end_chart(c);
}

TEST(a_band_of_coexistence_thinner_than_a_line_is_still_a_region)
{
    const chart c =
        chart_of("x' = x*(1 - x - (a - b)*y)\ny' = y*(1 - y - (1.9994 - a + b)*x)\na = 0, b = 0\n",
                 box("a", 1, 2, "b", 0, 1), 2, 0);
    check(c.found->region_count == 3 && strcmp(c.found->regions[2].stable[0], "coexistence") == 0);
    check_near(c.found->regions[2].share, 6e-4, 1e-5);
    end_chart(c);
}

TEST(a_closed_population_is_invaded_above_its_threshold_size)
{
    const chart c =
        chart_of("S' = w*R - beta*S*I\nI' = beta*S*I - 2*I\nR' = 2*I - w*R\nbeta = 1, w = 0.1, N = 3\n"
                 "S(0) = N - 0.01, I(0) = 0.01, R(0) = 0\n",
                 box("beta", 0.1, 2, "N", 1, 10), 1, 0);
    check_contains(c.found->totals, "S + I + R");
    const eco_curve *invasion = curve_of(c, ECO_BIFURCATION_TRANSCRITICAL);
    EACH_PLACE(invasion)
    check_close(at->values[0] * at->values[1], 2, 1e-9);
    check_near(share_with(c, 1), 1, 1e-4);
    end_chart(c);
}

TEST(an_island_of_equilibria_has_one_closed_fold)
{
    const chart c = chart_of("x' = 0.04 - (a - 0.3)^2 - b^2 - (x - 2)^2\na = 5, b = 5\n",
                             box("a", -1, 1, "b", -1, 1), 1, 0);
    const eco_curve *fold = curve_of(c, ECO_BIFURCATION_FOLD);
    check(fold->ends[0] == ECO_CURVE_CLOSED);
    EACH_PLACE(fold)
    check_close(hypot(at->values[0] - 0.3, at->values[1]), 0.2, 1e-9);
    check_near(share_with(c, 1), ECO_PI * 0.01, 2e-4);
    end_chart(c);
}

TEST(a_probe_finds_a_loop_that_no_line_meets)
{
    eco_curves_options options = box("a", 0, 1, "b", 0, 1);
    options.vary[0].count = options.vary[1].count = 2;
    const chart c = chart_of("x' = g*x - y\ny' = x + g*y\ng = 0.01 - (a - 0.41)^2 - (b - 0.57)^2 - x^2 - "
                             "y^2\na = 0, b = 0\n" PLANE,
                             options, 1, 0);
    check(curve_of(c, ECO_BIFURCATION_HOPF)->ends[0] == ECO_CURVE_CLOSED);
    check_near(share_with(c, 0), ECO_PI * 0.01, 2e-4);
    end_chart(c);
}

TEST(an_equilibrium_that_leaves_the_ranges_makes_a_border_without_a_curve)
{
    const chart c = chart_of("x' = a - b^2 - x\na = 1, b = 0\n", box("a", 0.1, 1, "b", 0.1, 1), 0, 0);
    check(c.found->escapes);
    check_near(share_with(c, 1), (2.0 / 3 * (1 - pow(0.1, 1.5)) - 0.09) / 0.81, 5e-4);
    end_chart(c);
}

TEST(a_degenerate_edge_gives_no_false_points_or_curves)
{
    const chart brusselator = chart_of("x' = a - (b + 1)*x + x^2*y\ny' = b*x - x^2*y\na = 1, b = 1\n",
                                       box("a", 0, 3, "b", 0, 8), 1, 0);
    const eco_curve *hopf = curve_of(brusselator, ECO_BIFURCATION_HOPF);
    EACH_PLACE(hopf)
    check_close(at->values[1], 1 + pow(at->values[0], 2), 1e-9);
    end_chart(brusselator);
    end_chart(chart_of(
        "x' = s*(y - x)\ny' = r*x - y - x*z\nz' = x*y - 8/3*z\ns = 10, r = 28\nrange z = -inf .. inf\n" PLANE,
        box("s", 0, 30, "r", 0, 60), 3, 0));
}

/* Extinction has dozens of Hopf curves here. Where u = ln(p/d) − mτ, the border is dτ √(u² − 2u) =
 * acos(1/(1 − u)). */
TEST(curves_without_meaning_do_not_use_up_the_budget)
{
    eco_curves_options options = box("tau", 0, 100, "p", 0, 50);
    options.effort = 0.2;
    const chart c = chart_model(
        test_model("N' = p*exp(-0.05*tau)*N(t - tau)*exp(-N(t - tau)) - 0.175*N\np = 8, tau = 15\n"),
        options);
    int borders = 0;
    for (const eco_curve *curve = c.found->curves; curve < c.found->curves + c.found->curve_count; curve++) {
        if (curve->kind != ECO_BIFURCATION_HOPF || curve->places[0].other_unstable != 0)
            continue;
        borders++;
        check(curve->ends[0] == ECO_CURVE_BOX && curve->ends[1] == ECO_CURVE_BOX);
        EACH_PLACE(curve)
        {
            const double u = log(at->values[1] / 0.175) - 0.05 * at->values[0];
            check_close(0.175 * at->values[0] * sqrt(u * u - 2 * u), acos(1 / (1 - u)), 1e-8);
        }
    }
    check(borders == 1);
    end_chart(c);
}

TEST(samples_lie_exactly_on_their_lines_also_at_the_edges)
{
    const eco_curves_line lines[] = {{"r", 2}, {"tau", 5}, {"r", 0.5}};
    eco_curves_options options = box("r", 0.5, 3, "tau", 0.5, 5);
    options.at = lines;
    options.at_count = 3;
    const chart c = chart_of(HUTCHINSON, options, 3, 0);
    const double want[][2] = {
        {2, ECO_PI / 4}, {2, 5 * ECO_PI / 4}, {ECO_PI / 2, 5}, {0.9 * ECO_PI, 5}, {0.5, ECO_PI}};
    assert_int_equal(c.found->sample_count, 5);
    for (int i = 0; i < 5; i++)
        for (int k = 0; k < 2; k++)
            check_close(c.found->samples[i].place.values[k], want[i][k], k == (i == 2 || i == 3) ? 0 : 1e-10);
    end_chart(c);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hutchinson_has_a_hyperbola_for_each_pair_of_roots),
        cmocka_unit_test(enrichment_brings_invasion_and_then_cycles),
        cmocka_unit_test(saturated_treatment_turns_the_invasion_backward),
        cmocka_unit_test(the_cusp_encloses_two_stable_equilibria),
        cmocka_unit_test(the_budworm_has_its_cusp),
        cmocka_unit_test(the_bautin_normal_form_changes_its_criticality),
        cmocka_unit_test(a_hopf_curve_ends_on_the_fold_at_bogdanov_takens),
        cmocka_unit_test(the_pendulum_has_each_bogdanov_takens_point_once),
        cmocka_unit_test(gray_scott_has_its_two_rational_points_and_none_in_the_corner),
        cmocka_unit_test(the_scalar_delay_equation_has_hayes_region),
        cmocka_unit_test(a_hopf_curve_touches_the_fold_at_zero_hopf),
        cmocka_unit_test(two_delayed_populations_oscillate_at_once_at_double_hopf),
        cmocka_unit_test(two_delays_give_curves_on_which_the_characteristic_equation_holds),
        cmocka_unit_test(a_vanishing_frequency_is_not_always_bogdanov_takens),
        cmocka_unit_test(a_band_of_coexistence_thinner_than_a_line_is_still_a_region),
        cmocka_unit_test(a_closed_population_is_invaded_above_its_threshold_size),
        cmocka_unit_test(an_island_of_equilibria_has_one_closed_fold),
        cmocka_unit_test(a_probe_finds_a_loop_that_no_line_meets),
        cmocka_unit_test(an_equilibrium_that_leaves_the_ranges_makes_a_border_without_a_curve),
        cmocka_unit_test(a_degenerate_edge_gives_no_false_points_or_curves),
        cmocka_unit_test(curves_without_meaning_do_not_use_up_the_budget),
        cmocka_unit_test(samples_lie_exactly_on_their_lines_also_at_the_edges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
