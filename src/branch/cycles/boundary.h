/* Cycles on the boundary at the model's own parameter values, with each absent state's invasion rate. */
#ifndef ECO_BRANCH_CYCLES_BOUNDARY_H
#define ECO_BRANCH_CYCLES_BOUNDARY_H

#include "ecolag/cycles.h"
#include "ecolag/equilibria.h"

/* Simulates within the face of each boundary equilibrium that is unstable there (or has no roots listed), and
 * refines what repeats by collocation; so it finds the cycles that attract within their face, and proves
 * nothing. The orbits live in `pool`. A state is absent where orbit.invasion is not NaN. */
eco_status eco_boundary_cycles(eco_pool *pool, const eco_equilibria *equilibria, eco_orbit **orbits,
                               int *count, const eco_context *context, eco_error *error);

#endif
