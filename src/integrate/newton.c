#include "integrate/newton.h"

/* Beyond this, one system of three times the size costs more than the shorter steps that it saves. */
enum { MOST_COUPLED_STATES = 100 };

/* Unknowns are scaled by their size, so that pivoting never leaks rounding errors from large states into
 * tiny ones. The bound on the spread keeps the scaled entries finite. */
static const double WIDEST_SPREAD = 1e-140;

void eco_newton_init(eco_newton *newton, eco_pool *pool, const eco_system *system)
{
    const int n = system->model->state_count;
    *newton = (eco_newton){.n = n};
    newton->jacobian = ECO_NEW(pool, double, n *n);
    newton->scales = ECO_NEW(pool, double, n);
    newton->real = ECO_NEW(pool, double, n *n);
    newton->pair = ECO_NEW(pool, double complex, n *n);
    newton->vector = ECO_NEW(pool, double complex, n);
    newton->column = ECO_NEW(pool, double, 3 * n);
    newton->real_pivots = ECO_NEW(pool, int, n);
    newton->pair_pivots = ECO_NEW(pool, int, n);
    if (system->lag_count > 0 && n <= MOST_COUPLED_STATES) {
        newton->whole = ECO_NEW(pool, double, 9 * n * n);
        newton->whole_pivots = ECO_NEW(pool, int, 3 * n);
    }
}

/* How much the polynomial at a stage's delayed time moves with the increment of stage `by`. */
static double lag_share(double delay_over_h, int stage, int by)
{
    const double s = fmax(ECO_RADAU_C[stage] - delay_over_h, 0);
    return s * (ECO_RADAU_POWERS[0][by] + s * (ECO_RADAU_POWERS[1][by] + s * ECO_RADAU_POWERS[2][by]));
}

/* The derivatives of the rates at one stage by state j at another, with the lags that fall inside the step
 * (Guglielmi & Hairer 2001). An infinite one, such as that of sqrt(x) at 0, is no help and is dropped. */
static void fill_column(const eco_newton *newton, eco_solver *solver, double h, int stage, int by, int j)
{
    const eco_model *model = solver->system->model;
    double *direction = eco_slopes_direction(solver) + 1;
    direction[j] = stage == by;
    for (int l = 0; l < model->lag_count; l++)
        if (model->lags[l].state == j)
            direction[newton->n + l] = lag_share(solver->lengths[model->lags[l].delay] / h, stage, by);
    const double *slopes = eco_slopes_run(solver);
    for (int i = 0; i < newton->n; i++)
        newton->column[i] = isfinite(slopes[i]) ? slopes[i] : 0;
}

static void choose_scales(eco_newton *newton, const eco_solver *solver)
{
    double largest = DBL_MIN;
    for (int i = 0; i < newton->n; i++) {
        newton->scales[i] = fabs(solver->y[i]);
        largest = fmax(largest, newton->scales[i]);
    }
    for (int i = 0; i < newton->n; i++)
        newton->scales[i] = fmax(newton->scales[i] / largest, WIDEST_SPREAD);
}

static bool factor_whole(eco_newton *newton, eco_solver *solver, double h)
{
    const int n = newton->n;
    for (int stage = 0; stage < ECO_RADAU_STAGES; stage++)
        for (int by = 0; by < ECO_RADAU_STAGES; by++)
            for (int j = 0; j < n; j++) {
                fill_column(newton, solver, h, stage, by, j);
                for (int i = 0; i < n; i++)
                    newton->whole[(stage * n + i) * 3 * n + by * n + j] =
                        (i == j) * ECO_RADAU_SLOPES[stage][by] / h -
                        newton->column[i] * newton->scales[j] / newton->scales[i];
            }
    return eco_lu_factor(3 * n, newton->whole, newton->whole_pivots);
}

