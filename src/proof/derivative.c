#include "proof/algebra.h"

static const eco_poly *symbol_derivative(eco_algebra *ring, int index, int state)
{
    const eco_symbol *symbol = &ring->symbols[index];
    if (symbol->constant || symbol->kind == ECO_SYMBOL_STATE)
        return index == state ? ring->one : ring->zero;
    const eco_poly *y = eco_poly_symbol(ring, index), *outer = NULL;
    if (symbol->kind == ECO_SYMBOL_RECIPROCAL)
        outer = eco_poly_neg(ring, eco_poly_mul(ring, y, y));
    else if (symbol->op == ECO_OP_EXP)
        outer = y;
    else if (symbol->op == ECO_OP_LOG)
        outer = eco_poly_inverse(ring, symbol->a);
    else if (symbol->op == ECO_OP_TANH)
        outer = eco_poly_sub(ring, ring->one, eco_poly_mul(ring, y, y));
    else if (symbol->op == ECO_OP_SQRT)
        outer = eco_poly_scale(ring, eco_poly_div(ring, y, symbol->a), 0.5);
    else if (symbol->op == ECO_OP_POW && eco_poly_is_constant(ring, symbol->b))
        outer = eco_poly_mul(ring, eco_poly_div(ring, y, symbol->a), symbol->b);
    return outer ? eco_poly_mul(ring, outer, eco_poly_derivative(ring, symbol->a, state)) : NULL;
}

const eco_poly *eco_poly_derivative(eco_algebra *ring, const eco_poly *a, int state)
{
    const eco_poly *sum = a ? ring->zero : NULL;
    for (int k = 0; sum && k < a->count; k++)
        for (int f = 0; f < a->terms[k].monomial.count; f++) {
            const eco_factor factor = a->terms[k].monomial.factors[f];
            const eco_powers one_less = eco_monomial_of(factor.symbol, -1);
            const eco_poly *rest = eco_poly_times(
                ring, eco_poly_term_of(ring, a->terms[k].coefficient, &a->terms[k].monomial), &one_less, 1);
            sum = eco_poly_add(ring, sum,
                               eco_poly_mul(ring, eco_poly_scale(ring, rest, factor.power),
                                            symbol_derivative(ring, factor.symbol, state)));
        }
    return sum;
}
