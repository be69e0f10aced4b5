/* The stochastic stepper. sde_lanes.c compiles it over the tape. As native code it follows a function
 * scheme_step and a definition of ECO_SDE_SHAPE, so that its loops unroll and a step stays in registers. */
#ifndef ECO_INTEGRATE_SDE_STEP_H
#define ECO_INTEGRATE_SDE_STEP_H

#include "integrate/sde_rows.h"
#include "kernel/vector.h"

#ifdef ECO_NATIVE
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

/* Copies vectors first to first + count - 1 of each input of the scheme to `moving`, `count` for each input,
 * and records the states in their rings on the way. Between steps a lag is interpolated linearly. */
ECO_INLINE void load_inputs(const eco_sde_lanes *lanes, eco_sde_shape shape, const eco_vec *normals,
                            int first, int count, eco_vec *restrict moving)
{
    const eco_vec *variables = (const eco_vec *)lanes->variables + first;
    eco_vec *past = (eco_vec *)lanes->past + first;
    for (int v = 0; v < count; v++)
        *moving++ = eco_vec_of((double)lanes->step * lanes->h);
    UNROLLED for (int i = 0; i < shape.variables; i++)
    {
        for (int v = 0; v < count; v++)
            *moving++ = variables[i * ECO_VECTORS + v];
    }
    UNROLLED for (int i = 0; i < shape.rings; i++)
    {
        const eco_sde_ring ring = lanes->rings[i];
        eco_vec *head = past + (ring.first_row + lanes->heads[i]) * ECO_VECTORS;
        for (int v = 0; v < count; v++)
            head[v] = variables[ring.state * ECO_VECTORS + v];
    }
    UNROLLED for (int i = 0; i < shape.lags; i++)
    {
        const eco_sde_lag lag = lanes->lags[i];
        const eco_sde_ring ring = lanes->rings[lag.ring];
        const int behind = lanes->heads[lag.ring] - lag.back,
                  row = behind < 0 ? behind + ring.length : behind;
        const eco_vec *newer = past + (ring.first_row + row) * ECO_VECTORS;
        const eco_vec *older = newer + (row ? -1 : ring.length - 1) * ECO_VECTORS;
        for (int v = 0; v < count; v++)
            if (lag.beyond == 0)
                *moving++ = newer[v];
            else
                *moving++ = newer[v] + lag.beyond * (older[v] - newer[v]);
    }
    UNROLLED for (int i = 0; i < shape.normals; i++)
    {
        for (int v = 0; v < count; v++)
            *moving++ = normals[i * ECO_VECTORS + first + v];
    }
}

/* The watched lanes of vector v in which a state has something to be noted. */
ECO_INLINE eco_mask find_alarms(const eco_sde_lanes *lanes, eco_sde_shape shape, int v)
{
    const eco_vec *states = (const eco_vec *)lanes->variables + v;
    const eco_vec *floors = (const eco_vec *)lanes->floors + v,
                  *ceilings = (const eco_vec *)lanes->ceilings + v;
    eco_mask alarms = {0};
    UNROLLED for (int i = 0; i < shape.states * ECO_VECTORS; i += ECO_VECTORS)
    {
        /* Clamping changes the bits of whatever lies outside, and of a NaN. */
        const eco_vec clamped = eco_vec_min(eco_vec_max(states[i], floors[i]), ceilings[i]);
        alarms |= (eco_mask)clamped ^ (eco_mask)states[i];
    }
    return alarms & ((const eco_mask *)lanes->watched)[v];
}

#ifdef ECO_NATIVE
ECO_INLINE eco_mask take_step(const eco_sde_lanes *lanes, eco_sde_shape shape, const void *tape,
                              eco_vec *registers, const eco_vec *normals)
{
    eco_mask alarms = {0};
    for (int v = 0; v < ECO_VECTORS; v++) {
        eco_vec values[ECO_SDE_INPUTS];
        load_inputs(lanes, shape, normals, v, 1, values);
        scheme_step(registers, values, values, 1); /* all lanes have the same parameters */
        UNROLLED for (int i = 0; i < shape.variables; i++)
        {
            ((eco_vec *)lanes->variables)[i * ECO_VECTORS + v] = values[i];
        }
        alarms |= find_alarms(lanes, shape, v);
    }
    return alarms;
}
#else
#define ECO_SDE_SHAPE shared->shape

ECO_INLINE eco_mask take_step(const eco_sde_lanes *lanes, eco_sde_shape shape, const eco_tape *tape,
                              eco_vec *registers, const eco_vec *normals)
{
    load_inputs(lanes, shape, normals, 0, ECO_VECTORS, registers + tape->fixed_count * ECO_VECTORS);
    ECO_ISA_NAME(eco_lanes_execute)(tape, tape->setup_count, tape->instruction_count, (double *)registers);
    for (int i = 0; i < shape.variables; i++)
        for (int v = 0; v < ECO_VECTORS; v++)
            ((eco_vec *)lanes->variables)[i * ECO_VECTORS + v] =
                registers[tape->outputs[i] * ECO_VECTORS + v];
    eco_mask alarms = {0};
    for (int v = 0; v < ECO_VECTORS; v++)
        alarms |= find_alarms(lanes, shape, v);
    return alarms;
}
#endif

int ECO_ISA_NAME(eco_sde_advance)(eco_sde_lanes *shared, const void *tape, double *registers,
                                  const double *normals, int count)
{
    const eco_sde_shape shape = ECO_SDE_SHAPE;
    eco_sde_lanes lanes = *shared; /* a private copy, which the stores to rows cannot alias */
#ifdef ECO_NATIVE
    eco_sde_ring rings[ECO_SDE_INPUTS];
    eco_sde_lag lags[ECO_SDE_INPUTS];
    UNROLLED for (int i = 0; i < shape.rings; i++) rings[i] = lanes.rings[i];
    UNROLLED for (int i = 0; i < shape.lags; i++) lags[i] = lanes.lags[i];
    lanes.rings = rings;
    lanes.lags = lags;
#endif
    int taken = 0;
    for (lanes.alarmed = false; !lanes.alarmed && taken < count; taken++, lanes.step++) {
        const eco_vec *own = (const eco_vec *)normals + taken * shape.normals * ECO_VECTORS;
        lanes.alarmed = eco_mask_any(take_step(&lanes, shape, tape, (eco_vec *)registers, own) != 0);
        UNROLLED for (int i = 0; i < shape.rings; i++)
        {
            lanes.heads[i] = lanes.heads[i] + 1 == lanes.rings[i].length ? 0 : lanes.heads[i] + 1;
        }
    }
    shared->step = lanes.step;
    shared->alarmed = lanes.alarmed;
    return taken;
}

#endif