bool eco_newton_factor(eco_newton *newton, eco_solver *solver, double t1)
{
    const int n = newton->n;
    const double h = t1 - solver->t;
    const bool overlaps = eco_overlaps(solver, t1);
    eco_load_inputs(solver, solver->t, ECO_AFTER, solver->y);
    if (!newton->has_jacobian || overlaps || newton->coupled)
        for (int j = 0; j < n; j++) {
            fill_column(newton, solver, h, ECO_RADAU_STAGES - 1, ECO_RADAU_STAGES - 1, j);
            for (int i = 0; i < n; i++)
                newton->jacobian[i * n + j] = newton->column[i];
        }
    newton->has_jacobian = true;
    newton->coupled = overlaps && newton->whole;
    choose_scales(newton, solver);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            const double entry = newton->jacobian[i * n + j] * newton->scales[j] / newton->scales[i];
            newton->real[i * n + j] = (i == j) * ECO_RADAU_GAMMA / h - entry;
            newton->pair[i * n + j] =
                CMPLX((i == j) * ECO_RADAU_ALPHA / h - entry, (i == j) * ECO_RADAU_BETA / h);
        }
    const bool regular = eco_lu_factor(n, newton->real, newton->real_pivots) &&
                         (newton->coupled ? factor_whole(newton, solver, h)
                                          : eco_lu_factor_complex(n, newton->pair, newton->pair_pivots));
    newton->h = regular ? h : 0;
    return regular;
}

static double across_stages(const double *weights, const double *values, int stride)
{
    return weights[0] * values[0] + weights[1] * values[stride] + weights[2] * values[2 * stride];
}

/* In the eigenvectors of the method, the system falls into a real and a complex one of the states' size. */
static void correct_separately(const eco_newton *newton, double *block, int stride, bool integral)
{
    const int n = newton->n;
    for (int i = 0; i < n; i++) {
        newton->column[i] = across_stages(ECO_RADAU_LEFT[0], block + i, stride) / newton->scales[i];
        newton->vector[i] = CMPLX(across_stages(ECO_RADAU_LEFT[1], block + i, stride),
                                  across_stages(ECO_RADAU_LEFT[2], block + i, stride)) /
                            newton->scales[i];
    }
    if (integral) {
        for (int i = 0; i < n; i++) {
            newton->column[i] *= newton->h / ECO_RADAU_GAMMA;
            newton->vector[i] *= newton->h / CMPLX(ECO_RADAU_ALPHA, ECO_RADAU_BETA);
        }
    } else {
        eco_lu_solve(n, newton->real, newton->real_pivots, false, newton->column);
        eco_lu_solve_complex(n, newton->pair, newton->pair_pivots, false, newton->vector);
    }
    for (int stage = 0; stage < ECO_RADAU_STAGES; stage++)
        for (int i = 0; i < n; i++)
            block[stage * stride + i] =
                newton->scales[i] * (ECO_RADAU_RIGHT[0][stage] * newton->column[i] +
                                     2 * (ECO_RADAU_RIGHT[1][stage] * creal(newton->vector[i]) -
                                          ECO_RADAU_RIGHT[2][stage] * cimag(newton->vector[i])));
}

static void correct_together(const eco_newton *newton, double *block, int stride)
{
    const int n = newton->n;
    for (int k = 0; k < 3 * n; k++)
        newton->column[k] = block[k / n * stride + k % n] / newton->scales[k % n];
    eco_lu_solve(3 * n, newton->whole, newton->whole_pivots, false, newton->column);
    for (int k = 0; k < 3 * n; k++)
        block[k / n * stride + k % n] = newton->column[k] * newton->scales[k % n];
}

void eco_newton_correct(const eco_newton *newton, const eco_solver *solver, double *residuals)
{
    for (int k = 0; k <= solver->system->tangents; k++)
        if (newton->coupled)
            correct_together(newton, residuals + k * newton->n, solver->n);
        else
            correct_separately(newton, residuals + k * newton->n, solver->n,
                               k > solver->system->carried_tangents);
}

void eco_newton_filter(const eco_newton *newton, const eco_solver *solver, double *defect)
{
    const int n = newton->n, solved = n * (1 + solver->system->carried_tangents);
    for (double *block = defect; block < defect + solved; block += n) {
        for (int i = 0; i < n; i++)
            block[i] /= newton->scales[i];
        eco_lu_solve(n, newton->real, newton->real_pivots, false, block);
        for (int i = 0; i < n; i++)
            block[i] *= newton->scales[i];
    }
    for (int i = solved; i < solver->n; i++)
        defect[i] *= newton->h / ECO_RADAU_GAMMA;
}
