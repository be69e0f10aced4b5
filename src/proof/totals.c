/* A denominator such as N = S + I + R often obeys N' = μ (N* - N). Then it equals N* on every limit set,
 * where the equations lose their fractions. */
#include "proof/prover.h"

#include <string.h>

/* The rate of a sum of states and a constant; NULL for any other polynomial. */
static const eco_poly *rate_of_sum(const eco_prover *prover, const eco_poly *sum, int *member)
{
    eco_algebra *ring = prover->ring;
    const eco_parts *parts = eco_poly_parts(ring, sum);
    const eco_poly *rate = parts ? ring->zero : NULL;
    for (int k = 0; rate && k < parts->count; k++) {
        const eco_powers *monomial = &parts->items[k].monomial;
        if (!monomial->count)
            continue;
        *member = monomial->factors[0].symbol;
        if (monomial->count > 1 || monomial->factors[0].power != 1 || *member >= prover->n)
            return NULL;
        rate =
            eco_poly_add(ring, rate, eco_poly_mul(ring, parts->items[k].coefficient, prover->rates[*member]));
    }
    return rate;
}

/* N* for a denominator N, at the present or at one lag, that has such an equation; else NULL. */
static const eco_poly *limit_of(const eco_prover *prover, int reciprocal, eco_text *laws)
{
    eco_algebra *ring = prover->ring;
    const eco_powers own = eco_monomial_of(reciprocal, 1);
    const eco_poly *total = ring->symbols[reciprocal].a;
    const bool lagged = eco_common_lag(prover, &own);
    total = lagged ? eco_poly_substitute(ring, total, prover->states) : total;
    int member = 0;
    const eco_poly *rate = rate_of_sum(prover, total, &member);
    const eco_poly *pace = eco_poly_div(ring, eco_poly_coefficient(ring, rate, member, 1),
                                        eco_poly_coefficient(ring, total, member, 1));
    const eco_poly *limit = eco_poly_sub(ring, total, eco_poly_div(ring, rate, pace));
    if (eco_poly_sign(ring, pace) != -1 || eco_poly_sign(ring, limit) != 1)
        return NULL;
    const char *law =
        eco_pool_format(ring->pool, "$@N = %s$ has $@N' = %s\\,(%s - @N)$", eco_tex(prover, total),
                        eco_tex(prover, eco_poly_neg(ring, pace)), eco_tex(prover, limit));
    if (law && !strstr(eco_text_string(laws), law))
        eco_text_format(laws, "%s%s", laws->length ? ", and " : "", law);
    return limit;
}

const eco_poly **eco_limit_rates(const eco_prover *prover, const char **reason)
{
    eco_algebra *ring = prover->ring;
    eco_text laws = {.pool = ring->pool};
    const eco_poly **rates = ECO_COPY(ring->pool, const eco_poly *, prover->rates, prover->n);
    for (int index = prover->n, end = ring->symbol_count; rates && index < end; index++) {
        bool occurs = false;
        for (int i = 0; i < prover->n && ring->symbols[index].kind == ECO_SYMBOL_RECIPROCAL; i++)
            occurs = occurs || (!ring->symbols[index].constant && eco_poly_degree(rates[i], index) > 0);
        const eco_poly *limit = occurs ? limit_of(prover, index, &laws) : NULL;
        for (int i = 0; limit && i < prover->n; i++) {
            const eco_poly *sum = ring->zero;
            const eco_powers content = eco_poly_content(rates[i]);
            for (int power = (int)fmin(0, eco_monomial_power(&content, index));
                 power <= eco_poly_degree(rates[i], index); power++)
                sum = eco_poly_add(ring, sum,
                                   eco_poly_mul(ring, eco_poly_coefficient(ring, rates[i], index, power),
                                                eco_poly_power(ring, limit, -power)));
            rates[i] = sum;
        }
    }
    *reason = eco_pool_format(ring->pool, "%s. So on limit sets, its limit may stand for $@N$.",
                              eco_text_string(&laws));
    return laws.length && *reason ? rates : NULL;
}
