/* A tape at one point in intervals of 192 bits, for values that cancel beyond the reach of doubles. */
#ifndef ECO_KERNEL_PRECISE_H
#define ECO_KERNEL_PRECISE_H

#include "kernel/interval_tape.h"

/* It lives in `pool`, and serves one thread at a time. NULL if memory ran out. */
typedef struct eco_precise eco_precise;
eco_precise *eco_precise_create(eco_pool *pool, const eco_tape *tape);

/* Sharpens the outputs of the run that `tape` has just made on narrow inputs. */
void eco_precise_run(eco_precise *precise, const eco_interval_tape *tape, eco_interval *outputs);

#endif
