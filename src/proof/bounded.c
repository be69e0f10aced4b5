/* Boundedness, by sums V of the states, each perhaps shifted in time, with V' <= M - eta V. A state that has
 * been bounded helps with the next. */
#include "proof/prover.h"

#include "steady/faces.h"

#include <stdlib.h>

enum { MOST_SHIFTS = 8, BOUND_DIGITS = 6 };

/* Of a typical size. A state that dies out has every ceiling, but a lower one would only upset the search. */
static const double LOWEST_CEILING = 1e-3;

typedef struct {
    eco_prover *prover;
    const eco_poly *shifts[MOST_SHIFTS];
    int shift_count, single_shifts; /* 0 and the delays come first, then sums of two */
    double slowest;                 /* of the linear rates in the equations */
    double *bounds;                 /* NaN while there is none */
    bool *targets;
} bounding;

/* What to put into V. */
typedef struct {
    bool helpers; /* states other than the targets */
    int shifts;
} recipe;

typedef struct {
    eco_problem problem;
    eco_certificate certificate;
    int *owners;         /* the state of each unknown, or -1 */
    double decay, level; /* eta, and M/eta */
} sum;

enum { LEAST_WEIGHT, SUPPLY }; /* the first unknowns */

static void add_shift(bounding *job, const eco_poly *shift)
{
    for (int k = 0; k < job->shift_count; k++)
        if (eco_poly_equal(job->shifts[k], shift))
            return;
    if (shift && job->shift_count < MOST_SHIFTS)
        job->shifts[job->shift_count++] = shift;
}

static void list_shifts(bounding *job)
{
    eco_algebra *ring = job->prover->ring;
    for (int k = 0; k < ring->symbol_count; k++)
        if (ring->symbols[k].kind == ECO_SYMBOL_STATE)
            add_shift(job, ring->symbols[k].a);
    job->single_shifts = job->shift_count;
    for (int a = 1; a < job->single_shifts; a++)
        for (int b = 1; b <= a; b++)
            add_shift(job, eco_poly_add(ring, job->shifts[a], job->shifts[b]));
}

/* The modulus of the coefficient of a state in its own equation, or 0. */
static double linear_rate(const eco_prover *prover, int state)
{
    const eco_parts *parts = eco_poly_parts(prover->ring, prover->rates[state]);
    for (int k = 0; parts && k < parts->count; k++)
        if (parts->items[k].monomial.count == 1 && eco_monomial_power(&parts->items[k].monomial, state) == 1)
            return -eco_round_above(-fabs(parts->items[k].value) * (1 + 1e-12), BOUND_DIGITS + 2);
    return 0;
}

/* The least r that the terms show to have x' <= r x. */
static const eco_poly *top_speed(const eco_prover *prover, int state)
{
    eco_algebra *ring = prover->ring;
    const eco_parts *parts =
        eco_poly_parts(ring, eco_poly_div(ring, prover->rates[state], prover->states[state]));
    eco_interval *box = ECO_NEW(ring->pool, eco_interval, prover->n), speed = eco_point(0);
    if (!parts || !box || !eco_is_population(prover->model, state))
        return NULL;
    for (int i = 0; i < prover->n; i++) {
        const double bound = prover->proof->bounds[i];
        box[i] = isnan(bound) ? ring->symbols[i].range
                              : eco_interval_meet(ring->symbols[i].range,
                                                  (eco_interval){-eco_above(bound), eco_above(bound)});
    }
    for (int k = 0; k < parts->count; k++)
        speed = eco_interval_add(speed, eco_poly_range(ring, eco_part_poly(ring, &parts->items[k]), box));
    return eco_poly_decimal(ring, eco_round_above(speed.hi, BOUND_DIGITS));
}

/* M, or a short decimal above it. */
static double supply_of(const sum *found)
{
    eco_algebra *ring = found->problem.ring;
    const eco_poly *supply = found->certificate.weights[SUPPLY];
    const double near = eco_round_near(eco_poly_value(ring, supply), BOUND_DIGITS);
    return eco_poly_equal(supply, eco_poly_decimal(ring, near))
               ? near
               : eco_round_above(eco_poly_range(ring, supply, NULL).hi, BOUND_DIGITS);
}

