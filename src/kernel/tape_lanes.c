#include "kernel/lanes.h"
#include "kernel/vector_math.h"

static eco_vec (*const functions[ECO_OP_SELECT + 1])(eco_vec) = {
    [ECO_OP_SIN] = eco_vec_sin,   [ECO_OP_COS] = eco_vec_cos,   [ECO_OP_TAN] = eco_vec_tan,
    [ECO_OP_TANH] = eco_vec_tanh, [ECO_OP_SINH] = eco_vec_sinh, [ECO_OP_COSH] = eco_vec_cosh,
    [ECO_OP_ATAN] = eco_vec_atan, [ECO_OP_ASIN] = eco_vec_asin, [ECO_OP_ERF] = eco_vec_erf};

#define ROW(value) _Pragma("GCC unroll 16") for (int v = 0; v < ECO_VECTORS; v++) result[v] = (value)

static __attribute__((noinline)) void execute_rare(const eco_instruction *step, const eco_vec *rows,
                                                   eco_vec *restrict result)
{
    const eco_vec *a = rows + step->a * ECO_VECTORS, *b = rows + step->b * ECO_VECTORS;
    for (int v = 0; v < ECO_VECTORS; v++)
        switch (step->op) {
        case ECO_OP_POWI: result[v] = eco_vec_powi(a[v], step->c); break;
        case ECO_OP_EXP: result[v] = eco_vec_exp(a[v]); break;
        case ECO_OP_LOG: result[v] = eco_vec_log(a[v]); break;
        case ECO_OP_POW: result[v] = eco_vec_pow(a[v], b[v]); break;
        case ECO_OP_SQRT: result[v] = eco_vec_sqrt(a[v]); break;
        case ECO_OP_ABS: result[v] = eco_vec_abs(a[v]); break;
        case ECO_OP_FLOOR: result[v] = eco_vec_floor(a[v]); break;
        case ECO_OP_MIN: result[v] = eco_vec_least(a[v], b[v]); break;
        case ECO_OP_MAX: result[v] = eco_vec_greatest(a[v], b[v]); break;
        case ECO_OP_LESS: result[v] = eco_vec_truth(a[v] < b[v]); break;
        case ECO_OP_LESS_EQUAL: result[v] = eco_vec_truth(a[v] <= b[v]); break;
        case ECO_OP_SELECT:
            result[v] = eco_vec_select(a[v] != 0, b[v], rows[step->c * ECO_VECTORS + v]);
            break;
        default: result[v] = functions[step->op](a[v]); break;
        }
}

void ECO_ISA_NAME(eco_lanes_execute)(const eco_tape *tape, int first, int end, double *registers)
{
    eco_vec *rows = (eco_vec *)registers, *result = rows + (tape->first_result + first) * ECO_VECTORS;
    const eco_instruction *last = tape->instructions + end;
    for (const eco_instruction *next = tape->instructions + first; next < last; next++) {
        const eco_instruction step = *next;
        const eco_vec *a = rows + step.a * ECO_VECTORS, *b = rows + step.b * ECO_VECTORS;
        if (step.op == ECO_OP_MUL)
            ROW(a[v] * b[v]);
        else if (step.op == ECO_OP_SUB)
            ROW(a[v] - b[v]);
        else if (step.op == ECO_OP_ADD)
            ROW(a[v] + b[v]);
        else if (step.op == ECO_OP_DIV)
            ROW(a[v] / b[v]);
        else if (step.op == ECO_OP_POWI && step.c == 2)
            ROW(a[v] * a[v]);
        else if (step.op == ECO_OP_NEG)
            ROW(-a[v]);
        else
            execute_rare(next, rows, result);
        result += ECO_VECTORS;
    }
}
