/* What the tests of bifurcations share. */
#ifndef ECO_TESTING_BRANCHES_H
#define ECO_TESTING_BRANCHES_H

#include "support/testing.h"

#include "base/status.h"
#include "ecolag/bifurcations.h"

#include <math.h>

typedef struct {
    eco_model *model;
    eco_bifurcations *found;
} explored;

/* Takes over the model. */
static inline explored explore_model(eco_model *model, const char *name, double lo, double hi)
{
    explored e = {model, NULL};
    eco_bifurcations_options options = eco_bifurcations_defaults();
    options.vary = (eco_span){name, lo, hi, 0};
    eco_error error;
    check_ok(eco_bifurcations_find(&e.found, model, &options, NULL, &error), error);
    return e;
}

/* Also checks that nothing was left open, and the numbers of branches and points. */
static inline explored explore(const char *text, const char *name, double lo, double hi, int branches,
                               int points)
{
    const explored e = explore_model(test_model(text), name, lo, hi);
    if (!e.found->finished)
        test_fail(__FILE__, __LINE__, "%s", e.found->notes[0]);
    assert_int_equal(e.found->branch_count, branches);
    assert_int_equal(e.found->point_count, points);
    return e;
}

static inline void release(explored e)
{
    eco_bifurcations_free(e.found);
    eco_model_free(e.model);
}

/* Point i, which must be of this kind and at this value. */
static inline const eco_bifurcation *point_at(explored e, int i, eco_bifurcation_kind kind, double value)
{
    check(i < e.found->point_count);
    assert_int_equal(e.found->points[i].kind, kind);
    check_near(e.found->points[i].value, value, 1e-10 * fabs(value) + 1e-14);
    return &e.found->points[i];
}

#endif
