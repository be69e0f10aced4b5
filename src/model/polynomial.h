/* Sparse polynomials with exact rational coefficients. A polynomial never changes, and lives as long as its
 * ring unless it is released. An operation gives NULL once memory, the ring's budget or the range of the
 * exponents runs out, and for a NULL operand: so a chain of operations needs one check, at its end. */
#ifndef ECO_MODEL_POLYNOMIAL_H
#define ECO_MODEL_POLYNOMIAL_H

#include "base/pool.h"

#include <gmp.h>

/* Terms stand in falling lexicographic order, and none is zero. */
typedef struct {
    int count;
    mpq_t *coefficients;
    uint8_t *exponents; /* one for each variable, term by term */
} eco_polynomial;

typedef struct {
    eco_pool *pool;
    int variables;
    int64_t work, most_work; /* in steps of about ten nanoseconds' worth */
    eco_polynomial **members;
    int member_count;
} eco_ring;

/* NULL if memory ran out. */
eco_ring *eco_ring_create(int variables, int64_t most_work);
void eco_ring_free(eco_ring *ring);

/* Frees the terms early, which leaves the zero polynomial. */
void eco_polynomial_release(eco_ring *ring, eco_polynomial *p);

static inline const uint8_t *eco_monomial(const eco_ring *ring, const eco_polynomial *p, int term)
{
    return p->exponents + (size_t)term * (size_t)ring->variables;
}

/* One term; NULL `exponents` make it a constant. */
eco_polynomial *eco_polynomial_term(eco_ring *ring, const mpq_t coefficient, const uint8_t *exponents);
eco_polynomial *eco_polynomial_integer(eco_ring *ring, int value);
eco_polynomial *eco_polynomial_variable(eco_ring *ring, int variable, int exponent);

eco_polynomial *eco_polynomial_add(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b);
eco_polynomial *eco_polynomial_sub(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b);
eco_polynomial *eco_polynomial_mul(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b);
eco_polynomial *eco_polynomial_power(eco_ring *ring, const eco_polynomial *a, int exponent);

/* a + factor x^exponents b, where NULL `exponents` are all zero. */
eco_polynomial *eco_polynomial_add_multiple(eco_ring *ring, const eco_polynomial *a, const mpq_t factor,
                                            const uint8_t *exponents, const eco_polynomial *b);

/* a / b, or NULL if b does not divide a. */
eco_polynomial *eco_polynomial_quotient(eco_ring *ring, const eco_polynomial *a, const eco_polynomial *b);

/* The highest power of one variable; 0 for the zero polynomial. */
int eco_polynomial_degree(const eco_ring *ring, const eco_polynomial *p, int variable);

/* The coefficient of variable^degree, as a polynomial in the other variables. */
eco_polynomial *eco_polynomial_coefficient(eco_ring *ring, const eco_polynomial *p, int variable, int degree);

/* Scaled to whole coefficients without a common factor, and divided by the powers of the variables flagged in
 * `removable` that all its terms share. */
eco_polynomial *eco_polynomial_primitive(eco_ring *ring, const eco_polynomial *p, const bool *removable);

/* The place of a monomial among the terms, or -1. */
int eco_polynomial_find(const eco_ring *ring, const eco_polynomial *p, const uint8_t *exponents);

#endif
