/* The cruise loop, compiled once into the library and again for each model as native code. The includer
 * defines the type CRUISE_SYSTEM, CRUISE_STATES, CRUISE_DELAYS, CRUISE_RATES(registers, moving, outputs), and
 * the tables CRUISE_DELAY_STARTS, CRUISE_LAG(position) and CRUISE_LAG_STATE(lag); they may read `system`. */
#ifndef ECO_INTEGRATE_CRUISE_LOOP_H
#define ECO_INTEGRATE_CRUISE_LOOP_H

#include "integrate/cruise.h"
#include "integrate/stages.h"

/* Every delayed time lies in the pieces already taken, and rises from stage to stage. */
ECO_STAGE_FUNCTION void cruise_lags(const eco_cruise *cruise, const eco_past *past,
                                    const CRUISE_SYSTEM *system, int64_t *cursors, double t, double *moving)
{
    (void)system;
    double *lags = moving + 1 + CRUISE_STATES;
    ECO_UNROLL_STATES
    for (int d = 0; d < CRUISE_DELAYS; d++) {
        const double length = cruise->lengths[d], back = t - length, sought = back - eco_lag_blur(t, length);
        const eco_piece *piece = eco_past_piece(past, cursors[d]);
        while (piece->t1 <= sought && cursors[d] + 1 < past->end)
            piece = eco_past_piece(past, ++cursors[d]);
        const double s = eco_piece_fraction(piece, back);
        ECO_UNROLL_STATES
        for (int at = CRUISE_DELAY_STARTS[d]; at < CRUISE_DELAY_STARTS[d + 1]; at++) {
            const int lag = CRUISE_LAG(at), state = CRUISE_LAG_STATE(lag);
            lags[lag] = length == 0 ? moving[1 + state] : eco_quartic(piece->c[state], s);
        }
    }
}

/* A state that turns within the step stays on the near side of its first tangent. */
ECO_STAGE_FUNCTION bool cruise_within(const eco_cruise *cruise, int n, double h, const double *y,
                                      const double *z, const double *k)
{
    bool within = true;
    ECO_UNROLL_STATES
    for (int i = 0; i < n; i++) {
        const double reach = y[i] + h * k[i];
        within = within && z[i] >= cruise->lo[i] && z[i] <= cruise->hi[i] &&
                 ((reach >= cruise->lo[i] && reach <= cruise->hi[i]) ||
                  (k[i] < 0) == (k[(ECO_DOPRI_STAGES - 1) * n + i] < 0));
    }
    return within;
}

/* `moving` is t, the states, the lags and the modes. `k` begins with the rates at `y`. */
ECO_STAGE_FUNCTION void cruise_loop(eco_cruise *cruise, const CRUISE_SYSTEM *system, double *y, double *k,
                                    double *moving, int64_t *cursors)
{
    const int n = CRUISE_STATES;
    double *z = moving + 1;
    double t = cruise->t, proposed = cruise->h;
    eco_past past = *cruise->past;
    while (cruise->attempts > 0 && t < cruise->wanted) {
        const double h = eco_smaller(proposed, cruise->longest), t1 = t + h;
        if (t1 >= cruise->stop || h < cruise->shortest || proposed > cruise->handover)
            break;
        cruise->attempts--;
        ECO_UNROLL_STATES
        for (int d = 0; d < CRUISE_DELAYS; d++)
            cursors[d] = cruise->cursors[d];
        ECO_UNROLL
        for (int stage = 1; stage < ECO_DOPRI_STAGES; stage++) {
            eco_stage_state(n, stage, h, y, k, z);
            moving[0] = t + ECO_DOPRI_C[stage] * h;
            if (ECO_DOPRI_C[stage] != ECO_DOPRI_C[stage - 1] || cruise->has_zero_delay)
                cruise_lags(cruise, &past, system, cursors, moving[0], moving);
            CRUISE_RATES(cruise->registers, moving, k + stage * n);
        }
        const double square = eco_stage_error(n, h, y, z, k, cruise->least, cruise->rtol);
        if (!(square < INFINITY) || !cruise_within(cruise, n, h, y, z, k))
            break;
        proposed = h * eco_stage_factor(square);
        if (square > 1)
            continue;
        eco_piece *piece = eco_past_piece(&past, past.end++);
        piece->t0 = t;
        piece->t1 = t = t1;
        piece->inverse_length = 1 / h;
        eco_stage_dense(n, h, y, z, k, piece);
        ECO_UNROLL_STATES
        for (int i = 0; i < n; i++) {
            y[i] = z[i];
            k[i] = k[(ECO_DOPRI_STAGES - 1) * n + i];
        }
        ECO_UNROLL_STATES
        for (int d = 0; d < CRUISE_DELAYS; d++)
            cruise->cursors[d] = cursors[d];
        cruise->steps++;
    }
    cruise->t = t;
    cruise->h = proposed;
    cruise->past->end = past.end;
}

#ifdef ECO_NATIVE
void eco_rates_native(const double *registers, const double *moving, double *outputs)
{
    CRUISE_RATES(registers, moving, outputs);
}

/* Local copies let the compiler keep a small model in registers. */
void eco_cruise_native(eco_cruise *shared)
{
    eco_cruise cruise = *shared;
    double y[CRUISE_STATES], k[ECO_DOPRI_STAGES * CRUISE_STATES], moving[CRUISE_MOVING];
    int64_t cursors[CRUISE_DELAYS + 1];
    ECO_UNROLL
    for (int i = 0; i < CRUISE_STATES; i++) {
        y[i] = cruise.y[i];
        k[i] = cruise.rates[i];
    }
    ECO_UNROLL
    for (int i = 0; i < CRUISE_MOVING; i++)
        moving[i] = cruise.registers[CRUISE_FIXED + i];
    cruise_loop(&cruise, NULL, y, k, moving, cursors);
    ECO_UNROLL
    for (int i = 0; i < CRUISE_STATES; i++) {
        cruise.y[i] = y[i];
        cruise.rates[i] = k[i];
    }
    *shared = cruise;
}
#endif

#endif
