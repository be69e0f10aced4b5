/* Regime tables, coexisting attractors and basins. */
#include "sweeping.h"

static swept table_of(eco_model *model, eco_sweep_options options)
{
    options.regimes = true;
    return sweep_of(model, options);
}

/* The predator invades at K = 1 and cycles from K = 3. The grid has no point between them. */
TEST(borders_are_refined_and_a_regime_between_grid_points_is_found)
{
    const swept s = table_of(
        test_model("x' = x*(1 - x/K) - x*y/(1 + x)\ny' = x*y/(1 + x) - 0.5*y\nK = 1\nx(0) = 0.5, y(0) = 0.5"),
        grid("K", 0.7, 6.1, 3));
    const eco_regime *regimes = s.sweep->regimes;
    check(s.sweep->regime_count == 3 && regimes[0].lo == 0.7 && regimes[2].hi == 6.1);
    check(!regimes[0].outcomes[0].survives[1] && regimes[1].outcomes[0].survives[1]);
    check(regimes[2].outcomes[0].attractor == ECO_ATTRACTOR_PERIODIC && regimes[1].hi_bifurcation);
    check_near(regimes[1].lo, 1, 1e-7);
    check_near(regimes[1].hi, 3, 1e-7);
    release(s);
}

/* R0 = 1 at beta = (sigma + mu)(gamma + mu)/sigma. The exposed start at zero, yet belong to the epidemic. */
TEST(an_invasion_through_a_latent_class_is_placed_by_its_root)
{
    const swept s = table_of(test_example("seir", NULL), grid("beta", 0.05, 0.5, 4));
    check(s.sweep->regime_count == 2 && s.sweep->regimes[0].hi_bifurcation);
    check_close(s.sweep->regimes[0].hi, 0.21 * 0.11 / 0.2, 1e-7);
    release(s);
}

TEST(a_border_between_starts_is_no_bifurcation)
{
    const swept s = table_of(test_model("x' = x*(x - 0.37)*(1 - x)\nx(0) = 1"), grid("x(0)", 0.1, 2, 5));
    check(s.sweep->regime_count == 2 && !s.sweep->regimes[0].hi_bifurcation &&
          s.sweep->regimes[0].hi_error < 1e-3);
    check_near(s.sweep->regimes[0].hi, 0.37, s.sweep->regimes[0].hi_error);
    release(s);
}

/* Two stable equilibria coexist for |a| < 2/sqrt(27). */
TEST(hysteresis_shows_going_up_and_down_and_from_several_starts)
{
    for (int up_down = 0; up_down < 2; up_down++) {
        eco_sweep_options options = grid("a", -1, 1, 11);
        options.up_down = up_down;
        options.starts = up_down ? 1 : 2;
        options.start_values = up_down ? NULL : (const double[]){-2, 2};
        const swept s =
            table_of(test_model("x' = a + x - x^3\na = 0\nx(0) = 1\nrange x = -inf .. inf"), options);
        check(s.sweep->regime_count == 3 && s.sweep->regimes[1].outcome_count == 2);
        check_near(s.sweep->regimes[1].lo, -2 / sqrt(27), 1e-3);
        check_near(s.sweep->regimes[1].hi, 2 / sqrt(27), 1e-3);
        release(s);
    }
}

/* The fold of cycles at 0.28047 and the Hopf point at 0.31028 are from continuation. */
TEST(the_allee_model_is_bistable_below_its_hopf_point)
{
    eco_sweep_options options = grid("tau", 0.25, 0.35, 5);
    options.up_down = true;
    options.rtol = 1e-6;
    const swept s = table_of(test_example("allee", NULL), options);
    check(s.sweep->row_count == 10 && s.rows[2].values[0] == 0.3 && s.rows[7].values[0] == 0.3);
    check(s.rows[2].outcome.attractor == ECO_ATTRACTOR_EQUILIBRIUM &&
          s.rows[7].outcome.attractor == ECO_ATTRACTOR_PERIODIC);
    check(s.sweep->regime_count == 3 && s.sweep->regimes[1].outcome_count == 2);
    check(s.sweep->regimes[1].lo_error < 3e-4);
    check_near(s.sweep->regimes[1].lo, 0.28047, s.sweep->regimes[1].lo_error);
    check_near(s.sweep->regimes[1].hi, 0.31028, 1e-5);
    release(s);
}

TEST(a_species_that_died_out_can_return_on_the_way)
{
    eco_sweep_options options = grid("r", -1, 1, 4);
    options.up_down = true;
    options.to = 2000;
    const swept s = table_of(test_model("x' = x*(r - x(t - 0.1))\nr = 1\nx(0) = 0.5"), options);
    check(s.rows[0].max[0] == 0 && s.sweep->regime_count == 2);
    check_close(s.rows[2].max[0], 1.0 / 3, 1e-6);
    release(s);
}

/* The radius settles at 1 from below 2, and at 3 from above. */
TEST(basins_tell_two_cycles_apart)
{
    eco_sweep_options options = grid("x(0)", 0.2, 3.2, 6);
    options.vary[1] = (eco_span){"y(0)", 0.1, 2.5, 5};
    options.vary_count = 2;
    const swept s =
        sweep_of(test_model("x' = g*x - y\ny' = x + g*y\nR = x^2 + y^2\ng = 0.02*(1 - R)*(4 - R)*(9 - R)\n"
                            "range x = -inf .. inf\nrange y = -inf .. inf"),
                 options);
    check(s.sweep->basin_count == 2 && s.sweep->basin_sizes[0] + s.sweep->basin_sizes[1] == 30);
    check_near(s.sweep->basins[1].max[0], 3, 1e-4);
    for (int r = 0; r < 30; r++)
        check(s.rows[r].basin == (hypot(s.rows[r].values[0], s.rows[r].values[1]) < 2 ? 1 : 2));
    check(s.rows[1].values[0] == 0.2 && s.rows[1].values[1] == 0.7);
    release(s);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(borders_are_refined_and_a_regime_between_grid_points_is_found),
        cmocka_unit_test(an_invasion_through_a_latent_class_is_placed_by_its_root),
        cmocka_unit_test(a_border_between_starts_is_no_bifurcation),
        cmocka_unit_test(hysteresis_shows_going_up_and_down_and_from_several_starts),
        cmocka_unit_test(the_allee_model_is_bistable_below_its_hopf_point),
        cmocka_unit_test(a_species_that_died_out_can_return_on_the_way),
        cmocka_unit_test(basins_tell_two_cycles_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
