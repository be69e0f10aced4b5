#include "model/polynomial.h"

#include <string.h>

/* Measured costs, in steps of work. */
enum { COST_OF_POLYNOMIAL = 20, COST_OF_TERM = 20, COST_OF_LIMB = 8 };

eco_ring *eco_ring_create(int variables, int64_t most_work)
{
    eco_pool *pool = eco_pool_create();
    eco_ring *ring = ECO_NEW(pool, eco_ring, 1);
    if (ring)
        *ring = (eco_ring){.pool = pool, .variables = variables, .most_work = most_work};
    else
        eco_pool_free(pool);
    return ring;
}

void eco_polynomial_release(eco_ring *ring, eco_polynomial *p)
{
    if (!p)
        return;
    for (int i = 0; i < p->count; i++)
        mpq_clear(p->coefficients[i]);
    eco_pool_release(ring->pool, p->coefficients);
    *p = (eco_polynomial){0};
}

void eco_ring_free(eco_ring *ring)
{
    if (!ring)
        return;
    for (int i = 0; i < ring->member_count; i++)
        eco_polynomial_release(ring, ring->members[i]);
    eco_pool_free(ring->pool);
}

/* The zero polynomial, with room for `capacity` terms. */
static eco_polynomial *create(eco_ring *ring, int capacity)
{
    ring->work += COST_OF_POLYNOMIAL + (int64_t)capacity * (COST_OF_TERM + ring->variables / 8);
    if (ring->work > ring->most_work)
        return NULL;
    eco_polynomial *p = ECO_NEW(ring->pool, eco_polynomial, 1);
    mpq_t *block = eco_pool_alloc(ring->pool, (size_t)capacity, sizeof(mpq_t) + (size_t)ring->variables);
    if (!p || !block || !ECO_PUSH(ring->pool, ring->members, ring->member_count, p))
        return NULL;
    p->coefficients = block;
    p->exponents = (uint8_t *)(block + capacity);
    return p;
}

/* Where the exponents of the next term go. */
static uint8_t *next_monomial(const eco_ring *ring, const eco_polynomial *p)
{
    return p->exponents + (size_t)p->count * (size_t)ring->variables;
}

/* Appends a term unless it is zero; NULL `exponents` keep those already at next_monomial. */
static void append(eco_ring *ring, eco_polynomial *p, const mpq_t coefficient, const uint8_t *exponents)
{
    if (mpq_sgn(coefficient) == 0)
        return;
    const int64_t limbs = (int64_t)(mpz_size(mpq_numref(coefficient)) + mpz_size(mpq_denref(coefficient)));
    ring->work += limbs * (COST_OF_LIMB + limbs / 8);
    if (exponents)
        memcpy(next_monomial(ring, p), exponents, (size_t)ring->variables);
    mpq_init(p->coefficients[p->count]);
    mpq_set(p->coefficients[p->count++], coefficient);
}

eco_polynomial *eco_polynomial_term(eco_ring *ring, const mpq_t coefficient, const uint8_t *exponents)
{
    eco_polynomial *p = create(ring, 1);
    if (p)
        append(ring, p, coefficient, exponents);
    return p;
}

eco_polynomial *eco_polynomial_integer(eco_ring *ring, int value)
{
    mpq_t number;
    mpq_init(number);
    mpq_set_si(number, value, 1);
    eco_polynomial *p = eco_polynomial_term(ring, number, NULL);
    mpq_clear(number);
    return p;
}

eco_polynomial *eco_polynomial_variable(eco_ring *ring, int variable, int exponent)
{
    eco_polynomial *p = exponent <= UINT8_MAX ? eco_polynomial_integer(ring, 1) : NULL;
    if (p)
        p->exponents[variable] = (uint8_t)exponent;
    return p;
}

static bool multiply_monomials(int variables, const uint8_t *a, const uint8_t *b, uint8_t *product)
{
    for (int v = 0; v < variables; v++) {
        const int exponent = a[v] + (b ? b[v] : 0);
        if (exponent > UINT8_MAX)
            return false;
        product[v] = (uint8_t)exponent;
    }
    return true;
}

