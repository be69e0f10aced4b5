#include "support/second_opinion.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { N = SECOND_MOST_STATES, STEPS = 800000, NEWTON_STARTS = 300 };
static const double STEP = 0.0125;
typedef long double real;

static void fear(const double *p, const real *x, const real *d, real *f)
{
    enum { r, a, d1, c, k, b, e, d2, m, d3 };
    const real predators = x[1] + x[2], eaten = (p[k] + p[b] * predators) * x[0] * predators;
    f[0] = x[0] * (p[r] / (1 + p[a] * predators) - p[d1] - p[c] * x[0]) - eaten;
    f[1] = p[e] * eaten - x[1] * (p[d2] + p[m] * x[2]);
    f[2] = p[m] * d[1] * d[2] - (p[d2] + p[d3]) * x[2];
}

static void treatment(const double *p, const real *x, const real *d, real *f)
{
    enum { r, K, m, n, e1, e2, a1, a2, b, c, H1, H2, alpha, beta };
    f[0] = x[0] * (p[r] * (1 - x[0] / p[K]) - p[m] * x[1] / (p[a1] + x[0] * x[0]) -
                   p[n] * x[2] / (p[a2] + x[0] * x[0]));
    f[1] =
        p[e1] * p[m] * d[0] * d[1] / (p[a1] + d[0] * d[0]) - x[1] * (p[alpha] * x[2] + p[H1]) + p[b] * x[3];
    f[2] = p[e2] * p[n] * d[0] * d[2] / (p[a2] + d[0] * d[0]) +
           x[2] * (p[alpha] * x[1] - p[H2] - p[beta] * x[3]);
    f[3] = x[3] * (p[beta] * x[2] - p[b] - p[c]);
}

static void antipredator(const double *p, const real *x, const real *d, real *f)
{
    enum { r, k, c1, a1, E, q, e1, a2, beta, d1, d2 };
    (void)d;
    const real attack = p[c1] + p[a1] * x[1];
    f[0] = x[0] * (p[r] * (1 - x[0] / p[k]) - attack * x[1] - p[q] * p[E]);
    f[1] = x[1] * ((p[e1] * attack - p[a2]) * x[0] - p[beta] * x[2] - p[d1]);
    f[2] = x[2] * (p[beta] * x[1] - p[d2]);
}

static void harvest(const double *p, const real *x, const real *d, real *f)
{
    enum { r, K, C, E1, alpha, gamma, lambda, E2, theta, h, E3 };
    const real eaten = d[1] * d[2] / (p[gamma] + d[1]);
    f[0] = x[0] * (p[r] * (1 - (x[0] + x[1]) / p[K]) - p[C] * x[1] - p[E1]);
    f[1] = x[1] * (p[C] * x[0] - p[lambda] - p[E2]) - p[alpha] * eaten;
    f[2] = p[h] * eaten - x[2] * (p[theta] + p[E3]);
}

static void allee(const double *p, const real *x, const real *lagged, real *f)
{
    enum { k, m, alpha, mu, d, r, n, b, weak, e };
    f[0] = x[0] * (p[r] * (1 - x[0] / p[k] - p[n] / (x[0] + p[b])) - p[m] * (x[1] + p[weak] * x[2]));
    f[1] = x[1] * (p[e] * p[m] * x[0] - p[alpha] * x[2] - p[mu]);
    f[2] = p[alpha] * lagged[1] * lagged[2] + x[2] * (p[e] * p[m] * p[weak] * x[0] - p[d]);
}

second_model second_model_of(const char *paper, const eco_model *model)
{
    static const struct {
        const char *name;
        second_rates *rates;
    } papers[] = {{"fear", fear},
                  {"treatment", treatment},
                  {"antipredator", antipredator},
                  {"harvest", harvest},
                  {"allee", allee}};
    second_model made = {.n = eco_model_state_count(model)};
    for (size_t i = 0; i < sizeof papers / sizeof *papers; i++)
        if (strcmp(paper, papers[i].name) == 0)
            made.rates = papers[i].rates;
    for (int i = 0; i < eco_model_parameter_count(model); i++) {
        made.p[i] = eco_model_parameter_value(model, i);
        made.tau = strcmp(eco_model_parameter_name(model, i), "tau") ? made.tau : made.p[i];
    }
    check(made.rates && made.n <= N);
    return made;
}

/* path[i] is the state at step i. A delay below one step is read from the stage itself. */
static void stage(const second_model *model, real (*path)[N], int step, double part, const real *slope,
                  real *rate)
{
    real now[N] = {0}, before[N] = {0};
    const double back = fmax(0, step + part - model->tau / STEP);
    const int whole = (int)back;
    for (int i = 0; i < model->n; i++) {
        now[i] = path[step][i] + part * STEP * slope[i];
        before[i] = model->tau < STEP
                        ? now[i]
                        : path[whole][i] + (back - whole) * (path[whole + 1][i] - path[whole][i]);
    }
    model->rates(model->p, now, before, rate);
}

static void advance(const second_model *model, real (*path)[N], int first)
{
    for (int step = first; step < STEPS; step++) {
        real k[5][N] = {{0}};
        for (int s = 1; s <= 4; s++)
            stage(model, path, step, s == 1 ? 0 : s == 4 ? 1 : 0.5, k[s - 1], k[s]);
        for (int i = 0; i < model->n; i++) {
            const real next = path[step][i] + STEP / 6 * (k[1][i] + 2 * k[2][i] + 2 * k[3][i] + k[4][i]);
            path[step + 1][i] = fabsl(next) < 1e-2000L ? 0 : next;
        }
    }
}

