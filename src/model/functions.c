#include "model/functions.h"

#include <string.h>

eco_node eco_truth(eco_graph *graph, eco_node a)
{
    const eco_op op = graph->terms[a].op;
    return op == ECO_OP_LESS || op == ECO_OP_LESS_EQUAL ? a : eco_select(graph, a, ECO_ONE, ECO_ZERO);
}

static eco_node logarithm(eco_graph *graph, eco_node a, double base)
{
    const eco_node natural = eco_unary(graph, ECO_OP_LOG, a);
    return eco_div(graph, natural, eco_unary(graph, ECO_OP_LOG, eco_constant(graph, base)));
}

static eco_node build_log10(eco_graph *graph, const eco_node *a)
{
    return logarithm(graph, a[0], 10);
}

static eco_node build_log2(eco_graph *graph, const eco_node *a)
{
    return logarithm(graph, a[0], 2);
}

static eco_node half_pi(eco_graph *graph)
{
    const eco_node pi = eco_pi(graph);
    return eco_div(graph, pi, eco_constant(graph, 2));
}

static eco_node build_acos(eco_graph *graph, const eco_node *a)
{
    const eco_node right_angle = half_pi(graph);
    return eco_sub(graph, right_angle, eco_unary(graph, ECO_OP_ASIN, a[0]));
}

static eco_node build_sign(eco_graph *graph, const eco_node *a)
{
    const eco_node positive = eco_binary(graph, ECO_OP_LESS, ECO_ZERO, a[0]);
    return eco_sub(graph, positive, eco_binary(graph, ECO_OP_LESS, a[0], ECO_ZERO));
}

static eco_node build_heav(eco_graph *graph, const eco_node *a)
{
    return eco_binary(graph, ECO_OP_LESS_EQUAL, ECO_ZERO, a[0]);
}

static eco_node build_atan2(eco_graph *graph, const eco_node *a)
{
    const eco_node y = a[0], x = a[1], pi = eco_pi(graph), minus_pi = eco_neg(graph, pi);
    const eco_node angle = eco_unary(graph, ECO_OP_ATAN, eco_div(graph, y, x));
    const eco_node turn = eco_select(graph, build_heav(graph, &y), pi, minus_pi);
    const eco_node left = eco_add(graph, angle, turn), side = build_sign(graph, &y);
    const eco_node upright = eco_mul(graph, side, half_pi(graph));
    const eco_node right = eco_select(graph, eco_binary(graph, ECO_OP_LESS, ECO_ZERO, x), angle, upright);
    return eco_select(graph, eco_binary(graph, ECO_OP_LESS, x, ECO_ZERO), left, right);
}

static eco_node build_erfc(eco_graph *graph, const eco_node *a)
{
    return eco_sub(graph, ECO_ONE, eco_unary(graph, ECO_OP_ERF, a[0]));
}

static eco_node build_ceil(eco_graph *graph, const eco_node *a)
{
    return eco_neg(graph, eco_unary(graph, ECO_OP_FLOOR, eco_neg(graph, a[0])));
}

static eco_node build_mod(eco_graph *graph, const eco_node *a)
{
    return eco_sub(graph, a[0],
                   eco_mul(graph, a[1], eco_unary(graph, ECO_OP_FLOOR, eco_div(graph, a[0], a[1]))));
}

static eco_node build_not(eco_graph *graph, const eco_node *a)
{
    return eco_select(graph, a[0], ECO_ZERO, ECO_ONE);
}

static eco_node build_if(eco_graph *graph, const eco_node *a)
{
    return eco_select(graph, a[0], a[1], a[2]);
}

static const eco_function FUNCTIONS[] = {{"exp", 1, .op = ECO_OP_EXP, .tex = "\\exp"},
                                         {"log", 1, .op = ECO_OP_LOG, .tex = "\\ln"},
                                         {"ln", 1, .op = ECO_OP_LOG, .tex = "\\ln"},
                                         {"log10", 1, .build = build_log10, .tex = "\\log_{10}"},
                                         {"log2", 1, .build = build_log2, .tex = "\\log_{2}"},
                                         {"sqrt", 1, .op = ECO_OP_SQRT},
                                         {"pow", 2, .op = ECO_OP_POW},
                                         {"sin", 1, .op = ECO_OP_SIN, .tex = "\\sin"},
                                         {"cos", 1, .op = ECO_OP_COS, .tex = "\\cos"},
                                         {"tan", 1, .op = ECO_OP_TAN, .tex = "\\tan"},
                                         {"sinh", 1, .op = ECO_OP_SINH, .tex = "\\sinh"},
                                         {"cosh", 1, .op = ECO_OP_COSH, .tex = "\\cosh"},
                                         {"tanh", 1, .op = ECO_OP_TANH, .tex = "\\tanh"},
                                         {"asin", 1, .op = ECO_OP_ASIN, .tex = "\\arcsin"},
                                         {"arcsin", 1, .op = ECO_OP_ASIN, .tex = "\\arcsin"},
                                         {"acos", 1, .build = build_acos, .tex = "\\arccos"},
                                         {"arccos", 1, .build = build_acos, .tex = "\\arccos"},
                                         {"atan", 1, .op = ECO_OP_ATAN, .tex = "\\arctan"},
                                         {"arctan", 1, .op = ECO_OP_ATAN, .tex = "\\arctan"},
                                         {"atan2", 2, .build = build_atan2},
                                         {"erf", 1, .op = ECO_OP_ERF},
                                         {"erfc", 1, .build = build_erfc},
                                         {"abs", 1, .op = ECO_OP_ABS},
                                         {"min", ECO_TWO_OR_MORE, .op = ECO_OP_MIN, .tex = "\\min"},
                                         {"max", ECO_TWO_OR_MORE, .op = ECO_OP_MAX, .tex = "\\max"},
                                         {"heav", 1, .build = build_heav},
                                         {"sign", 1, .build = build_sign},
                                         {"floor", 1, .op = ECO_OP_FLOOR},
                                         {"ceil", 1, .build = build_ceil},
                                         {"mod", 2, .build = build_mod},
                                         {"not", 1, .build = build_not},
                                         {"if", 3, .build = build_if}};

const eco_function *eco_function_at(int nth)
{
    return nth < ECO_COUNT(FUNCTIONS) ? &FUNCTIONS[nth] : NULL;
}

const eco_function *eco_function_find(const char *name)
{
    for (int i = 0; i < ECO_COUNT(FUNCTIONS); i++)
        if (strcmp(name, FUNCTIONS[i].name) == 0)
            return &FUNCTIONS[i];
    return NULL;
}

eco_node eco_function_apply(eco_graph *graph, const eco_function *function, const eco_node *arguments,
                            int count)
{
    if (function->build)
        return function->build(graph, arguments);
    eco_node result = count == 1 ? eco_unary(graph, function->op, arguments[0]) : arguments[0];
    for (int i = 1; i < count; i++)
        result = eco_binary(graph, function->op, result, arguments[i]);
    return result;
}
