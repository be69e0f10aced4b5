/* A tape in the range of long double, for quotients of vanishing quantities. In S*I/N the product underflows
 * long before the quotient does, and at last it is 0/0. */
#ifndef ECO_KERNEL_WIDE_H
#define ECO_KERNEL_WIDE_H

#include "kernel/tape.h"

/* Like eco_tape_run. Here and below, `scratch` holds two numbers for each register. */
void eco_wide_run(const eco_tape *tape, double *registers, long double *scratch, double *outputs);

/* Replaces each output that is not finite by its limit, if it has one, as those of the moving inputs below
 * `end` that are 0 fall to 0 from above. */
void eco_wide_limit(const eco_tape *tape, const double *registers, int end, long double *scratch,
                    double *outputs);

#endif
