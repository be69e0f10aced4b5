#include "kernel/lanes.h"

#include <stdlib.h>
#include <string.h>

static eco_isa processor_isa(void)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return ECO_ISA_AVX512;
    if (__builtin_cpu_supports("avx2"))
        return ECO_ISA_AVX2;
#endif
    return ECO_ISA_BASELINE;
}

eco_isa eco_isa_best(void)
{
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    const eco_isa best = processor_isa();
    const char *wanted = getenv("ECOLAG_ISA");
    for (eco_isa isa = ECO_ISA_BASELINE; wanted && isa < best; isa++)
        if (strcmp(wanted, names[isa]) == 0)
            return isa;
    return best;
}

void eco_lanes_fill(double *row, double value)
{
    for (int lane = 0; lane < ECO_LANES; lane++)
        row[lane] = value;
}

double *eco_lanes_registers(const eco_tape *tape, eco_pool *pool)
{
    double *registers = ECO_NEW(pool, double, (size_t)tape->register_count *ECO_LANES);
    for (int i = 0; registers && i < tape->constant_count; i++)
        eco_lanes_fill(registers + (tape->input_count + i) * ECO_LANES, tape->constants[i]);
    return registers;
}

void eco_lanes_setup(eco_isa isa, const eco_tape *tape, double *registers)
{
    ECO_ISA_PICK(isa, eco_lanes_execute)(tape, 0, tape->setup_count, registers);
}

void eco_lanes_run(eco_isa isa, const eco_tape *tape, double *registers)
{
    ECO_ISA_PICK(isa, eco_lanes_execute)(tape, tape->setup_count, tape->instruction_count, registers);
}

uint64_t eco_subnormals_flush(void)
{
    uint64_t mode = 0;
#if defined(__x86_64__)
    mode = __builtin_ia32_stmxcsr();
    eco_subnormals_restore(mode | 0x8040); /* flush-to-zero and denormals-are-zero */
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    eco_subnormals_restore(mode | 0x1000000); /* FZ */
#endif
    return mode;
}

void eco_subnormals_restore(uint64_t mode)
{
#if defined(__x86_64__)
    __builtin_ia32_ldmxcsr((unsigned)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#else
    (void)mode;
#endif
}
