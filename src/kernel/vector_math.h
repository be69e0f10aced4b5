/* Elementary functions on vectors, within a few units in the last place. Each reduces its argument exactly
 * (Cody & Waite 1980) and sums a Taylor series. A lane outside the reduction's domain goes to the C library,
 * so its result still depends on its own argument alone. Native code embeds this file. */
#ifndef ECO_KERNEL_VECTOR_MATH_H
#define ECO_KERNEL_VECTOR_MATH_H

#include "kernel/vector.h"

#include <math.h>

#define ECO_VEC_FUNCTION static inline __attribute__((unused)) eco_vec

/* Adding it rounds a small number to a whole one, which then stands in the low bits. */
#define ECO_ROUNDER 0x1.8p52

/* ln 2 in two parts; the first is short enough that its products with exponents are exact. */
#define ECO_LN2_HEAD 0x1.62e42feep-1
#define ECO_LN2_TAIL 0x1.a39ef35793c76p-33

/* c[0] + c[1] x + ..., as two interleaved Horner chains. The count must be even. */
ECO_INLINE eco_vec eco_vec_series(eco_vec x, const double *c, int count)
{
    const eco_vec square = x * x;
    eco_vec even = eco_vec_of(c[count - 2]), odd = eco_vec_of(c[count - 1]);
#pragma GCC unroll 16
    for (int i = count - 4; i >= 0; i -= 2) {
        even = even * square + c[i];
        odd = odd * square + c[i + 1];
    }
    return even + odd * x;
}

/* `result`, with the lanes outside `regular` replaced by function(x). */
ECO_INLINE eco_vec eco_vec_patch(eco_vec result, eco_mask regular, double (*function)(double), eco_vec x)
{
    if (__builtin_expect(eco_mask_any(~regular), 0))
        for (int i = 0; i < ECO_WIDTH; i++)
            if (!regular[i])
                result[i] = function(x[i]);
    return result;
}

ECO_INLINE eco_vec eco_vec_round(eco_vec x)
{
    return (x + ECO_ROUNDER) - ECO_ROUNDER;
}

/* 2^k for a whole k in [-1022, 1023]. */
ECO_INLINE eco_vec eco_vec_two_to(eco_vec k)
{
    return (eco_vec)((eco_bits)(k + (ECO_ROUNDER + 1023)) << 52);
}

/* The leading 26 bits, so that the product of two heads is exact. */
ECO_INLINE eco_vec eco_vec_head(eco_vec x)
{
    return (eco_vec)((eco_bits)x & ~UINT64_C(0x7ffffff));
}