static void quarter_range(real (*path)[N], int quarter, int state, real *lo, real *hi)
{
    *lo = *hi = path[quarter * (STEPS / 4)][state];
    for (int step = quarter * (STEPS / 4); step < (quarter + 1) * (STEPS / 4); step++) {
        *lo = path[step][state] < *lo ? path[step][state] : *lo;
        *hi = path[step][state] > *hi ? path[step][state] : *hi;
    }
}

second_run second_simulate(const second_model *model, const double *start)
{
    real(*path)[N] = calloc(STEPS + 1, sizeof *path);
    check(path);
    for (int i = 0; i < model->n; i++)
        path[0][i] = start[i];
    advance(model, path, 0);
    second_run run = {.settles = true};
    for (int i = 0; i < model->n; i++) {
        real lo[2], hi[2];
        quarter_range(path, 2, i, &lo[0], &hi[0]);
        quarter_range(path, 3, i, &lo[1], &hi[1]);
        check(isfinite(hi[1]));
        run.survives[i] = hi[1] > 0.7 * hi[0] && hi[1] > 1e-12;
        run.end[i] = run.survives[i] ? (double)path[STEPS][i] : 0;
        run.settles =
            run.settles && (!run.survives[i] || hi[1] - lo[1] < fmaxl(0.9 * (hi[0] - lo[0]), 1e-7 * hi[1]));
    }
    path[STEPS * 3 / 4][0] *= 1 + 1e-8;
    advance(model, path, STEPS * 3 / 4);
    run.diverges = fabsl(path[STEPS][0] - run.end[0]) > 1e-4 * run.end[0];
    free(path);
    return run;
}

/* Gaussian elimination; returns the determinant, and replaces b by the solution. */
static double complex eliminate(int n, double complex a[N][N + 1])
{
    double complex determinant = 1;
    for (int k = 0; k < n; k++) {
        int pivot = k;
        for (int i = k + 1; i < n; i++)
            pivot = cabs(a[i][k]) > cabs(a[pivot][k]) ? i : pivot;
        determinant *= pivot == k ? a[k][k] : -a[pivot][k];
        const double complex scale = a[pivot][k];
        for (int j = 0; j <= N; j++) {
            const double complex kept = a[pivot][j];
            a[pivot][j] = a[k][j];
            a[k][j] = kept / scale;
        }
        for (int i = 0; i < n; i++)
            for (int j = N; i != k && j >= k; j--)
                a[i][j] -= a[i][k] * a[k][j];
    }
    return determinant;
}

static void jacobians(const second_model *model, const double *state, double parts[2][N][N], real *rate)
{
    real x[2][N] = {{0}}, moved[N];
    for (int i = 0; i < model->n; i++)
        x[0][i] = x[1][i] = state[i];
    model->rates(model->p, x[0], x[1], rate);
    for (int part = 0; part < 2; part++)
        for (int j = 0; j < model->n; j++) {
            x[part][j] += 1e-9L;
            model->rates(model->p, x[0], x[1], moved);
            x[part][j] = state[j];
            for (int i = 0; i < model->n; i++)
                parts[part][i][j] = (double)((moved[i] - rate[i]) / 1e-9L);
        }
}

static bool newton(const second_model *model, const bool *present, double *x)
{
    for (int iteration = 0; iteration < 60; iteration++) {
        double parts[2][N][N];
        real rate[N];
        double complex a[N][N + 1] = {{0}};
        jacobians(model, x, parts, rate);
        bool converged = true;
        /* Per head, so that the iteration is not drawn to a smaller face. */
        for (int i = 0; i < model->n; i++) {
            for (int j = 0; j < model->n; j++)
                a[i][j] = !present[i]
                              ? i == j
                              : parts[0][i][j] + parts[1][i][j] - (i == j ? (double)rate[i] / x[i] : 0);
            a[i][N] = present[i] ? (double)rate[i] : 0;
            converged = converged && fabsl(rate[i]) <= 1e-13 * x[i] && (!present[i] || x[i] > 1e-8);
        }
        if (converged)
            return true;
        eliminate(model->n, a);
        for (int i = 0; i < model->n; i++)
            x[i] = present[i] ? fmax(x[i] - creal(a[i][N]), x[i] / 10) : 0;
    }
    return false;
}

int second_equilibria(const second_model *model, const bool *present, double (*found)[N], int most)
{
    uint64_t seed = 5;
    int count = 0;
    for (int trial = 0; trial < NEWTON_STARTS && count < most; trial++) {
        for (int i = 0; i < model->n; i++)
            found[count][i] = present[i] ? pow(10, test_uniform(&seed, -1.5, 1.7)) : 0;
        bool is_new = newton(model, present, found[count]);
        for (int i = 0; i < count; i++)
            is_new = is_new && fabs(found[i][0] - found[count][0]) > 1e-7;
        count += is_new;
    }
    return count;
}

int second_unstable_roots(const second_model *model, const double *state)
{
    double parts[2][N][N], turned = 0, step = 1e-4;
    real rate[N];
    jacobians(model, state, parts, rate);
    double complex before = 0;
    for (double omega = -step; omega < 1e4;) {
        const double complex lambda = _Complex_I * (omega + step);
        double complex a[N][N + 1] = {{0}};
        for (int i = 0; i < model->n; i++)
            for (int j = 0; j < model->n; j++)
                a[i][j] = (i == j) * lambda - parts[0][i][j] - parts[1][i][j] * cexp(-lambda * model->tau);
        const double complex determinant = eliminate(model->n, a);
        const double turn = before == 0 ? 0 : carg(determinant / before);
        if (fabs(turn) > 0.3 && step > 1e-12) {
            step /= 2;
            continue;
        }
        turned += turn;
        before = determinant;
        omega += step;
        step = fmin(2 * step, 0.01 * (0.1 + omega));
    }
    return (int)lround(model->n / 2.0 - turned / M_PI);
}
