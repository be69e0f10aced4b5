/* Weighted sums of the states that stay constant along solutions, as S + I + R does in a closed population.
 */
#ifndef ECO_STEADY_CONSERVATION_H
#define ECO_STEADY_CONSERVATION_H

#include "model/model.h"

/* Writes a basis in reduced echelon form to the rows of `laws`, n by n, and returns how many there are. They
 * hold at scattered states of about this `size`, and so everywhere but by accident; and for `parameters`, of
 * which `varied` may take any value unless it is -1. */
int eco_conservation_laws(const eco_model *model, const double *parameters, int varied, double size,
                          double *laws);

/* A model with the same solutions where the totals have their start values, and that draws all others there.
 * So its equilibria are isolated, and their further roots are stable. It shares memory with `model`.
 * NULL unless the totals are separate sums of populations with start values. `totals` receives them as text.
 */
const eco_model *eco_hold_totals(eco_pool *pool, const eco_model *model, int varied, const char **totals);

#endif
