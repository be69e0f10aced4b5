/* Where the flows on both sides of a switch point towards it, the solution slides along it with the mixture
 * of the two that keeps the guard constant (Filippov 1988). Several surfaces add their shares. */
#include "base/linear.h"
#include "integrate/stepper.h"

/* Far above rounding, and far below the angle between two different surfaces. */
static const double PARALLEL = 1e-8;

static void swap_side(eco_solver *solver, int surface)
{
    eco_watch *driven = &solver->driven;
    for (int s = 0; s < solver->system->driven.count; s++)
        if (driven->surface[s] == surface) {
            const double mode = driven->modes[s];
            driven->modes[s] = solver->sliding.other[s];
            solver->sliding.other[s] = mode;
        }
}

/* How fast each guard moves when the states do so at `rates`; with `in_time`, t and the lags move too. */
static const double *guard_speeds(eco_solver *solver, const double *rates, bool in_time)
{
    const eco_model *model = solver->system->model;
    const int n = model->state_count;
    const double t = solver->inputs[solver->system->time_input];
    double *direction = eco_slopes_direction(solver);
    direction[0] = in_time;
    memcpy(direction + 1, rates, (size_t)n * sizeof *rates);
    for (int l = 0; l < model->lag_count; l++) {
        const eco_lag lag = model->lags[l];
        const double length = solver->lengths[lag.delay];
        const eco_piece *piece = eco_past_piece(&solver->past, solver->cursors[lag.delay]);
        const double slope = eco_quartic_slope(piece->c[lag.state], eco_piece_fraction(piece, t - length));
        direction[1 + n + l] = length == 0 ? rates[lag.state] : in_time * slope * piece->inverse_length;
    }
    return eco_slopes_run(solver) + n;
}

static void find_shares(eco_solver *solver, const double *f)
{
    eco_sliding *sliding = &solver->sliding;
    const int n = solver->n, count = sliding->count;
    for (int j = 0; j < count; j++) {
        double *difference = sliding->differences + j * n;
        swap_side(solver, j);
        eco_frozen_rates(solver, difference);
        swap_side(solver, j);
        for (int i = 0; i < n; i++)
            difference[i] -= f[i];
        const double *speeds = guard_speeds(solver, difference, false);
        for (int k = 0; k < count; k++)
            sliding->matrix[k * count + j] = speeds[sliding->leads[k]];
    }
    const double *speeds = guard_speeds(solver, f, true);
    int pivots[ECO_MAX_SURFACES];
    const bool regular = eco_lu_factor(count, sliding->matrix, pivots);
    /* Where a switch has lost its hold on its guard, a negative share lets the solution go. */
    for (int k = 0; k < count; k++)
        sliding->shares[k] = regular ? -speeds[sliding->leads[k]] : -DBL_MIN;
    if (regular)
        eco_lu_solve(count, sliding->matrix, pivots, false, sliding->shares);
}

void eco_sliding_rates(eco_solver *solver, double *f)
{
    const eco_sliding *sliding = &solver->sliding;
    eco_frozen_rates(solver, f);
    find_shares(solver, f);
    for (int i = 0; i < solver->n; i++) {
        const double one_side = f[i];
        for (int j = 0; j < sliding->count; j++)
            f[i] += sliding->shares[j] * sliding->differences[j * solver->n + i];
        if (fabs(f[i]) < 16 * DBL_EPSILON * fabs(one_side))
            f[i] = 0; /* the state that the switch holds must not drift by rounding */
    }
}

/* A switch thrown just now whose new side sends the solution back, or -1. */
static int find_lead(eco_solver *solver, const double *modes_before)
{
    const eco_watch *driven = &solver->driven;
    eco_sliding_rates(solver, solver->work);
    const double *speeds = guard_speeds(solver, solver->work, true);
    for (int s = 0; s < solver->system->driven.count; s++)
        if (solver->system->driven.items[s].effect == ECO_EFFECT_JUMP && driven->surface[s] < 0 &&
            (driven->modes[s] - modes_before[s]) * speeds[s] < 0)
            return s;
    return -1;
}

/* Each guard's speed along a direction without pattern; `which` chooses one. */
static void probe_guards(eco_solver *solver, int which, double *speeds)
{
    const int n = solver->system->model->state_count;
    for (int i = 0; i < n; i++)
        solver->work[i] = sin((i + 1.0) * (which + 1.7)) * (solver->y[i] != 0 ? solver->y[i] : 1);
    memcpy(speeds, guard_speeds(solver, solver->work, false),
           (size_t)solver->system->driven.count * sizeof *speeds);
}

/* Switches thrown together form one surface where their guards are parallel, as x > c and x / c < 1 are. */
void eco_sliding_capture(eco_solver *solver, const double *modes_before)
{
    eco_sliding *sliding = &solver->sliding;
    eco_watch *driven = &solver->driven;
    const int count = solver->system->driven.count;
    double *first = driven->work, *second = first + count;
    for (int lead; sliding->count < ECO_MAX_SURFACES && (lead = find_lead(solver, modes_before)) >= 0;) {
        probe_guards(solver, 0, first);
        probe_guards(solver, 1, second);
        for (int s = 0; s < count; s++) {
            const double a = first[s] * second[lead], b = second[s] * first[lead];
            const bool parallel = s == lead || (a != 0 && fabs(a - b) <= PARALLEL * fabs(a));
            if (parallel && driven->surface[s] < 0 && driven->modes[s] != modes_before[s]) {
                driven->surface[s] = sliding->count;
                sliding->other[s] = modes_before[s];
            }
        }
        sliding->leads[sliding->count++] = lead;
    }
}

/* The guard has drifted a little while it was held, and may start on the wrong side. */
static void release(eco_solver *solver, int surface)
{
    eco_sliding *sliding = &solver->sliding;
    eco_watch *driven = &solver->driven;
    const int last = --sliding->count;
    if (sliding->shares[surface] > 1)
        swap_side(solver, surface);
    for (int s = 0; s < solver->system->driven.count; s++) {
        if (driven->surface[s] == surface) {
            driven->surface[s] = -1;
            driven->slack[s] = 0;
            eco_watch_margins(driven, driven->work);
            driven->slack[s] = 2 * fmax(0, -fmin(driven->work[2 * s], driven->work[2 * s + 1]));
        } else if (driven->surface[s] == last) {
            driven->surface[s] = surface;
        }
    }
    sliding->leads[surface] = sliding->leads[last];
}

bool eco_sliding_release(eco_solver *solver)
{
    const eco_sliding *sliding = &solver->sliding;
    const int before = sliding->count;
    while (sliding->count > 0) {
        eco_sliding_rates(solver, solver->work);
        int j = sliding->count - 1;
        while (j >= 0 && sliding->shares[j] >= 0 && sliding->shares[j] <= 1)
            j--;
        if (j < 0)
            break;
        release(solver, j);
    }
    return sliding->count < before;
}
