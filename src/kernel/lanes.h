/* A tape run for ECO_LANES parameter sets or paths at once, on the widest vectors that the processor has.
 * A lane's result depends neither on its neighbours, nor on its position, nor on the instruction set, and
 * native code gives the same bits. Elementary functions may differ from the scalar tape's in the last places.
 *
 * A file src/.../NAME_lanes.c is compiled once for each instruction set. It computes with kernel/vector.h
 * and kernel/vector_math.h, and defines
 *
 *     void ECO_ISA_NAME(eco_step)(eco_block *block) { ... }
 *
 * Its header says `ECO_ISA_DECLARE(void, eco_step, (eco_block *block));`, and ordinary code calls
 * `ECO_ISA_PICK(isa, eco_step)(block)`. What the two sides share holds doubles, never eco_vec. */
#ifndef ECO_KERNEL_LANES_H
#define ECO_KERNEL_LANES_H

#include "kernel/tape.h"
#include "kernel/vector.h"

typedef enum { ECO_ISA_BASELINE, ECO_ISA_AVX2, ECO_ISA_AVX512 } eco_isa;

/* The widest set that the processor runs. ECOLAG_ISA=baseline, avx2 or avx512 lowers it. */
eco_isa eco_isa_best(void);

#if defined(__x86_64__)
#define ECO_ISA_DECLARE(type, name, parameters)                                                              \
    type name##_baseline parameters;                                                                         \
    type name##_avx2 parameters;                                                                             \
    type name##_avx512 parameters
#define ECO_ISA_PICK(isa, name)                                                                              \
    ((isa) == ECO_ISA_AVX512 ? name##_avx512 : (isa) == ECO_ISA_AVX2 ? name##_avx2 : name##_baseline)
#else
#define ECO_ISA_DECLARE(type, name, parameters) type name##_baseline parameters
#define ECO_ISA_PICK(isa, name) ((void)(isa), name##_baseline)
#endif

/* One row for each register, with the constants in place: lane l of register r is [r * ECO_LANES + l].
 * NULL if memory ran out. */
double *eco_lanes_registers(const eco_tape *tape, eco_pool *pool);

/* Puts one value in every lane of a row. */
void eco_lanes_fill(double *row, double value);

/* As eco_tape_setup and eco_tape_run. Root i is then in the row of register tape->outputs[i]. */
void eco_lanes_setup(eco_isa isa, const eco_tape *tape, double *registers);
void eco_lanes_run(eco_isa isa, const eco_tape *tape, double *registers);

/* Instructions first to end - 1; a NAME_lanes.c file may call ECO_ISA_NAME(eco_lanes_execute) directly. */
ECO_ISA_DECLARE(void, eco_lanes_execute, (const eco_tape *tape, int first, int end, double *registers));

/* Makes this thread treat numbers below 2e-308 as zero: an extinct population otherwise sticks there, where
 * many processors are slow. Returns the mode to restore. */
uint64_t eco_subnormals_flush(void);
void eco_subnormals_restore(uint64_t mode);

#endif
