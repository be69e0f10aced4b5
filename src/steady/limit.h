/* The limits of a tape's outputs as some of its inputs fall to zero. */
#ifndef ECO_STEADY_LIMIT_H
#define ECO_STEADY_LIMIT_H

#include "kernel/tape.h"

/* The leading term, factor · ε^order, of a quantity as ε falls to zero. A factor of 0 means only that it is
 * of smaller order than that; an exact zero has an infinite order. */
typedef struct {
    double factor, order;
} eco_leading_term;

eco_leading_term eco_leading_constant(double value);

/* `terms` has one entry for each register, with the inputs filled in. A limit is NaN where there is none, or
 * leading terms do not show it. */
void eco_tape_limits(const eco_tape *tape, eco_leading_term *terms, double *limits);

#endif
