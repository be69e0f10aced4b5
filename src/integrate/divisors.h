/* What the equations divide by, or take a root or logarithm of. Where one of these vanishes along with the
 * states, as N does in S*I/N, doubles no longer suffice: see kernel/wide.h. */
#ifndef ECO_INTEGRATE_DIVISORS_H
#define ECO_INTEGRATE_DIVISORS_H

#include "kernel/tape.h"
#include "model/model.h"

eco_status eco_divisors_build(eco_tape *divisors, eco_pool *pool, const eco_model *model, eco_error *error);

/* `registers` are the tape's own. Present states stand in for delayed ones. */
bool eco_divisors_vanish(const eco_tape *divisors, const eco_model *model, const double *parameters, double t,
                         const double *states, double *registers);

#endif
