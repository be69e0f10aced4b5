/* Part of a graph as straight-line code over registers:
 *
 *     inputs | constants | one result for each instruction
 *
 * The first `setup_count` instructions read only constants and the fixed inputs, and need to run only when
 * those change. A tape is never written after it is built; each thread has its own registers. */
#ifndef ECO_KERNEL_TAPE_H
#define ECO_KERNEL_TAPE_H

#include "model/graph.h"

typedef struct {
    eco_op op;   /* never a leaf */
    int a, b, c; /* registers; an absent operand repeats `a`. POWI holds its exponent in `c`. */
} eco_instruction;

typedef struct {
    int input_count, fixed_count, constant_count;
    int instruction_count, setup_count;
    int first_result, register_count; /* instruction i writes register first_result + i */
    int output_count;
    double *constants;
    eco_instruction *instructions;
    int *outputs; /* the register of each root; it may be an input or a constant */
} eco_tape;

/* Inputs below `fixed_count` are the fixed ones. Reports a graph that ran out of room, too. */
eco_status eco_tape_build(eco_tape *tape, eco_pool *pool, const eco_graph *graph, const eco_node *roots,
                          int root_count, int input_count, int fixed_count, eco_error *error);

/* Registers with the constants in place; NULL if memory ran out. Write the inputs to their front. */
double *eco_tape_registers(const eco_tape *tape, eco_pool *pool);

void eco_tape_setup(const eco_tape *tape, double *registers);

/* Runs what follows the setup, and copies the roots' values to `outputs` unless that is NULL. */
void eco_tape_run(const eco_tape *tape, double *registers, double *outputs);

#endif
