/* Plain scalar C for the benchmark's three jobs, with the model compiled in. It prints rows as Ecolag does.
 *
 *     scalar trajectory END EVERY TOLERANCE     scalar sweep POINTS TOLERANCE     scalar ensemble PATHS
 *
 * The first two use the 5(4) pair of Dormand & Prince (1980) with its quartic interpolant. */
#include "fear.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define UNROLL _Pragma("GCC unroll 8")

enum { STAGES = 7, KEPT = 1 << 14, ORDER = 5 };

static const double nodes[STAGES] = {0, 0.2, 0.3, 0.8, 8. / 9, 1, 1};
static const double coupling[STAGES][STAGES] = {
    {0},
    {0.2},
    {0.075, 0.225},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
static const double defect[STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                      -17253. / 339200, 22. / 525, -0.025};
static const double quartic[STAGES] = {-12715105075. / 11282082432,  0,
                                       87487479700. / 32700410799,   -10690763975. / 1880347072,
                                       701980252875. / 199316789632, -1453857185. / 822651844,
                                       69997945. / 29380423};

/* One accepted step: each state as a polynomial in (t - from) × scale. */
typedef struct {
    double from, scale, until, powers[STATES][ORDER];
} piece;

typedef struct {
    double delay, tolerance, t, h, state[STATES], slopes[STAGES][STATES];
    uint64_t written, needed;
    piece past[KEPT];
} solver;

static inline double value_at(const piece *p, int state, double t)
{
    const double *c = p->powers[state], s = (t - p->from) * p->scale;
    return (c[0] + s * c[1]) + s * s * (c[2] + s * (c[3] + s * c[4]));
}

/* The history is the first piece, so it needs no case of its own. */
static void begin(solver *s, double delay, double tolerance)
{
    s->delay = delay;
    s->tolerance = tolerance;
    s->t = 0;
    s->h = 1e-2;
    s->past[0] = (piece){.powers = {{START}, {START}, {START}}};
    s->written = 1;
    s->needed = 0;
    for (int i = 0; i < STATES; i++)
        s->state[i] = START;
    fear_rates(s->state, START * START, s->slopes[0]);
}

static inline double combine(const double *weights, double slopes[STAGES][STATES], int count, int state)
{
    double sum = weights[0] * slopes[0][state];
    UNROLL for (int j = 1; j < count; j++) if (weights[j] != 0) sum += weights[j] * slopes[j][state];
    return sum;
}

/* Returns the mean square of the scaled error. */
static inline double attempt(solver *s, double h, double *next, uint64_t *reached)
{
    double contact = 0, squares = 0;
    UNROLL for (int stage = 1; stage < STAGES; stage++)
    {
        UNROLL for (int i = 0; i < STATES; i++) next[i] =
            s->state[i] + h * combine(coupling[stage], s->slopes, stage, i);
        if (nodes[stage] > nodes[stage - 1]) {
            const double then = s->t + nodes[stage] * h - s->delay;
            while (s->past[*reached % KEPT].until < then && *reached + 1 < s->written)
                ++*reached;
            contact =
                value_at(&s->past[*reached % KEPT], 1, then) * value_at(&s->past[*reached % KEPT], 2, then);
        }
        fear_rates(next, contact, s->slopes[stage]);
    }
    UNROLL for (int i = 0; i < STATES; i++)
    {
        const double error = h * combine(defect, s->slopes, STAGES, i) / (s->tolerance * (1 + fabs(next[i])));
        squares += error * error;
    }
    return squares / STATES;
}

/* Steps end on the first multiples of the delay, where the solution has kinks. */
static const piece *advance(solver *s)
{
    const double kink =
        s->t < ORDER * s->delay ? (floor(s->t / s->delay + 1e-9) + 1) * s->delay - s->t : s->delay;
    double next[STATES], h, error;
    uint64_t reached;
    do {
        h = s->h < kink ? s->h : kink;
        reached = s->needed;
        error = attempt(s, h, next, &reached);
        if (isnan(error) || s->written - s->needed >= KEPT) {
            fputs("scalar: the step failed\n", stderr);
            exit(EXIT_FAILURE);
        }
        const double factor = 0.9F * powf((float)error, -0.1F);
        s->h = h * (factor > 4 ? 4 : factor < 0.25 ? 0.25 : factor);
    } while (error > 1);

    piece *p = &s->past[s->written++ % KEPT];
    p->from = s->t;
    p->scale = 1 / h;
    p->until = s->t += h;
    UNROLL for (int i = 0; i < STATES; i++)
    {
        const double rise = next[i] - s->state[i], first = h * s->slopes[0][i],
                     last = h * s->slopes[STAGES - 1][i];
        const double bump = h * combine(quartic, s->slopes, STAGES, i);
        double *c = p->powers[i];
        c[0] = s->state[i];
        c[1] = first;
        c[2] = 3 * rise - 2 * first - last + bump;
        c[3] = first + last - 2 * rise - 2 * bump;
        c[4] = bump;
        s->state[i] = next[i];
        s->slopes[0][i] = s->slopes[STAGES - 1][i];
    }
    s->needed = reached;
    return p;
}

static void trajectory(solver *s, double end, double every, double tolerance)
{
    begin(s, 10, tolerance);
    const piece *p = s->past;
    puts("t,X,S,I");
    for (int64_t row = 0; (double)row * every <= end; row++) {
        const double t = (double)row * every;
        while (p->until < t)
            p = advance(s);
        printf("%.17g,%.17g,%.17g,%.17g\n", t, value_at(p, 0, t), value_at(p, 1, t), value_at(p, 2, t));
    }
}

static inline void include(double *range, double value)
{
    range[0] = value < range[0] ? value : range[0];
    range[1] = value > range[1] ? value : range[1];
}

static inline double slope_at(const double *c, double s)
{
    return c[1] + s * (2 * c[2] + s * (3 * c[3] + s * 4 * c[4]));
}

/* Takes in a piece's turning point, found by regula falsi, if it lies in [from, until]. */
static inline void include_turn(double *range, const piece *p, int state, double from, double until)
{
    const double *c = p->powers[state], last = slope_at(c, 1);
    if (c[1] * last >= 0)
        return;
    const double guess = c[1] / (c[1] - last), left = slope_at(c, guess);
    const double s =
        left * last < 0 ? guess + (1 - guess) * left / (left - last) : guess * c[1] / (c[1] - left);
    const double t = p->from + s / p->scale;
    if (t >= from && t <= until)
        include(range, value_at(p, state, t));
}

static void sweep(solver *s, int points, double tolerance)
{
    const double from = 1000, until = 2000;
    puts("tau,X_min,X_max,S_min,S_max,I_min,I_max");
    for (int point = 0; point < points; point++) {
        double ranges[STATES][2];
        begin(s, 1 + 19.0 * point / (points - 1), tolerance);
        const piece *p = advance(s);
        while (p->until < from)
            p = advance(s);
        for (int i = 0; i < STATES; i++)
            ranges[i][0] = ranges[i][1] = value_at(p, i, from);
        for (;; p = advance(s)) {
            for (int i = 0; i < STATES; i++)
                include_turn(ranges[i], p, i, from, until);
            if (p->until >= until)
                break;
        }
        printf("%.17g", s->delay);
        for (int i = 0; i < STATES; i++) {
            include(ranges[i], value_at(p, i, until));
            printf(",%.17g,%.17g", ranges[i][0], ranges[i][1]);
        }
        putchar('\n');
    }
}

/* SplitMix64 */
static inline uint64_t random_bits(uint64_t *seed)
{
    uint64_t bits = *seed += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

static double uniform(uint64_t *seed)
{
    return ((double)(random_bits(seed) >> 12) + 0.5) * 0x1p-52;
}

/* The ziggurat of Marsaglia & Tsang (2000): layers of equal area under the bell, the lowest with the tail. */
enum { LAYERS = 256 };
static double widths[LAYERS + 1];

static double bell(double x)
{
    return exp(-x * x / 2);
}

static void build_ziggurat(void)
{
    const double edge = 3.6541528853610088, area = 0.00492867323399;
    widths[0] = area / bell(edge);
    widths[1] = edge;
    for (int i = 1; i < LAYERS - 1; i++)
        widths[i + 1] = sqrt(-2 * log(bell(widths[i]) + area / widths[i]));
}

static inline double gaussian(uint64_t *seed)
{
    for (;;) {
        const uint64_t bits = random_bits(seed);
        const double *width = &widths[bits % LAYERS], x = (double)((int64_t)bits >> 11) * 0x1p-52 * width[0];
        if (fabs(x) < width[1])
            return x;
        while (width == widths) {
            const double beyond = -log(uniform(seed)) / width[1];
            if (-2 * log(uniform(seed)) > beyond * beyond)
                return copysign(width[1] + beyond, x);
        }
        if (bell(width[0]) + uniform(seed) * (bell(width[1]) - bell(width[0])) < bell(x))
            return x;
    }
}

static void ensemble(int paths)
{
    double means[STATES] = {0}, squares[STATES] = {0};
    uint64_t seed = 1;
    build_ziggurat();
    for (int path = 1; path <= paths; path++) {
        double state[STATES] = {START, START, START}, rates[STATES], contacts[DELAY_STEPS];
        for (int i = 0; i < DELAY_STEPS; i++)
            contacts[i] = START * START;
        for (int delays = 0; delays < 100; delays++)
            for (double *contact = contacts; contact < contacts + DELAY_STEPS; contact++) {
                fear_rates(state, *contact, rates);
                *contact = state[1] * state[2];
                UNROLL for (int i = 0; i < STATES; i++) state[i] +=
                    STEP * rates[i] + NOISE * sqrt(STEP) * gaussian(&seed) * state[i];
            }
        for (int i = 0; i < STATES; i++) {
            const double gap = state[i] - means[i];
            means[i] += gap / path;
            squares[i] += gap * (state[i] - means[i]);
        }
    }
    printf("t,X_mean,X_sd,S_mean,S_sd,I_mean,I_sd\n200");
    for (int i = 0; i < STATES; i++)
        printf(",%.17g,%.17g", means[i], sqrt(squares[i] / (paths - 1)));
    putchar('\n');
}

int main(int argc, char **argv)
{
    static solver s;
    double numbers[3] = {0};
    bool positive = true;
    for (int i = 2; i < argc && i < 5; i++) {
        numbers[i - 2] = strtod(argv[i], NULL);
        positive = positive && numbers[i - 2] > 0 && numbers[i - 2] < 1e9;
    }
    if (positive && argc == 5 && strcmp(argv[1], "trajectory") == 0)
        trajectory(&s, numbers[0], numbers[1], numbers[2]);
    else if (positive && argc == 4 && strcmp(argv[1], "sweep") == 0 && numbers[0] >= 2)
        sweep(&s, (int)numbers[0], numbers[1]);
    else if (positive && argc == 3 && strcmp(argv[1], "ensemble") == 0 && numbers[0] >= 2)
        ensemble((int)numbers[0]);
    else
        return fputs("usage: scalar trajectory END EVERY TOL | sweep POINTS TOL | ensemble PATHS\n", stderr),
               2;
    return 0;
}
