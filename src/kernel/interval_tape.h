/* A tape run in intervals: forward to enclose its outputs, and backward to narrow its inputs. */
#ifndef ECO_KERNEL_INTERVAL_TAPE_H
#define ECO_KERNEL_INTERVAL_TAPE_H

#include "kernel/interval.h"
#include "kernel/tape.h"
#include "model/model.h"

/* It serves one thread at a time. Write the inputs to the front of `registers`. */
typedef struct {
    eco_tape tape;
    eco_interval *registers;
    bool *broken;   /* for each register: somewhere in the box it may be undefined, or jump */
    bool *narrowed; /* scratch */
} eco_interval_tape;

/* As eco_tape_build. Constants are enclosed as typed. */
eco_status eco_interval_tape_build(eco_interval_tape *tape, eco_pool *pool, const eco_graph *graph,
                                   const eco_node *roots, int root_count, int input_count, int fixed_count,
                                   eco_error *error);

/* Once before the first run, and whenever the fixed inputs change. */
void eco_interval_tape_setup(eco_interval_tape *tape);

/* Encloses each root wherever it is defined; `outputs` may be NULL. True if every root is defined and
 * continuous on the whole box. */
bool eco_interval_tape_run(eco_interval_tape *tape, eco_interval *outputs);

/* After a run: narrows the inputs that are not fixed, keeping every point at which each root lies in its
 * target (NULL: is zero). False if there is none. HC4 of Benhamou, Goualard, Granvilliers & Puget (1999). */
bool eco_interval_tape_narrow(eco_interval_tape *tape, const eco_interval *targets);

/* One node, outside hot loops. `inputs` may be NULL if it reads none; `continuous` may be NULL.
 * Without memory the answer is the whole line, and not continuous. */
eco_interval eco_interval_value(const eco_graph *graph, eco_node node, const eco_interval *inputs,
                                bool *continuous);

/* The model's parameters as typed, to the front of `inputs`. */
void eco_interval_parameters(const eco_model *model, eco_interval *inputs);

#endif