static double level_of(const sum *found)
{
    return eco_interval_div(eco_interval_typed(supply_of(found)), eco_interval_typed(found->decay)).hi;
}

/* With `decay` 0 it asks for V' <= 0 at all times. */
static bool find_sum(const bounding *job, recipe with, double decay, sum *found)
{
    const eco_prover *prover = job->prover;
    eco_algebra *ring = prover->ring;
    *found = (sum){.problem = eco_prover_problem(prover),
                   .decay = decay,
                   .owners = ECO_NEW(ring->pool, int, 2 + prover->n * with.shifts)};
    eco_problem *problem = &found->problem;
    if (!found->owners || eco_algebra_spent(ring))
        return false;
    eco_problem_claim(problem);
    eco_problem_unknown(problem, (eco_unknown){ECO_ABOVE_ZERO, 0, "least weight", NULL});
    eco_problem_unknown(problem, (eco_unknown){ECO_AT_LEAST_ZERO, 1, "M", NULL});
    eco_problem_add(problem, SUPPLY, decay > 0 ? ring->one : ring->zero);
    found->owners[LEAST_WEIGHT] = found->owners[SUPPLY] = -1;
    for (int i = 0; i < prover->n; i++)
        for (int s = 0; s < with.shifts && (with.helpers || job->targets[i]) && !problem->broken; s++) {
            const eco_poly *rate, *size = eco_state_size(prover, i, &rate);
            const int unknown =
                eco_problem_unknown(problem, (eco_unknown){ECO_AT_LEAST_ZERO, 1e-6 * (s + 1), "",
                                                           eco_poly_shift(ring, size, job->shifts[s])});
            found->owners[unknown] = i;
            eco_problem_add(problem, unknown,
                            eco_poly_shift(ring, eco_poly_sub(ring, eco_poly_scale(ring, size, -decay), rate),
                                           job->shifts[s]));
        }
    eco_add_facts(prover, problem, decay > 0);
    eco_add_tangents(prover, problem);
    for (int i = 0; i < prover->n; i++) {
        if (!job->targets[i])
            continue;
        const eco_poly *unit = eco_poly_decimal(ring, eco_round_near(prover->scales[i] * job->slowest, 1));
        eco_problem_claim(problem);
        eco_problem_add(problem, LEAST_WEIGHT, eco_poly_neg(ring, unit));
        for (int k = 0; k < problem->unknown_count; k++)
            if (found->owners[k] == i)
                eco_problem_add(problem, k, unit);
    }
    if (!eco_problem_solve(problem, &found->certificate))
        return false;
    found->level = level_of(found);
    return decay == 0 || isfinite(found->level);
}

/* A slow decay is the easiest to get, and the fastest that can be had often gives the best bound. */
static bool find_best_sum(const bounding *job, recipe with, sum *best)
{
    static const double fractions[] = {1, 0.5, 0.3, 0.1, 0.02};
    sum other;
    if (!find_sum(job, with, eco_round_near(job->slowest / 1000, 1), best))
        return false;
    for (int k = 0, found = 0; k < ECO_COUNT(fractions) && !found; k++)
        if ((found = find_sum(job, with, k ? eco_round_near(fractions[k] * job->slowest, 2) : job->slowest,
                              &other)) &&
            other.level <= best->level)
            *best = other;
    for (int i = 0; i < job->prover->n && !with.helpers; i++) {
        const double own = job->targets[i] ? linear_rate(job->prover, i) : 0;
        if (own > job->slowest && find_sum(job, with, own, &other) && other.level <= best->level)
            *best = other;
    }
    eco_round_weights(&best->problem, &best->certificate, SUPPLY + 1, best->problem.unknown_count);
    best->level = level_of(best);
    return true;
}

