/* Native code for long jobs: C source for a tape, compiled by the user's compiler, cached and loaded.
 * It gives the same bits as the tape, so nothing but speed depends on whether it is there.
 *
 * A stepper is written once. `eco_embed(eco_stepper_source src/.../stepper.h)` in a file of cmake/parts/
 * defines `const char eco_stepper_source[]`: its text, with every #include "..." expanded. Then
 *
 *     eco_text source = {.pool = pool};
 *     eco_text_format(&source, "#define STATES %d\n", count);
 *     eco_native_emit(&source, tape, "rates", ECO_EMIT_VECTOR);
 *     eco_text_add(&source, eco_stepper_source);
 *     eco_native *native = eco_native_load(&source, work > threshold);
 *     stepper step = native ? (stepper)eco_native_find(native, "eco_step_native") : step_on_tape;
 *
 * Native source is compiled with ECO_NATIVE defined and with ECO_ISA_NAME(name) as name##_native. It can
 * call the C and maths libraries, but reaches the project's own functions only through pointers. */
#ifndef ECO_KERNEL_NATIVE_H
#define ECO_KERNEL_NATIVE_H

#include "base/text.h"
#include "kernel/tape.h"

typedef enum {
    /* static inline void NAME(const double *fixed, const double *moving, double *outputs) */
    ECO_EMIT_SCALAR,
    /* static inline void NAME(const eco_vec *fixed, const eco_vec *moving, eco_vec *outputs, int stride)
     * Register r is fixed[r * ECO_VECTORS], so pass the rows of kernel/lanes.h plus the vector's number.
     * The other two step by `stride`: ECO_VECTORS for rows, 1 for local arrays. It brings along
     * kernel/vector.h and kernel/vector_math.h. */
    ECO_EMIT_VECTOR
} eco_emit_kind;

/* Appends a function that runs what follows the tape's setup. `fixed` is the tape's registers after that
 * setup, so one compilation serves all parameter values. `moving` holds the inputs from fixed_count on.
 * `outputs` may overlap `moving`. The code is made of numbers alone: none of the user's text enters it. */
void eco_native_emit(eco_text *source, const eco_tape *tape, const char *name, eco_emit_kind kind);

/* Beyond this many instructions compiling takes seconds and gains little. */
enum { ECO_NATIVE_MAX_INSTRUCTIONS = 4000 };

typedef struct eco_native eco_native;
typedef void (*eco_native_function)(void);

/* The source as loaded code for the instruction set eco_isa_best(): from the cache, or else compiled, if the
 * job is `worth_compiling` (some 0.1 to 0.3 s). NULL means: use the tape. That is no error.
 * ECOLAG_NATIVE=never always gives NULL, and ECOLAG_NATIVE=always compiles for any job.
 * ECOLAG_CC names another compiler than cc; with ECOLAG_NATIVE_LOG set, its messages are let through. */
eco_native *eco_native_load(const eco_text *source, bool worth_compiling);

/* A function of the source that is not static, or NULL. Cast it to its type. */
eco_native_function eco_native_find(eco_native *native, const char *name);

/* NULL is allowed. */
void eco_native_free(eco_native *native);

#endif
