/* The common case as one tight loop: explicit steps no longer than the shortest delay, with no switch, break
 * or bound in reach. It hands anything else back to the general stepper. */
#ifndef ECO_INTEGRATE_CRUISE_H
#define ECO_INTEGRATE_CRUISE_H

#include "integrate/past.h"

typedef struct eco_solver eco_solver;

typedef struct {
    double t, h;
    double wanted,
        stop; /* it ends after the step that reaches the first, and before one that would the second */
    double shortest, longest, rtol;
    double handover; /* a step this long is better taken across the shortest delay */
    bool has_zero_delay;
    int64_t attempts, steps; /* the first counts down and the second up */
    double *y, *rates;
    const double *least;
    const double *lo, *hi; /* a step must end within these */
    const double *lengths;
    int64_t *cursors;
    eco_past *past; /* with room for every attempt */
    double *registers;
} eco_cruise;

/* Takes plain steps while it can, and returns how many. The tape and native code give the same bits. */
int64_t eco_cruise_run(eco_solver *solver, double wanted, double end);

/* Loads native code once the run has done enough work to pay for it. */
void eco_cruise_compile(eco_solver *solver);

#endif