static const char *sum_tex(const bounding *job, const sum *found)
{
    eco_text text = {.pool = job->prover->ring->pool};
    for (int k = SUPPLY + 1; k < found->problem.unknown_count; k++) {
        const eco_poly *size = found->problem.unknowns[k].of;
        eco_tex_add_term(
            job->prover, &text, found->certificate.weights[k],
            eco_pool_format(text.pool, size && size->count > 1 ? "(%s)" : "%s", eco_tex(job->prover, size)));
    }
    return eco_text_string(&text);
}

/* The size of a state ends up below `level`, strictly. */
static void set_ceiling(bounding *job, int state, double level)
{
    eco_prover *prover = job->prover;
    const eco_state *about = &prover->model->states[state];
    const eco_poly *rate, *size = eco_state_size(prover, state, &rate);
    const double ceiling = eco_round_above(fmax(level, LOWEST_CEILING * prover->scales[state]), BOUND_DIGITS);
    const double end = fabs(isfinite(about->lo) ? about->lo : about->hi);
    prover->ceilings[state] = eco_poly_sub(prover->ring, eco_poly_decimal(prover->ring, ceiling), size);
    job->bounds[state] =
        end == 0 ? ceiling
                 : eco_round_above(isfinite(end) ? eco_above(end + ceiling) : eco_above(sqrt(ceiling)),
                                   BOUND_DIGITS);
}

static void accept(bounding *job, const sum *found)
{
    eco_prover *prover = job->prover;
    eco_algebra *ring = prover->ring;
    eco_text limits = {.pool = ring->pool};
    for (int i = 0; i < prover->n; i++) {
        eco_interval weight = eco_point(0);
        for (int k = 0; job->targets[i] && k < found->problem.unknown_count; k++)
            if (found->owners[k] == i)
                weight.lo = weight.hi =
                    fmax(weight.lo, eco_poly_range(ring, found->certificate.weights[k], NULL).lo);
        if (!(weight.lo > 0))
            continue;
        set_ceiling(job, i, eco_interval_div(eco_point(found->level), weight).hi);
        eco_text_format(&limits, eco_is_population(prover->model, i) ? "%s%s < %s" : "%s|%s| < %s",
                        limits.length ? ",\\, " : "", prover->model->states[i].id.tex,
                        eco_tex_number(prover, job->bounds[i]));
    }
    bool looks_back = false, capped = false;
    for (int k = 0; k < found->certificate.use_count; k++) {
        const eco_use *use = &found->certificate.uses[k];
        const eco_fact_kind kind = found->problem.claims[use->claim].facts[use->fact].kind;
        looks_back = looks_back || (kind == ECO_FACT_SOURCE && prover->delayed);
        capped = capped || (kind == ECO_FACT_BOUND && prover->proof->argument_count > 1);
    }
    eco_record_step(prover, "%s$V = %s$ has $V' \\le %s - %s\\,V$%s. So in the end $%s$.",
                    capped ? "With the bounds above, " : "", sum_tex(job, found),
                    eco_tex_number(prover, supply_of(found)), eco_print_number(ring->pool, found->decay, 17),
                    looks_back ? ", since $x' \\le rx$ gives $x(t - \\tau) \\ge e^{-r\\tau}\\,x(t)$" : "",
                    eco_text_string(&limits));
    eco_record_certificate(prover,
                           eco_pool_format(ring->pool, "M - %s V - V' >= 0", eco_exact(found->decay).text),
                           &found->problem, &found->certificate);
}

/* Aims at one state, or at all that are left if `state` is -1. True if that bounded any. */
static bool bound_states(bounding *job, int state, bool helpers)
{
    eco_prover *prover = job->prover;
    bool any = false;
    for (int i = 0; i < prover->n; i++)
        any |= job->targets[i] = isnan(job->bounds[i]) && (state < 0 || i == state);
    for (int i = 0; any && prover->delayed && i < prover->n; i++)
        prover->top_speeds[i] = top_speed(prover, i);
    const int levels[] = {1, job->single_shifts, job->shift_count};
    for (int k = 0; any && k < (helpers ? ECO_COUNT(levels) : 1); k++) {
        sum found;
        if ((!k || levels[k] > levels[k - 1]) && find_best_sum(job, (recipe){helpers, levels[k]}, &found)) {
            accept(job, &found);
            return true;
        }
    }
    return false;
}

