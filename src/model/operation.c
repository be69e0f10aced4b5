#include "model/graph.h"

#include <math.h>

int eco_op_arity(eco_op op)
{
    return op < ECO_OP_NEG ? 0 : op < ECO_OP_ADD ? 1 : op < ECO_OP_SELECT ? 2 : 3;
}

const char *eco_op_function(eco_op op)
{
    static const char *const names[ECO_OP_SELECT + 1] = {
        [ECO_OP_EXP] = "exp",   [ECO_OP_LOG] = "log",    [ECO_OP_SQRT] = "sqrt", [ECO_OP_SIN] = "sin",
        [ECO_OP_COS] = "cos",   [ECO_OP_TAN] = "tan",    [ECO_OP_TANH] = "tanh", [ECO_OP_SINH] = "sinh",
        [ECO_OP_COSH] = "cosh", [ECO_OP_ATAN] = "atan",  [ECO_OP_ASIN] = "asin", [ECO_OP_ERF] = "erf",
        [ECO_OP_POW] = "pow",   [ECO_OP_FLOOR] = "floor"};
    return names[op];
}

bool eco_op_switches(eco_op op)
{
    return op == ECO_OP_ABS || op == ECO_OP_FLOOR || op >= ECO_OP_MIN;
}

static double whole_power(double base, int exponent)
{
    double product = exponent & 1 ? base : 1;
    while (exponent >>= 1) {
        base *= base;
        if (exponent & 1)
            product *= base;
    }
    return product;
}

double eco_op_apply(eco_op op, double a, double b, double c, int index)
{
    switch (op) {
    case ECO_OP_NEG: return -a;
    case ECO_OP_POWI: return whole_power(a, index);
    case ECO_OP_EXP: return exp(a);
    case ECO_OP_LOG: return log(a);
    case ECO_OP_SQRT: return sqrt(a);
    case ECO_OP_SIN: return sin(a);
    case ECO_OP_COS: return cos(a);
    case ECO_OP_TAN: return tan(a);
    case ECO_OP_TANH: return tanh(a);
    case ECO_OP_SINH: return sinh(a);
    case ECO_OP_COSH: return cosh(a);
    case ECO_OP_ATAN: return atan(a);
    case ECO_OP_ASIN: return asin(a);
    case ECO_OP_ERF: return erf(a);
    case ECO_OP_ABS: return fabs(a);
    case ECO_OP_FLOOR: return floor(a);
    case ECO_OP_ADD: return a + b;
    case ECO_OP_SUB: return a - b;
    case ECO_OP_MUL: return a * b;
    case ECO_OP_DIV: return a / b;
    case ECO_OP_POW: return pow(a, b);
    case ECO_OP_MIN: return a <= b || isnan(a) ? a : b; /* unlike fmin, it does not hide a NaN */
    case ECO_OP_MAX: return a >= b || isnan(a) ? a : b;
    case ECO_OP_LESS: return a < b;
    case ECO_OP_LESS_EQUAL: return a <= b;
    case ECO_OP_SELECT: return a != 0 ? b : c;
    default: return NAN;
    }
}