eco_polynomial *eco_polynomial_add_multiple(eco_ring *ring, const eco_polynomial *a, const mpq_t factor,
                                            const uint8_t *exponents, const eco_polynomial *b)
{
    eco_polynomial *sum = a && b ? create(ring, a->count + b->count) : NULL;
    if (!sum)
        return NULL;
    mpq_t term;
    mpq_init(term);
    bool fits = true;
    for (int i = 0, j = 0; fits && (i < a->count || j < b->count);) {
        uint8_t *shifted = next_monomial(ring, sum);
        int order = 1;
        if (j < b->count) {
            fits = multiply_monomials(ring->variables, eco_monomial(ring, b, j), exponents, shifted);
            order = i < a->count ? memcmp(eco_monomial(ring, a, i), shifted, (size_t)ring->variables) : -1;
        }
        if (order > 0) {
            append(ring, sum, a->coefficients[i], eco_monomial(ring, a, i));
            i++;
            continue;
        }
        mpq_mul(term, factor, b->coefficients[j++]);
        if (order == 0)
            mpq_add(term, term, a->coefficients[i++]);
        append(ring, sum, term, NULL);
    }
    mpq_clear(term);
    return fits ? sum : NULL;
}

static eco_polynomial *add_signed(eco_ring *ring, const eco_polynomial *a, int sign, const eco_polynomial *b)
{
    mpq_t factor;
    mpq_init(factor);
    mpq_set_si(factor, sign, 1);
    eco_polynomial *sum = eco_polynomial_add_multiple(ring, a, factor, NULL, b);
    mpq_clear(factor);
    return sum;
}

eco_polynomial *eco_polynomial_add(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b)
{
    return add_signed(ring, a, 1, b);
}

eco_polynomial *eco_polynomial_sub(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b)
{
    return add_signed(ring, a, -1, b);
}

/* Terms [first, end) of a, times b. Halving keeps the merges balanced. */
static eco_polynomial *multiply_part(eco_ring *ring, const eco_polynomial *a, int first, int end,
                                     const eco_polynomial *b)
{
    if (end - first == 1)
        return eco_polynomial_add_multiple(ring, &(eco_polynomial){0}, a->coefficients[first],
                                           eco_monomial(ring, a, first), b);
    eco_polynomial *left = multiply_part(ring, a, first, (first + end) / 2, b);
    eco_polynomial *right = left ? multiply_part(ring, a, (first + end) / 2, end, b) : NULL;
    eco_polynomial *product = eco_polynomial_add(ring, left, right);
    eco_polynomial_release(ring, left);
    eco_polynomial_release(ring, right);
    return product;
}

eco_polynomial *eco_polynomial_mul(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b)
{
    if (!a || !b)
        return NULL;
    if (a->count > b->count)
        return eco_polynomial_mul(ring, b, a);
    return a->count ? multiply_part(ring, a, 0, a->count, b) : create(ring, 0);
}

eco_polynomial *eco_polynomial_power(eco_ring *ring, const eco_polynomial *a, int exponent)
{
    eco_polynomial *power = a ? eco_polynomial_integer(ring, 1) : NULL;
    for (int i = 0; power && i < exponent; i++) {
        eco_polynomial *lower = power;
        power = eco_polynomial_mul(ring, lower, a);
        eco_polynomial_release(ring, lower);
    }
    return power;
}

/* The term by which that of b must be multiplied to give that of a, or NULL. */
static eco_polynomial *term_ratio(eco_ring *ring, const eco_polynomial *a, int i, const eco_polynomial *b,
                                  int j)
{
    const uint8_t *top = eco_monomial(ring, a, i), *bottom = eco_monomial(ring, b, j);
    for (int v = 0; v < ring->variables; v++)
        if (top[v] < bottom[v])
            return NULL;
    eco_polynomial *ratio = eco_polynomial_term(ring, a->coefficients[i], top);
    if (!ratio)
        return NULL;
    mpq_div(ratio->coefficients[0], ratio->coefficients[0], b->coefficients[j]);
    for (int v = 0; v < ring->variables; v++)
        ratio->exponents[v] = (uint8_t)(top[v] - bottom[v]);
    return ratio;
}