static int count_unbounded(const bounding *job)
{
    int count = 0;
    for (int i = 0; i < job->prover->n; i++)
        count += isnan(job->bounds[i]) != 0;
    return count;
}

static bool bound_all(bounding *job)
{
    for (int left = count_unbounded(job), before = 0; left && left != before; left = count_unbounded(job)) {
        before = left;
        bool progress = false;
        for (int i = 0; i < job->prover->n; i++)
            progress |= bound_states(job, i, false);
        progress = progress || bound_states(job, -1, true);
        for (int i = 0; i < job->prover->n && !progress && left > 1; i++)
            progress = bound_states(job, i, true);
    }
    return !count_unbounded(job);
}

/* A sum of all states that never rises bounds each solution, though not all by one number. */
static bool bound_by_start(bounding *job)
{
    eco_prover *prover = job->prover;
    sum found;
    bool populations = true;
    for (int i = 0; i < prover->n; i++) {
        job->targets[i] = true;
        populations = populations && eco_is_population(prover->model, i);
    }
    const bool unshifted = find_sum(job, (recipe){true, 1}, 0, &found);
    if (!unshifted && !(prover->delayed && find_sum(job, (recipe){true, job->shift_count}, 0, &found) &&
                        eco_prove_existence(prover)))
        return false;
    const eco_poly *fall = eco_claim_sum(&found.problem, &found.certificate, 0);
    const char *total = sum_tex(job, &found);
    eco_record_step(prover, "$V = %s$ has $V' = %s%s$, so it never exceeds its first value.", total,
                    eco_tex(prover, eco_poly_neg(prover->ring, fall)), fall && !fall->count ? "" : " \\le 0");
    eco_record_certificate(prover, "-V' >= 0", &found.problem, &found.certificate);
    eco_record_verdict(prover, ECO_PROVED, "exact",
                       "Every solution is bounded, by a level that depends on its start.");
    if (unshifted && populations) {
        prover->total = total;
        prover->total_conserved = fall && !fall->count;
    }
    return true;
}

void eco_prove_bounded(eco_prover *prover)
{
    bounding job = {.prover = prover,
                    .slowest = INFINITY,
                    .bounds = ECO_NEW(prover->result->pool, double, prover->n),
                    .targets = ECO_NEW(prover->ring->pool, bool, prover->n)};
    if (!job.bounds || !job.targets)
        return;
    if (!eco_rates_regular(prover, prover->everyone, ECO_FINITE)) {
        eco_record_step(prover,
                        "The equations could not be shown to be defined everywhere inside the ranges.");
        return;
    }
    list_shifts(&job);
    for (int i = 0; i < prover->n; i++) {
        const eco_state *state = &prover->model->states[i];
        const double rate = linear_rate(prover, i);
        job.slowest = isnormal(rate) ? fmin(job.slowest, rate) : job.slowest;
        job.bounds[i] = isfinite(state->lo) && isfinite(state->hi) ? fmax(-state->lo, state->hi) : NAN;
    }
    job.slowest = isfinite(job.slowest) ? job.slowest : 1;
    prover->proof->bounds = job.bounds;
    const bool confined = !count_unbounded(&job);
    if (eco_prove_existence(prover) && bound_all(&job)) {
        if (confined)
            eco_record_step(prover, "Each state stays in its range, which is finite.");
        eco_record_verdict(prover, ECO_PROVED, "exact",
                           "Every solution exists for all time and ends up in one bounded set.");
        return;
    }
    prover->proof->bounds = NULL;
    for (int i = 0; i < prover->n; i++)
        prover->ceilings[i] = prover->top_speeds[i] = NULL;
    eco_record_clear(prover);
    if (bound_by_start(&job))
        return;
    eco_record_clear(prover);
    if (!eco_refute_bounded(prover, eco_round_near(job.slowest / 1000, 1)))
        eco_record_step(prover, "No weighted sum of the states with $V' \\le M - \\eta V$ was found.");
}
