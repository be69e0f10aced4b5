/* A group of populations that may invade together, and a lower bound on each one's growth per head. */
#ifndef ECO_PROOF_INVADERS_H
#define ECO_PROOF_INVADERS_H

#include "proof/prover.h"

/* A gain R x_source(t - lag) in the equation of `target`, where R is positive. */
typedef struct {
    int target, source;
    const eco_poly *lag, *factor;
    const eco_poly *tangent; /* the constant c below */
} eco_gain;

/* Since z >= 1 + ln z, a gain adds at least c (2 - R0/R) + c ln(y_source(t - lag)/y_target) to the growth per
 * head, where y = x/v and c = R0 v_source/v_target. `growth` leaves out the logarithms: with weights that
 * balance them they are the derivative of an integral over the lag. */
typedef struct {
    bool *members;
    const eco_poly **growth;
    eco_gain *gains;
    int gain_count;
} eco_invaders;

/* The group is `state` and those that feed it and are fed by it. For -1, it is all that are not yet known to
 * persist, without their gains. Each growth is continuous where the persistent populations are positive. */
bool eco_invaders_form(const eco_prover *prover, int state, eco_invaders *group);

#endif
