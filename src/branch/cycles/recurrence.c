#include "branch/cycles/recurrence.h"

#include "branch/cycles/trace.h"
#include "steady/faces.h"

#include <math.h>
#include <string.h>

/* A run is watched in stretches of steps, each twice as long as the last. One with deep troughs takes
 * thousands of steps a period, and gets further stretches until one holds enough passes. */
enum {
    FIRST_STRETCH = 400,
    STRETCHES = 5,
    DEEP_STRETCHES = 8,
    ENOUGH_PASSES = 10,
    SAMPLES_PER_STEP = 3,
    MAX_RETURNS = 16,
    PHASES = 6,
    MAX_PASSES = 48
};

/* Relative to the swing: the mismatch of a run that repeats, and the worst that is still worth a try. */
static const double REPEATS = 2e-3, NEARLY = 0.25;
/* A swing below this part of a state's size is rest; a population below this part of its peak is dying. */
static const double AT_REST = 1e-5, DYING = 1e-5;
/* A swing below this part of the size that still shrinks fast is taken to be dying away. */
static const double FADING = 0.1;
static const double DEEP_SWING = 12; /* of a logarithm */

/* The last stretch. Populations that stay positive are held as logarithms. */
typedef struct {
    const eco_cycle_plan *plan;
    eco_pool *pool;
    int n, count;
    bool patient, deep;
    double *times, *values;
    bool *present, *logarithmic;
    double *least, *greatest, *swings, *peaks;
    double passes[MAX_PASSES]; /* the last times at which it rose through its section */
    int pass_count;
} watch;

static double cubic(const watch *self, int state, double t)
{
    const int around = eco_interval_of(self->times, self->count - 1, t) - 1;
    const int first = around < 0 ? 0 : around > self->count - 4 ? self->count - 4 : around;
    double sum = 0;
    for (int k = first; k < first + 4; k++) {
        double term = self->values[k * self->n + state];
        for (int j = first; j < first + 4; j++)
            term *= j == k ? 1 : (t - self->times[j]) / (self->times[k] - self->times[j]);
        sum += term;
    }
    return sum;
}

static bool record_stretch(watch *self, eco_solver *solver, int steps)
{
    const size_t room = (size_t)SAMPLES_PER_STEP * steps;
    if (!eco_pool_reserve(self->pool, &self->times, room, sizeof(double)) ||
        !eco_pool_reserve(self->pool, &self->values, room * self->n, sizeof(double)))
        return false;
    self->count = 0;
    for (int step = 0; step < steps; step++) {
        if (eco_solver_step(solver, 1e15, NULL) != ECO_OK || eco_solver_time(solver) >= 1e15)
            return false;
        const double begin = eco_solver_step_start(solver), length = eco_solver_time(solver) - begin;
        for (int k = 1; k <= SAMPLES_PER_STEP && length > 1e-11 * begin; k++) {
            self->times[self->count] = begin + length * k / SAMPLES_PER_STEP;
            eco_solver_value(solver, self->times[self->count],
                             &self->values[(ptrdiff_t)self->count * self->n]);
            self->count++;
        }
    }
    return self->count >= 4;
}

static void bounds_of(const watch *self, int state, int first, int end, double *least, double *greatest)
{
    *least = INFINITY;
    *greatest = -INFINITY;
    for (int k = first; k < end; k++) {
        *least = fmin(*least, self->values[k * self->n + state]);
        *greatest = fmax(*greatest, self->values[k * self->n + state]);
    }
}

/* Decides who is present, takes logarithms, and measures the second half. False if all is at rest. */
static bool take_stock(watch *self)
{
    const eco_model *model = self->plan->model;
    bool moving = false;
    for (int i = 0; i < self->n; i++) {
        double early_least, early, least, greatest;
        bounds_of(self, i, 0, self->count / 2, &early_least, &early);
        bounds_of(self, i, self->count / 2, self->count, &least, &greatest);
        self->peaks[i] = fmax(self->peaks[i], fmax(fmax(fabs(early), fabs(early_least)), fabs(greatest)));
        const bool dying = least >= 0 && greatest <= DYING * self->peaks[i] && greatest <= early / 2;
        self->present[i] = !eco_is_population(model, i) || !dying;
        self->logarithmic[i] =
            self->present[i] && eco_is_population(model, i) && fmin(least, early_least) > 0;
        const double size = self->logarithmic[i] ? greatest : self->peaks[i];
        const bool swings = self->present[i] && greatest - least > AT_REST * size;
        for (int k = 0; self->logarithmic[i] && k < self->count; k++)
            self->values[k * self->n + i] = log(self->values[k * self->n + i]);
        self->least[i] = self->logarithmic[i] ? log(least) : least;
        self->greatest[i] = self->logarithmic[i] ? log(greatest) : greatest;
        self->swings[i] = swings ? self->greatest[i] - self->least[i] : 0;
        self->deep = self->deep || (self->logarithmic[i] && self->swings[i] > DEEP_SWING);
        const bool fades = greatest - least < FADING * size && greatest - least < 0.7 * (early - early_least);
        moving = moving || (swings && (self->patient || !fades));
    }
    return moving;
}

