/* The arithmetic of intervals. */
#include "kernel/interval.h"

/* The product of two ends, where 0 times an infinite end is 0. */
static inline double product_above(double a, double b)
{
    const double product = a * b;
    if (a == 0 || b == 0)
        return 0;
    if (fabs(a) == 1 || fabs(b) == 1)
        return product;
    return product == 0 && (a < 0) != (b < 0) ? 0 : eco_above(product);
}

static inline double product_below(double a, double b)
{
    return -product_above(-a, b);
}

eco_interval eco_interval_mul(eco_interval x, eco_interval y)
{
    if (eco_interval_empty(x) || eco_interval_empty(y))
        return ECO_EMPTY;
    if (x.lo >= 0)
        return (eco_interval){product_below(y.lo >= 0 ? x.lo : x.hi, y.lo),
                              product_above(y.hi >= 0 ? x.hi : x.lo, y.hi)};
    if (x.hi <= 0)
        return (eco_interval){product_below(y.hi >= 0 ? x.lo : x.hi, y.hi),
                              product_above(y.lo >= 0 ? x.hi : x.lo, y.lo)};
    return eco_interval_hull((eco_interval){product_below(x.lo, y.hi), product_above(x.lo, y.lo)},
                             (eco_interval){product_below(x.hi, y.lo), product_above(x.hi, y.hi)});
}

/* For an end b >= 0 of a divisor. */
static inline double quotient_above(double a, double b)
{
    if (a == 0 || isinf(b))
        return 0;
    if (b == 0)
        return copysign(INFINITY, a);
    const double quotient = a / b;
    if (b == 1 || fabs(a) == b)
        return quotient;
    return quotient == 0 && a < 0 ? 0 : eco_above(quotient);
}

eco_interval eco_interval_div(eco_interval x, eco_interval y)
{
    if (eco_interval_empty(x) || eco_interval_empty(y) || (y.lo == 0 && y.hi == 0))
        return ECO_EMPTY;
    if (y.hi <= 0)
        return eco_interval_div(eco_interval_neg(x), eco_interval_neg(y));
    if (y.lo < 0)
        return x.lo == 0 && x.hi == 0 ? x : ECO_ENTIRE;
    return (eco_interval){-quotient_above(-x.lo, x.lo >= 0 ? y.hi : y.lo),
                          quotient_above(x.hi, x.hi >= 0 ? y.lo : y.hi)};
}

/* For x >= 0, by repeated squaring. */
static eco_interval positive_power(eco_interval x, int exponent)
{
    eco_interval power = eco_point(1);
    for (; exponent > 1; exponent /= 2) {
        if (exponent % 2)
            power = eco_interval_mul(power, x);
        x = eco_interval_mul(x, x);
    }
    return eco_interval_mul(power, x);
}

eco_interval eco_interval_powi(eco_interval x, int exponent)
{
    if (exponent == 1 || eco_interval_empty(x))
        return x;
    if (exponent == 0)
        return eco_point(1);
    if (x.lo >= 0)
        return positive_power(x, exponent);
    const eco_interval left = positive_power((eco_interval){x.hi < 0 ? -x.hi : 0, -x.lo}, exponent);
    return eco_interval_hull(exponent % 2 ? eco_interval_neg(left) : left,
                             x.hi > 0 ? positive_power((eco_interval){0, x.hi}, exponent) : ECO_EMPTY);
}

eco_interval eco_interval_typed(double value)
{
    /* Such a double has at most 15 significant digits, and so is its own shortest decimal. */
    const bool exact = (fabs(value) < 1e15 && value == floor(value)) ||
                       (fabs(value) < 1e5 && value * 1024 == floor(value * 1024));
    return exact ? eco_point(value) : (eco_interval){eco_below(value), eco_above(value)};
}
