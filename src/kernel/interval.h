/* Intervals of doubles, rounded outward without touching the rounding mode.
 *
 * An interval is a closed set of real numbers: an infinite end means "unbounded", and NaN ends mean "empty".
 * An operation encloses its values at those points of its operands where it is defined (as in IEEE 1788), so
 * log [-1, 1] = [-inf, 0] and 1/[0, 0] is empty. A proof that needs the function to exist everywhere must
 * ask eco_interval_continuous too. Zeros and signs are kept: 0 * [1, inf] = 0, and [0, 1] * [0, 1] >= 0. */
#ifndef ECO_KERNEL_INTERVAL_H
#define ECO_KERNEL_INTERVAL_H

#include "model/graph.h"

#include <float.h>
#include <math.h>

typedef struct {
    double lo, hi;
} eco_interval;

#define ECO_ENTIRE ((eco_interval){-INFINITY, INFINITY})
#define ECO_EMPTY ((eco_interval){NAN, NAN})

static inline eco_interval eco_point(double x)
{
    return (eco_interval){x, x};
}

static inline bool eco_interval_empty(eco_interval x)
{
    return !(x.lo <= x.hi);
}

static inline bool eco_interval_bounded(eco_interval x)
{
    return x.lo > -INFINITY && x.hi < INFINITY;
}

static inline bool eco_interval_holds(eco_interval x, double value)
{
    return x.lo <= value && value <= x.hi;
}

/* The largest modulus. */
static inline double eco_interval_size(eco_interval x)
{
    return -x.lo > x.hi ? -x.lo : x.hi;
}

/* Of a bounded interval. */
static inline double eco_interval_middle(eco_interval x)
{
    return x.lo == x.hi ? x.lo : x.lo / 2 + x.hi / 2;
}

static inline eco_interval eco_interval_neg(eco_interval x)
{
    return (eco_interval){-x.hi, -x.lo};
}

static inline eco_interval eco_interval_meet(eco_interval x, eco_interval y)
{
    if (!(x.lo <= y.hi && y.lo <= x.hi))
        return ECO_EMPTY;
    return (eco_interval){x.lo > y.lo ? x.lo : y.lo, x.hi < y.hi ? x.hi : y.hi};
}

static inline eco_interval eco_interval_hull(eco_interval x, eco_interval y)
{
    if (eco_interval_empty(x))
        return y;
    return (eco_interval){y.lo < x.lo ? y.lo : x.lo, y.hi > x.hi ? y.hi : x.hi};
}

/* An upper bound of every real number that rounds to x: at least the next double. */
static inline double eco_above(double x)
{
    const double step = fabs(x) * DBL_EPSILON;
    if (x == -INFINITY)
        return -DBL_MAX;
    return x + (step > DBL_TRUE_MIN ? step : DBL_TRUE_MIN);
}

static inline double eco_below(double x)
{
    return -eco_above(-x);
}

/* An upper bound of a + b, which is the sum itself if that is exact (Dekker 1971). */
static inline double eco_sum_above(double a, double b)
{
    const double sum = a + b;
    return sum - a == b && sum - b == a ? sum : eco_above(sum);
}

static inline eco_interval eco_interval_add(eco_interval x, eco_interval y)
{
    return (eco_interval){-eco_sum_above(-x.lo, -y.lo), eco_sum_above(x.hi, y.hi)};
}

static inline eco_interval eco_interval_sub(eco_interval x, eco_interval y)
{
    return eco_interval_add(x, eco_interval_neg(y));
}

eco_interval eco_interval_mul(eco_interval x, eco_interval y);
eco_interval eco_interval_div(eco_interval x, eco_interval y);
eco_interval eco_interval_powi(eco_interval x, int exponent); /* exponent >= 0 */
eco_interval eco_interval_exp(eco_interval x);
eco_interval eco_interval_log(eco_interval x);

/* Any operation but a leaf; `index` is the exponent of POWI. Operands that it lacks are ignored. */
eco_interval eco_interval_apply(eco_op op, eco_interval a, eco_interval b, eco_interval c, int index);

/* Whether the operation is defined and continuous all over its operands. */
bool eco_interval_continuous(eco_op op, eco_interval a, eco_interval b);

/* Encloses the decimal that a constant stands for (model/graph.h), and pi for its double. */
eco_interval eco_interval_typed(double value);

#endif