/* Returns p with exp(x + tail) = 2^k (1 + p). */
ECO_INLINE eco_vec eco_vec_exp_reduced(eco_vec x, eco_vec tail, eco_vec *k)
{
    static const double c[] = {1. / 2,       1. / 6,        1. / 24,        1. / 120,
                               1. / 720,     1. / 5040,     1. / 40320,     1. / 362880,
                               1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
    *k = eco_vec_round(x * 0x1.71547652b82fep0);
    const eco_vec r = (x - *k * ECO_LN2_HEAD) + (tail - *k * ECO_LN2_TAIL);
    return r + r * r * eco_vec_series(r, c, 12);
}

/* exp(x + tail). Two factors make up 2^k, so that overflow and underflow come about by themselves. */
ECO_INLINE eco_vec eco_vec_exp_sum(eco_vec x, eco_vec tail)
{
    eco_vec k;
    x = eco_vec_min(eco_vec_of(750), eco_vec_max(eco_vec_of(-750), x));
    const eco_vec p = eco_vec_exp_reduced(x, tail, &k), half = eco_vec_round(k * 0.5);
    return (1 + p) * eco_vec_two_to(half) * eco_vec_two_to(k - half);
}

ECO_VEC_FUNCTION eco_vec_exp(eco_vec x)
{
    return eco_vec_exp_sum(x, eco_vec_of(0));
}

/* exp(x) - 1 for x in [0, 700]. */
ECO_INLINE eco_vec eco_vec_expm1(eco_vec x)
{
    eco_vec k;
    const eco_vec p = eco_vec_exp_reduced(x, eco_vec_of(0), &k), scale = eco_vec_two_to(k);
    return scale * p + (scale - 1);
}

/* Whether x is positive, finite and not subnormal. */
ECO_INLINE eco_mask eco_vec_is_regular(eco_vec x)
{
    return (x >= 0x1p-1022) & (x <= 0x1.fffffffffffffp1023);
}

/* Returns f with x = 2^k (1 + f) and 1 + f between 1/√2 and √2. */
ECO_INLINE eco_vec eco_vec_log_reduced(eco_vec x, eco_vec *k)
{
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd, fraction = 0xfffffffffffff;
    const eco_bits shifted = (eco_bits)x + (one - root_half);
    *k = (eco_vec)((shifted >> 52) | (eco_bits)eco_vec_of(0x1p52)) - (0x1p52 + 1023);
    return (eco_vec)((shifted & fraction) + root_half) - 1;
}

/* With s = f/(2 + f), log(1 + f) = 2 atanh s = 2s + s × this. */
ECO_INLINE eco_vec eco_vec_log_rest(eco_vec s)
{
    static const double c[] = {2. / 3,  2. / 5,  2. / 7,  2. / 9,  2. / 11,
                               2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21};
    return s * s * eco_vec_series(s * s, c, 10);
}

ECO_VEC_FUNCTION eco_vec_log(eco_vec x)
{
    eco_vec k;
    const eco_vec f = eco_vec_log_reduced(x, &k), s = f / (2 + f);
    const eco_vec result = k * ECO_LN2_HEAD + (f - (s * (f - eco_vec_log_rest(s)) - k * ECO_LN2_TAIL));
    return eco_vec_patch(result, eco_vec_is_regular(x), log, x);
}

/* exp(y log x), with the logarithm and the product each carried in two parts. */
ECO_VEC_FUNCTION eco_vec_pow(eco_vec x, eco_vec y)
{
    eco_vec k;
    const eco_vec f = eco_vec_log_reduced(x, &k), inverse = 1 / (2 + f), rough = eco_vec_head(f * inverse);
    const eco_vec f_head = eco_vec_head(f);
    const eco_vec fine = (((f - 2 * rough) - rough * f_head) - rough * (f - f_head)) * inverse;
    const eco_vec s = rough + fine, whole = k * ECO_LN2_HEAD;
    const eco_vec small = 2 * fine + s * eco_vec_log_rest(s) + k * ECO_LN2_TAIL;
    const eco_vec log_head = eco_vec_head(whole + 2 * rough + small);
    const eco_vec log_tail = ((whole - log_head) + 2 * rough) + small;
    const eco_vec y_head = eco_vec_head(y), head = y_head * log_head;
    const eco_vec tail = (y - y_head) * log_head + y * log_tail, sum = head + tail;
    eco_vec result = eco_vec_exp_sum(sum, (head - sum) + tail);

    /* An extinct population is too common to leave to the library. Larger powers magnify the log's error. */
    const eco_mask vanishes = ((eco_mask)x == 0) & (y > 0);
    const eco_mask regular = vanishes | (eco_vec_is_regular(x) & (eco_vec_abs(y) <= 128));
    result = eco_vec_select(vanishes, x, result);
    if (__builtin_expect(eco_mask_any(~regular), 0))
        for (int i = 0; i < ECO_WIDTH; i++)
            if (!regular[i])
                result[i] = pow(x[i], y[i]);
    return result;
}

/* Up to here the products of a quadrant's number with the 33-bit parts of π/2 are exact. */
#define ECO_TRIG_LIMIT 1e6

ECO_INLINE void eco_vec_sincos(eco_vec x, eco_vec *sine, eco_vec *cosine)
{
    static const double odd[] = {-1. / 6,        1. / 120,        -1. / 5040,          1. / 362880,
                                 -1. / 39916800, 1. / 6227020800, -1. / 1307674368000, 1. / 355687428096000};
    static const double even[] = {-1. / 2,       1. / 24,        -1. / 720,         1. / 40320,
                                  -1. / 3628800, 1. / 479001600, -1. / 87178291200, 1. / 20922789888000};
    const eco_vec shifted = x * 0x1.45f306dc9c883p-1 + ECO_ROUNDER, k = shifted - ECO_ROUNDER;
    const eco_vec r = ((x - k * 0x1.921fb544p0) - k * 0x1.0b4611a6p-34) - k * 0x1.3198a2e037073p-69;
    const eco_vec z = r * r, s = r + r * z * eco_vec_series(z, odd, 8),
                  c = 1 + z * eco_vec_series(z, even, 8);
    const eco_bits quadrant = (eco_bits)shifted;
    const eco_mask swap = -(eco_mask)(quadrant & 1);
    *sine = (eco_vec)((eco_bits)eco_vec_select(swap, c, s) ^ ((quadrant & 2) << 62));
    *cosine = (eco_vec)((eco_bits)eco_vec_select(swap, s, c) ^ (((quadrant + 1) & 2) << 62));
}

ECO_VEC_FUNCTION eco_vec_sin(eco_vec x)
{
    eco_vec sine, cosine;
    eco_vec_sincos(x, &sine, &cosine);
    return eco_vec_patch(sine, eco_vec_abs(x) <= ECO_TRIG_LIMIT, sin, x);
}

ECO_VEC_FUNCTION eco_vec_cos(eco_vec x)
{
    eco_vec sine, cosine;
    eco_vec_sincos(x, &sine, &cosine);
    return eco_vec_patch(cosine, eco_vec_abs(x) <= ECO_TRIG_LIMIT, cos, x);
}

ECO_VEC_FUNCTION eco_vec_tan(eco_vec x)
{
    eco_vec sine, cosine;
    eco_vec_sincos(x, &sine, &cosine);
    return eco_vec_patch(sine / cosine, eco_vec_abs(x) <= ECO_TRIG_LIMIT, tan, x);
}

ECO_VEC_FUNCTION eco_vec_tanh(eco_vec x)
{
    const eco_vec e =
        eco_vec_expm1(2 * eco_vec_min(eco_vec_of(20), eco_vec_abs(x))); /* tanh 20 rounds to 1 */
    return eco_vec_copysign(e / (e + 2), x);
}

ECO_VEC_FUNCTION eco_vec_sinh(eco_vec x)
{
    const eco_vec e = eco_vec_expm1(eco_vec_abs(x));
    return eco_vec_patch(eco_vec_copysign(0.5 * (e + e / (e + 1)), x), eco_vec_abs(x) <= 700, sinh, x);
}

ECO_VEC_FUNCTION eco_vec_cosh(eco_vec x)
{
    const eco_vec e = eco_vec_exp(eco_vec_abs(x));
    return eco_vec_patch(0.5 * (e + 1 / e), eco_vec_abs(x) <= 700, cosh, x);
}

/* Turns the angle back by 0, π/4 or π/2, which leaves at most π/8. */
ECO_VEC_FUNCTION eco_vec_atan(eco_vec x)
{
    static const double c[] = {-1. / 3,  1. / 5,   -1. / 7,  1. / 9,   -1. / 11, 1. / 13,  -1. / 15,
                               1. / 17,  -1. / 19, 1. / 21,  -1. / 23, 1. / 25,  -1. / 27, 1. / 29,
                               -1. / 31, 1. / 33,  -1. / 35, 1. / 37,  -1. / 39, 1. / 41};
    const eco_vec size = eco_vec_abs(x), one = eco_vec_of(1);
    const eco_mask steep = size > 2.414213562373095, middle = size > 0.414213562373095;
    const eco_vec r = eco_vec_select(steep, -one, eco_vec_select(middle, size - 1, size)) /
                      eco_vec_select(steep, size, eco_vec_select(middle, size + 1, one));
    const eco_vec eighths = eco_vec_select(steep, eco_vec_of(2), eco_vec_select(middle, one, eco_vec_of(0)));
    const eco_vec rest = r * (r * r) * eco_vec_series(r * r, c, 20) + eighths * 0x1.1a62633145c07p-55;
    return eco_vec_copysign(eighths * 0x1.921fb54442d18p-1 + (r + rest), x);
}

ECO_VEC_FUNCTION eco_vec_asin(eco_vec x)
{
    return eco_vec_atan(x / eco_vec_sqrt((1 - x) * (1 + x)));
}

/* Rare in population models, so lane by lane. */
ECO_VEC_FUNCTION eco_vec_erf(eco_vec x)
{
    return eco_vec_patch(x, (eco_mask){0}, erf, x);
}

/* The remaining operations of a tape, with the meaning that eco_op_apply gives them. */

ECO_INLINE eco_vec eco_vec_powi(eco_vec base, int exponent)
{
    eco_vec product = exponent & 1 ? base : eco_vec_of(1);
    while (exponent >>= 1) {
        base *= base;
        if (exponent & 1)
            product *= base;
    }
    return product;
}

ECO_INLINE eco_mask eco_vec_is_nan(eco_vec x)
{
    return ~(x <= INFINITY);
}

/* Unlike eco_vec_min and eco_vec_max, these keep a NaN from either side. */
ECO_INLINE eco_vec eco_vec_least(eco_vec a, eco_vec b)
{
    return eco_vec_select((a <= b) | eco_vec_is_nan(a), a, b);
}

ECO_INLINE eco_vec eco_vec_greatest(eco_vec a, eco_vec b)
{
    return eco_vec_select((a >= b) | eco_vec_is_nan(a), a, b);
}

/* 1 or 0 */
ECO_INLINE eco_vec eco_vec_truth(eco_mask mask)
{
    return (eco_vec)(mask & (eco_mask)eco_vec_of(1));
}

#endif
