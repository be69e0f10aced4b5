/* Curves of ecological models, against DDE-BIFTOOL and against the analyses in fewer parameters. */
#include "curves_support.h"

#include "ecolag/equilibria.h"

#include <stdio.h>

TEST(the_fear_model_agrees_with_dde_biftool)
{
    eco_curves_options options = box("b", 0.1, 0.5, "tau", 0, 15);
    options.at = &(eco_curves_line){"b", 0.3};
    options.at_count = 1;
    const chart c = chart_model(test_example("fear", NULL), options);
    const double want[][2] = {
        {0.9985552742, 0.5767780884}, {8.316208672, 0.7039462282}, {11.89214751, 0.5767780884}};
    int count = 0;
    for (const eco_curve_sample *s = c.found->samples; s < c.found->samples + c.found->sample_count; s++)
        if (strcmp(c.found->curves[s->curve].name, "coexistence") == 0) {
            check(count < 3);
            check_close(s->place.values[1], want[count][0], 1e-8);
            check_close(s->place.omega, want[count++][1], 1e-8);
        }
    check(count == 3 && c.found->finished);
    point_near(c, ECO_POINT_GENERALIZED_HOPF, 0.19817984, 11.1864908, 1e-6);
    point_near(c, ECO_POINT_GENERALIZED_HOPF, 0.36749061, 1.14038656, 1e-6);
    end_chart(c);
    const chart far = chart_model(test_example("fear", NULL), box("b", 0.4, 0.5, "tau", 32, 35));
    point_near(far, ECO_POINT_DOUBLE_HOPF, 0.48287686, 33.5473512, 1e-6);
    end_chart(far);
}

TEST(a_box_seven_digits_narrow_still_has_its_curve)
{
    const chart c =
        chart_model(test_example("fear", NULL), box("tau", 11.186490, 11.186492, "b", 0.1981798, 0.1981799));
    check(c.found->finished && c.found->curve_count == 1 && c.found->point_count == 1);
    point_near(c, ECO_POINT_GENERALIZED_HOPF, 11.1864908, 0.19817984, 1e-7);
    end_chart(c);
}

TEST(the_points_of_bazykins_model_do_not_depend_on_the_box_or_its_axes)
{
    const chart wide = chart_model(test_model(BAZYKIN), box("alpha", 0, 100, "delta", 0, 100));
    const chart swapped = chart_of(BAZYKIN, box("delta", 0, 4, "alpha", 0, 1), 4, 5);
    assert_int_equal(wide.found->point_count, 5);
    for (const eco_curve_point *point = wide.found->points; point < wide.found->points + 5; point++) {
        point_near(swapped, point->kind, point->values[1], point->values[0], 1e-8);
        const double x = point->state[0], y = point->state[1], h = 1 + point->values[0] * x;
        const double a = 1 - y / (h * h) - 0.02 * x, d = -point->values[1] * y;
        if (point->kind != ECO_POINT_CUSP)
            check_near(a + d, 0, 1e-9);
        if (point->kind != ECO_POINT_GENERALIZED_HOPF)
            check_near(a * d + x * y / (h * h * h), 0, 1e-9);
    }
    end_chart(wide);
    end_chart(swapped);
}

TEST(a_curve_into_a_degenerate_edge_is_traced_once)
{
    const chart c = chart_model(test_example("allee", NULL), box("r", 0, 1, "p", 0.007, 21));
    int count = 0;
    for (int i = 0; i < c.found->curve_count; i++)
        count += strcmp(c.found->curves[i].name, "x only") == 0 && !c.found->curves[i].leaves_range;
    assert_int_equal(count, 1);
    end_chart(c);
}

static void assign(eco_model *model, const char *name, double value)
{
    char text[100];
    eco_error error;
    snprintf(text, sizeof text, "%s=%.17g", name, value);
    check_ok(eco_model_assign(model, text, &error), error);
}

/* Where the polyline of a curve of this kind crosses the line, within `tolerance` of `near`; or anywhere. */
static int crossings(const eco_curves *found, int axis, double value, const eco_bifurcation *near,
                     double tolerance)
{
    int count = 0;
    for (const eco_curve *curve = found->curves; curve < found->curves + found->curve_count; curve++)
        for (int k = 1; k < curve->place_count && !curve->leaves_range; k++) {
            const double *a = curve->places[k - 1].values, *b = curve->places[k].values;
            if ((a[axis] < value) == (b[axis] < value))
                continue;
            const double other =
                a[1 - axis] + (b[1 - axis] - a[1 - axis]) * (value - a[axis]) / (b[axis] - a[axis]);
            count += !near || (near->kind == curve->kind && fabs(other - near->value) < tolerance);
        }
    return count;
}

/* Returns how many bifurcations the line has. */
static int compare_line(const eco_curves *found, eco_model *model, const eco_span *vary, int axis,
                        double value)
{
    eco_bifurcations_options options = eco_bifurcations_defaults();
    options.vary = vary[1 - axis];
    eco_bifurcations *line;
    eco_error error;
    assign(model, vary[axis].name, value);
    check_ok(eco_bifurcations_find(&line, model, &options, NULL, &error), error);
    int count = 0;
    for (const eco_bifurcation *point = line->points; point < line->points + line->point_count; point++)
        if (point->kind != ECO_BIFURCATION_HOPF || !point->hopf.leaves_range) {
            check(crossings(found, axis, value, point, 2e-3 * (line->hi - line->lo)) > 0);
            count++;
        }
    assert_int_equal(crossings(found, axis, value, NULL, 0), count);
    eco_bifurcations_free(line);
    return count;
}

