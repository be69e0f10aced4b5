/* What the tests of sweeps share. */
#ifndef ECO_TESTS_SWEEPING_H
#define ECO_TESTS_SWEEPING_H

#include "support/testing.h"

#include "ecolag/sweep.h"

#include <math.h>

#define PI 3.14159265358979323846

typedef struct {
    eco_model *model;
    eco_sweep *sweep;
    const eco_sweep_row *rows;
} swept;

static inline eco_sweep_options grid(const char *name, double lo, double hi, int count)
{
    eco_sweep_options options = eco_sweep_defaults();
    options.vary[0] = (eco_span){name, lo, hi, count};
    options.vary_count = name != NULL;
    options.regimes = false;
    return options;
}

/* Only the range over [discard, to]. */
static inline eco_sweep_options timed(eco_sweep_options options, double discard, double to)
{
    options.measures = ECO_MEASURE_RANGE;
    options.discard = discard;
    options.to = to;
    options.rtol = 1e-10;
    return options;
}

/* Takes over the model. */
static inline swept sweep_of(eco_model *model, eco_sweep_options options)
{
    swept s = {.model = model};
    eco_error error;
    check_ok(eco_sweep_find(&s.sweep, model, &options, NULL, &error), error);
    s.rows = s.sweep->rows;
    return s;
}

static inline void release(swept s)
{
    eco_sweep_free(s.sweep);
    eco_model_free(s.model);
}

#endif
