/* Growth rates of absent populations. */
#ifndef ECO_STEADY_THRESHOLDS_INVASION_H
#define ECO_STEADY_THRESHOLDS_INVASION_H

#include "ecolag/thresholds.h"
#include "steady/linearisation.h"

/* The rightmost root of the linearisation at the last point, among the states flagged in `chosen`, and the
 * stability within them; `zeros` roots on the axis are excused. NaN and unknown where that is not confirmed.
 */
eco_status eco_rightmost_among(const eco_linearisation *linear, const bool *chosen, int zeros, double *rate,
                               eco_stability *stability, eco_error *error);

/* Fills the invaders of a boundary at its `state`, with their rates if it is an equilibrium. */
eco_status eco_find_invaders(eco_boundary *boundary, eco_pool *pool, eco_linearisation *linear,
                             eco_error *error);

/* boundary_cycles.c: simulates the faces of the boundary equilibria that are listed, and appends the
 * oscillations that it finds. */
eco_status eco_find_boundary_cycles(eco_thresholds *result, eco_linearisation *linear, double effort,
                                    const eco_context *context, eco_error *error);

#endif