static bool holds(const eco_chart_patch *patch, const double *values)
{
    for (int i = 1; i < patch->count; i++)
        if (patch->first[i - 1] <= values[0] && values[0] < patch->first[i]) {
            const double s = (values[0] - patch->first[i - 1]) / (patch->first[i] - patch->first[i - 1]);
            return (1 - s) * patch->lower[i - 1] + s * patch->lower[i] <= values[1] &&
                   values[1] < (1 - s) * patch->upper[i - 1] + s * patch->upper[i];
        }
    return false;
}

static void compare_point(const eco_curves *found, eco_model *model, const eco_span *vary,
                          const double *values)
{
    const eco_chart_region *region = NULL;
    for (int i = 0; i < found->region_count; i++)
        for (int p = 0; p < found->regions[i].patch_count; p++)
            if (holds(&found->regions[i].patches[p], values)) {
                check(!region);
                region = &found->regions[i];
            }
    check(region && region->decided);
    const eco_equilibria_options options = eco_equilibria_defaults();
    eco_equilibria *all;
    eco_error error;
    for (int k = 0; k < 2; k++)
        assign(model, vary[k].name, values[k]);
    check_ok(eco_equilibria_find(&all, model, &options, NULL, &error), error);
    int stable = 0;
    for (const eco_equilibrium *e = all->equilibria; e < all->equilibria + all->count; e++) {
        if (e->roots->stability != ECO_STABLE)
            continue;
        bool listed = false;
        for (int i = 0; i < region->stable_count; i++)
            listed = listed || strcmp(region->stable[i], e->name) == 0;
        check(listed);
        stable++;
    }
    assert_int_equal(stable, region->stable_count);
    eco_equilibria_free(all);
}

TEST(random_boxes_agree_with_lines_and_points_within_them)
{
    const struct {
        const char *example, *settings;
        eco_span vary[2];
    } cases[] = {{"allee", "tau=10", {{"mu", 0.01, 0.6, 0}, {"e", 0.05, 0.8, 0}}},
                 {"fear", NULL, {{"tau", 0, 25, 0}, {"m", 0.02, 0.6, 0}}},
                 {"treatment", NULL, {{"tau", 0, 3, 0}, {"H2", 0.1, 2, 0}}},
                 {"antipredator", NULL, {{"a1", 0, 0.5, 0}, {"a2", 0, 0.6, 0}}},
                 {"harvest", NULL, {{"h", 0.01, 0.2, 0}, {"C", 0, 0.01, 0}}}};
    uint64_t seed = 4;
    for (int i = 0; i < ECO_COUNT(cases); i++) {
        eco_curves_options options = eco_curves_defaults();
        const eco_span *vary = options.vary;
        for (int k = 0; k < 2; k++) {
            const eco_span whole = cases[i].vary[k];
            const double width = whole.hi - whole.lo, lo = whole.lo + test_uniform(&seed, 0, 0.1) * width;
            options.vary[k] = (eco_span){whole.name, lo, whole.hi - test_uniform(&seed, 0, 0.3) * width, 0};
        }
        const chart c = chart_model(test_example(cases[i].example, cases[i].settings), options);
        eco_model *moved = test_example(cases[i].example, cases[i].settings);
        check(c.found->finished);
        int met = 0;
        for (int trial = 0; trial < 12; trial++) {
            double values[2];
            for (int k = 0; k < 2; k++)
                values[k] = test_uniform(&seed, vary[k].lo, vary[k].hi);
            compare_point(c.found, moved, vary, values);
            met += trial < 4 ? compare_line(c.found, moved, vary, trial % 2, values[trial % 2]) : 0;
        }
        check(met > 0);
        eco_model_free(moved);
        end_chart(c);
    }
}

TEST(a_spent_budget_leaves_regions_undecided_and_never_wrong)
{
    eco_curves_options options = box("r", 0.5, 3, "tau", 0.5, 5);
    options.effort = 1e-5;
    const chart c = chart_model(test_model("N' = r*N*(1 - N(t - tau))\nr = 1, tau = 1\n"), options);
    check(!c.found->finished && c.found->note_count > 0);
    check(share_with(c, 1) < 0.14 && share_with(c, 0) < 0.862);
    end_chart(c);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fear_model_agrees_with_dde_biftool),
        cmocka_unit_test(a_box_seven_digits_narrow_still_has_its_curve),
        cmocka_unit_test(the_points_of_bazykins_model_do_not_depend_on_the_box_or_its_axes),
        cmocka_unit_test(a_curve_into_a_degenerate_edge_is_traced_once),
        cmocka_unit_test(random_boxes_agree_with_lines_and_points_within_them),
        cmocka_unit_test(a_spent_budget_leaves_regions_undecided_and_never_wrong),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