/* The latest times at which a state rises through the middle of its swing, latest first; returns how many
 * there are in all. */
static int find_passes(const watch *self, int state, double *passes)
{
    const double level = (self->least[state] + self->greatest[state]) / 2;
    int count = 0;
    for (int k = self->count - 2; k >= 0; k--) {
        if (!(self->values[k * self->n + state] < level && self->values[(k + 1) * self->n + state] >= level))
            continue;
        double lo = self->times[k], hi = self->times[k + 1];
        for (int i = 0; passes && count < MAX_PASSES && i < 24; i++)
            *(cubic(self, state, (lo + hi) / 2) < level ? &lo : &hi) = (lo + hi) / 2;
        if (passes && count < MAX_PASSES)
            passes[count] = hi;
        count++;
    }
    return count;
}

/* The slowest state gives the section, so that a burst of spikes counts as one return. */
static void choose_section(watch *self)
{
    int best = -1, fewest = INT32_MAX;
    for (int i = 0; i < self->n; i++) {
        const int count = self->swings[i] > 0 ? find_passes(self, i, NULL) : 0;
        if (count >= 3 && count + 1 < fewest) {
            best = i;
            fewest = count;
        }
    }
    self->pass_count = best < 0 ? 0 : (int)fmin(MAX_PASSES, find_passes(self, best, self->passes));
}

/* Compares the approach to one pass with that to an earlier one. */
static double mismatch(const watch *self, int pass, int returns)
{
    const double late = self->passes[pass], early = self->passes[pass + returns];
    const double turn = early - self->passes[pass + returns + 1];
    double worst = 0;
    for (int i = 0; i < self->n; i++)
        for (int phase = 0; self->swings[i] > 0 && phase < PHASES; phase++) {
            const double back = turn * phase / PHASES;
            worst = fmax(worst,
                         fabs(cubic(self, i, late - back) - cubic(self, i, early - back)) / self->swings[i]);
        }
    return worst;
}

/* The solver's steps give the mesh, and the jump at the seam is spread over the period. */
static eco_recurrence make_guess(const watch *self, eco_pool *pool, double value, int pass, int returns)
{
    enum { SAMPLES_PER_INTERVAL = 4 * SAMPLES_PER_STEP, MOST_INTERVALS = 300 };
    const double begin = self->passes[pass + returns], period = self->passes[pass] - begin;
    const int first = eco_interval_of(self->times, self->count - 1, begin);
    const int samples = eco_interval_of(self->times, self->count - 1, begin + period) - first;
    const double most = fmin(MOST_INTERVALS, self->plan->options.max_intervals);
    const int intervals =
        (int)fmax(ECO_MIN_INTERVALS, fmin(most, (double)samples / SAMPLES_PER_INTERVAL + 2));
    eco_recurrence guess = {.loop.mesh = eco_mesh_create(pool, self->n, self->present, intervals, intervals),
                            .returns = returns,
                            .mismatch = mismatch(self, pass, returns)};
    const eco_mesh *mesh = &guess.loop.mesh;
    double *x = guess.loop.x = ECO_NEW(pool, double, eco_mesh_size(mesh));
    if (eco_pool_failed(pool))
        return guess;
    for (int j = 1; j < intervals && samples >= 2 * intervals; j++)
        mesh->times[j] = (self->times[first + samples * j / intervals] - begin) / period;
    for (int slot = 0; slot < mesh->n; slot++) {
        const int state = mesh->states[slot];
        const double jump = cubic(self, state, begin + period) - cubic(self, state, begin);
        mesh->logarithmic[slot] = self->logarithmic[state];
        const bool faded = !self->logarithmic[state] &&
                           fmax(-self->least[state], self->greatest[state]) < AT_REST * self->peaks[state];
        for (int node = 0; !faded && node < eco_mesh_nodes(mesh); node++) {
            const double t = eco_node_time(mesh, node);
            x[node * mesh->n + slot] = cubic(self, state, begin + t * period) - t * jump;
        }
    }
    x[eco_period_index(mesh)] = log(period);
    x[eco_value_index(mesh)] = value;
    return guess;
}