eco_polynomial *eco_polynomial_quotient(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b)
{
    if (!a || !b || b->count == 0 || (a->count && !term_ratio(ring, a, a->count - 1, b, b->count - 1)))
        return NULL;
    for (int v = 0; a->count && v < ring->variables; v++)
        if (eco_polynomial_degree(ring, a, v) < eco_polynomial_degree(ring, b, v))
            return NULL;
    eco_polynomial *quotient = create(ring, 0), *rest = eco_polynomial_add(ring, a, quotient);
    while (quotient && rest && rest->count) {
        eco_polynomial *term = term_ratio(ring, rest, 0, b, 0), *old_quotient = quotient, *old_rest = rest;
        if (!term)
            return NULL;
        quotient = eco_polynomial_add(ring, old_quotient, term);
        mpq_neg(term->coefficients[0], term->coefficients[0]);
        rest = eco_polynomial_add_multiple(ring, old_rest, term->coefficients[0], term->exponents, b);
        eco_polynomial_release(ring, old_quotient);
        eco_polynomial_release(ring, old_rest);
    }
    return rest ? quotient : NULL;
}

int eco_polynomial_degree(const eco_ring *ring, const eco_polynomial *p, int variable)
{
    int degree = 0;
    for (int i = 0; i < p->count; i++)
        if (eco_monomial(ring, p, i)[variable] > degree)
            degree = eco_monomial(ring, p, i)[variable];
    return degree;
}

eco_polynomial *eco_polynomial_coefficient(eco_ring *ring, const eco_polynomial *p, int variable, int degree)
{
    eco_polynomial *part = p ? create(ring, p->count) : NULL;
    for (int i = 0; part && i < p->count; i++)
        if (eco_monomial(ring, p, i)[variable] == degree) {
            uint8_t *exponents = next_monomial(ring, part);
            append(ring, part, p->coefficients[i], eco_monomial(ring, p, i));
            exponents[variable] = 0;
        }
    return part;
}

eco_polynomial *eco_polynomial_primitive(eco_ring *ring, const eco_polynomial *p, const bool *removable)
{
    if (!p)
        return NULL;
    mpq_t scale;
    mpq_init(scale);
    mpz_set_ui(mpq_numref(scale), 1);
    mpz_set_ui(mpq_denref(scale), p->count == 0);
    for (int i = 0; i < p->count; i++) {
        mpz_lcm(mpq_numref(scale), mpq_numref(scale), mpq_denref(p->coefficients[i]));
        mpz_gcd(mpq_denref(scale), mpq_denref(scale), mpq_numref(p->coefficients[i]));
    }
    eco_polynomial *scaled = eco_polynomial_add_multiple(ring, &(eco_polynomial){0}, scale, NULL, p);
    mpq_clear(scale);
    for (int v = 0; scaled && v < ring->variables; v++) {
        uint8_t shared = removable[v] ? UINT8_MAX : 0;
        for (int i = 0; shared && i < p->count; i++)
            if (eco_monomial(ring, p, i)[v] < shared)
                shared = eco_monomial(ring, p, i)[v];
        for (int i = 0; shared && i < p->count; i++)
            scaled->exponents[i * ring->variables + v] -= shared;
    }
    return scaled;
}

int eco_polynomial_find(const eco_ring *ring, const eco_polynomial *p, const uint8_t *exponents)
{
    for (int first = 0, end = p->count; first < end;) {
        const int middle = (first + end) / 2;
        const int order = memcmp(eco_monomial(ring, p, middle), exponents, (size_t)ring->variables);
        if (order == 0)
            return middle;
        if (order > 0)
            first = middle + 1;
        else
            end = middle;
    }
    return -1;
}