static void guess_closest(const watch *self, eco_recurrences *found, eco_pool *pool, double value)
{
    for (int returns = 1; returns <= 4 && found->count < ECO_MAX_GUESSES; returns++) {
        int best = -1;
        double least = NEARLY;
        for (int pass = 0; pass + returns + 1 < self->pass_count; pass++) {
            const double apart = mismatch(self, pass, returns);
            best = apart < least ? pass : best;
            least = fmin(least, apart);
        }
        if (best >= 0)
            found->guesses[found->count++] = make_guess(self, pool, value, best, returns);
    }
}

static int stretches_allowed(const watch *self)
{
    return self->deep && self->pass_count < ENOUGH_PASSES ? DEEP_STRETCHES : STRETCHES - !self->patient;
}

static void observe(watch *self, eco_recurrences *found, eco_pool *pool, eco_solver *solver, double value)
{
    const double step_work = 400.0 + 25.0 * self->plan->tapes.rates.instruction_count + 150.0 * self->n +
                             100.0 * self->plan->model->lag_count;
    for (int stretch = 0; stretch < stretches_allowed(self) && found->work < self->plan->work_limit / 2;
         stretch++) {
        found->work += step_work * (FIRST_STRETCH << stretch);
        if (!record_stretch(self, solver, FIRST_STRETCH << stretch) || !take_stock(self))
            return;
        choose_section(self);
        for (int returns = 1; returns <= MAX_RETURNS && 2 * returns + 1 < self->pass_count; returns++)
            if (mismatch(self, 0, returns) < REPEATS && mismatch(self, returns, returns) < 4 * REPEATS) {
                found->guesses[found->count++] = make_guess(self, pool, value, 0, returns);
                found->repeats = true;
                return;
            }
    }
    guess_closest(self, found, pool, value);
}

eco_status eco_recurrences_find(eco_recurrences *found, eco_pool *pool, const eco_cycle_plan *plan,
                                eco_solver *solver, double value, const double *start, bool patient,
                                eco_error *error)
{
    const eco_model *model = plan->model;
    const int n = model->state_count;
    eco_pool *scratch = eco_pool_create();
    watch self = {.plan = plan,
                  .n = n,
                  .patient = patient,
                  .pool = scratch,
                  .present = ECO_NEW(scratch, bool, n),
                  .logarithmic = ECO_NEW(scratch, bool, n),
                  .least = ECO_NEW(scratch, double, n),
                  .greatest = ECO_NEW(scratch, double, n),
                  .swings = ECO_NEW(scratch, double, n),
                  .peaks = ECO_NEW(scratch, double, n)};
    double *parameters = ECO_NEW(scratch, double, eco_input_count(model));
    *found = (eco_recurrences){0};
    eco_status status = eco_pool_check(scratch, error);
    if (status == ECO_OK) {
        eco_model_fill_parameters(model, parameters);
        parameters[plan->tapes.parameter] = value;
        const eco_run run = {.parameters = parameters,
                             .start = start,
                             .constant_history = start != NULL,
                             .rtol = 1e-7,
                             .max_steps = FIRST_STRETCH << (DEEP_STRETCHES + 1)};
        if (eco_solver_start(solver, &run, NULL) == ECO_OK)
            observe(&self, found, pool, solver, value);
        status = eco_pool_check(scratch, error);
    }
    eco_pool_free(scratch);
    return status == ECO_OK ? eco_pool_check(pool, error) : status;
}

void eco_start_near(const eco_cycle_plan *plan, const double *state, double *start)
{
    for (int i = 0; i < plan->model->state_count; i++) {
        const eco_state *range = &plan->model->states[i];
        const double size =
            eco_is_population(plan->model, i) ? state[i] : fmax(fabs(state[i]), plan->typical[i]);
        /* Unequal pushes break any symmetry between states. */
        const double pushed = state[i] - (0.1 + 0.05 * sin(1.0 + i)) * size;
        start[i] = fmax(pushed, (state[i] + range->lo) / 2);
    }
}

static bool has_neutral(const eco_multipliers *multipliers, double within)
{
    for (int i = 0; i < multipliers->within_count; i++)
        if (cabs(multipliers->within[i] - 1) < within)
            return true;
    return false;
}

/* Whether the orbit is no equilibrium, and those who are absent stay so. */
static bool is_cycle(eco_tracer *tracer, const eco_loop *guess)
{
    const eco_mesh *mesh = &tracer->mesh;
    bool moving = false;
    eco_tracer_measure(tracer, tracer->path->to.x);
    const eco_orbit before = eco_loop_outline(tracer->pool, guess);
    for (int i = 0; before.min && i < mesh->n; i++) {
        const double swing =
            eco_mesh_natural(mesh, i, tracer->greatest[i]) - eco_mesh_natural(mesh, i, tracer->least[i]);
        moving = moving || (tracer->greatest[i] - tracer->least[i] > AT_REST * tracer->scales[i] &&
                            swing > (before.max[mesh->states[i]] - before.min[mesh->states[i]]) / 20);
    }
    for (int i = 0; i < mesh->state_count; i++) {
        double least = 0, greatest = 0;
        if (mesh->slots[i] < 0)
            eco_field_inflow(&tracer->field, mesh, tracer->path->to.x, i, true, &least, &greatest);
        moving = moving && fmax(-least, greatest) < ECO_NEGLIGIBLE;
    }
    const double stretch =
        tracer->path->to.x[eco_period_index(mesh)] - guess->x[eco_period_index(&guess->mesh)];
    return moving && fabs(stretch) < 1;
}

/* How many times the orbit runs through a shorter one, or 1. */
static int repetitions(eco_tracer *tracer, int returns)
{
    const eco_mesh *mesh = &tracer->mesh;
    const double *x = tracer->path->to.x;
    for (int parts = returns; parts > 1; parts--) {
        double worst = 0;
        for (int node = 0; returns % parts == 0 && node < eco_mesh_nodes(mesh); node++) {
            eco_mesh_value(mesh, x, eco_node_time(mesh, node) + 1.0 / parts, tracer->scratch);
            for (int i = 0; i < mesh->n; i++)
                worst = fmax(worst, fabs(tracer->scratch[i] - x[node * mesh->n + i]) / tracer->scales[i]);
        }
        if (returns % parts == 0 && worst < fmax(1e-4, 20 * tracer->plan->options.tolerance))
            return parts;
    }
    return 1;
}

static eco_tracer *make_tracer(const eco_cycle_plan *plan, const eco_loop *loop, eco_pool *pool)
{
    eco_tracer *tracer = eco_pool_failed(pool) ? NULL : eco_tracer_create(plan, loop);
    if (!tracer)
        eco_pool_alloc(pool, SIZE_MAX, 1); /* passes the failure on */
    return tracer;
}

static eco_tracer *discard(eco_tracer *tracer, double *work)
{
    *work += tracer ? tracer->field.work : 0;
    eco_tracer_free(tracer);
    return NULL;
}

eco_tracer *eco_recurrence_refine(const eco_cycle_plan *plan, const eco_recurrence *guess, eco_pool *pool,
                                  bool *neutral, double *work)
{
    /* A member of a family repeats from the first, as closely as the solver is accurate. */
    const double exact = 2e-5;
    eco_tracer *tracer = make_tracer(plan, &guess->loop, pool);
    *neutral = false;
    if (tracer && guess->mismatch < exact) {
        eco_tracer_anchor(tracer);
        eco_tracer_assess(tracer, ECO_MORE_MULTIPLIERS);
        *neutral = has_neutral(&tracer->multipliers, fmin(1e-3, 10 * exact + tracer->multipliers.error));
    }
    if (*neutral) {
        eco_tracer *corrected = make_tracer(plan, &guess->loop, pool);
        if (corrected && eco_tracer_hold(corrected))
            *neutral =
                has_neutral(&corrected->multipliers, eco_multipliers_margin(&corrected->multipliers) + 1e-7);
        discard(corrected, work);
    }
    if (!tracer || (!*neutral && !eco_tracer_hold(tracer)) || !is_cycle(tracer, &guess->loop))
        return discard(tracer, work);
    const int parts = *neutral ? 1 : repetitions(tracer, guess->returns);
    if (parts > 1) {
        const eco_loop part = eco_loop_part(pool, &tracer->mesh, tracer->path->to.x, parts);
        discard(tracer, work);
        tracer = make_tracer(plan, &part, pool);
        if (!tracer || !eco_tracer_hold(tracer))
            return discard(tracer, work);
    }
    *work += tracer->field.work;
    return tracer;
}
