/* Branches are traced in rounds: the seeds of one come from the branches of the last. Within a round they run
 * in parallel but are admitted in order, and one whose seed an earlier branch has reached is dropped; so the
 * result does not depend on the threads. */
#include "branch/cycles/atlas.h"

#include <math.h>

typedef struct {
    eco_seed seed;
    bool *taken; /* set once some branch reaches the seed; or NULL */
    int parent;
    double value;
    eco_trace trace;
    bool done;
} job;

typedef struct {
    eco_atlas *atlas;
    eco_pool *pool;
    job *jobs;
    int count, admitted;
    eco_status status;
} round_of_jobs;

static bool is_whole(const eco_cycle_branch *branch)
{
    for (int side = 0; side < 2; side++)
        if (branch->ends[side].kind == ECO_CYCLES_FAILED || branch->ends[side].kind == ECO_CYCLES_BUDGET)
            return false;
    return true;
}

/* Whether a whole branch already holds every marked orbit of this one. */
static bool is_repeat(const eco_atlas *atlas, const eco_cycle_branch *branch)
{
    int known = 0;
    for (int k = 0; k < branch->orbit_count; k++) {
        const eco_orbit *orbit = &branch->orbits[k];
        if (!eco_plan_is_mark(&atlas->plan, orbit->value) || orbit->intervals == 0)
            continue;
        const int other = eco_atlas_find(atlas, orbit, ECO_SAME_ORBIT);
        if (other < 0 || !is_whole(&atlas->traces[other]->branch))
            return false;
        known++;
    }
    return known > 0;
}

static void explain_no_start(eco_atlas *atlas, const job *failed)
{
    static const char *const births[] = {[ECO_SEED_HOPF] = "The cycles born at the Hopf point",
                                         [ECO_SEED_DOUBLING] = "The cycles born at the period doubling",
                                         [ECO_SEED_INVASION] = "The cycles that leave the face",
                                         [ECO_SEED_CROSSING] = "The cycles that branch off",
                                         [ECO_SEED_ORBIT] = "The cycles through the orbit"};
    const eco_model *model = atlas->plan.model;
    const eco_cycle_end *why = &failed->trace.branch.ends[0];
    const char *birth = births[failed->seed.kind],
               *name = model->parameters[atlas->result->parameter].id.name;
    const eco_digits value = eco_rounded(failed->value, 7);
    if (why->kind == ECO_CYCLES_OUTSIDE)
        eco_atlas_note(atlas, "%s at %s = %s take %s out of its range, and are skipped.", birth, name,
                       value.text, model->states[why->state].id.name);
    if (why->kind == ECO_CYCLES_FAILED) {
        eco_atlas_note(atlas, "%s at %s = %s could not be computed.", birth, name, value.text);
        atlas->result->finished = false;
    }
}

static void admit(round_of_jobs *round, job *next)
{
    eco_atlas *atlas = round->atlas;
    eco_trace *trace = &next->trace;
    const bool wanted = round->status == ECO_OK && !(next->taken && *next->taken);
    if (wanted) {
        round->status = trace->status;
        atlas->work += trace->work;
    }
    if (wanted && round->status == ECO_OK && trace->branch.orbit_count == 0)
        explain_no_start(atlas, next);
    if (!wanted || round->status != ECO_OK || trace->branch.orbit_count == 0 ||
        is_repeat(atlas, &trace->branch)) {
        eco_pool_free(trace->pool);
        return;
    }
    if (next->seed.kind == ECO_SEED_DOUBLING || next->seed.kind == ECO_SEED_INVASION)
        trace->branch.ends[0].meets = next->parent;
    trace->branch.simulated = !next->taken;
    if (next->taken && next->seed.kind != ECO_SEED_ORBIT)
        *next->taken = true;
    if (eco_atlas_add(atlas, trace))
        eco_atlas_join(atlas);
    else
        round->status = ECO_NO_MEMORY;
}

static void run_round(round_of_jobs *round, double allowance)
{
    const eco_cycle_plan *plan = &round->atlas->plan;
    const int threads = (int)fmin(round->count, eco_thread_count(plan->context));
    /* Most branches join two seeds. */
    const double each = allowance / ceil(round->count / 2.0);
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int i = 0; i < round->count; i++) {
        job *mine = &round->jobs[i];
        bool wanted;
#pragma omp critical(eco_cycle_round)
        wanted = round->status == ECO_OK && !(mine->taken && *mine->taken);
        if (wanted)
            eco_trace_run(&mine->trace, plan, &mine->seed, each);
#pragma omp critical(eco_cycle_round)
        {
            mine->done = true;
            while (round->admitted < round->count && round->jobs[round->admitted].done)
                admit(round, &round->jobs[round->admitted++]);
            eco_progress(plan->context, "cycles", (double)round->admitted / round->count);
        }
    }
}

static void add_job(round_of_jobs *round, job next)
{
    (void)ECO_PUSH(round->pool, round->jobs, round->count, next);
}

static void seed_junction(round_of_jobs *round, int parent, eco_junction *junction)
{
    eco_atlas *atlas = round->atlas;
    const eco_cycle_point *point = &junction->point;
    eco_seed seed = {
        .loop = &junction->loop, .invader = point->invader, .level = atlas->traces[parent]->level};
    if (junction->taken || !point->located)
        return;
    if (point->kind == ECO_CYCLE_TRANSCRITICAL) {
        seed.kind = ECO_SEED_INVASION;
    } else if (point->kind == ECO_CYCLE_BRANCH_POINT) {
        seed.kind = ECO_SEED_CROSSING;
    } else if (point->kind == ECO_CYCLE_DOUBLING && point->invader < 0 &&
               seed.level < atlas->plan.options.doublings) {
        seed.kind = ECO_SEED_DOUBLING;
        seed.level++;
    } else {
        return;
    }
    add_job(round,
            (job){.seed = seed, .taken = &junction->taken, .parent = parent, .value = point->orbit.value});
}

static void seed_from(round_of_jobs *round, int parent)
{
    eco_trace *trace = round->atlas->traces[parent];
    for (int side = 0; side < 2; side++) {
        eco_beyond *beyond = &trace->beyond[side];
        const int fewer = trace->branch.ends[side].kind == ECO_CYCLES_HALVING && trace->level > 0;
        if (!beyond->joined && beyond->loop.x)
            add_job(
                round,
                (job){.seed = {.kind = ECO_SEED_ORBIT, .loop = &beyond->loop, .level = trace->level - fewer},
                      .taken = &beyond->joined,
                      .value = beyond->loop.x[eco_value_index(&beyond->loop.mesh)]});
    }
    for (int j = 0; j < trace->junction_count; j++)
        seed_junction(round, parent, &trace->junctions[j]);
}

/* Runs the jobs that the round holds, and then their descendants. */
static eco_status run_rounds(round_of_jobs *round, double allowance, eco_error *error)
{
    eco_atlas *atlas = round->atlas;
    const double limit = atlas->work + allowance;
    while (round->count > 0 && round->status == ECO_OK && !eco_pool_failed(round->pool)) {
        if (atlas->work >= limit) {
            atlas->exhausted = true;
            break;
        }
        run_round(round, limit - atlas->work);
        round->count = round->admitted = 0;
        for (; atlas->expanded < atlas->trace_count; atlas->expanded++)
            seed_from(round, atlas->expanded);
    }
    const eco_status status = eco_pool_failed(round->pool) ? ECO_NO_MEMORY : round->status;
    eco_pool_free(round->pool);
    if (status == ECO_INTERRUPTED)
        return eco_fail(error, status, "interrupted");
    return status == ECO_OK ? ECO_OK : eco_no_memory(error);
}

static void seed_hopf(round_of_jobs *round, int index)
{
    eco_atlas *atlas = round->atlas;
    const eco_bifurcation *point = &atlas->result->bifurcations->points[index];
    const char *name = atlas->plan.model->parameters[atlas->result->parameter].id.name;
    const eco_digits value = eco_rounded(point->value, 7);
    if (point->hopf.leaves_range) {
        eco_atlas_note(
            atlas, "The cycles born at the Hopf point at %s = %s lie outside the ranges, and are skipped.",
            name, value.text);
    } else if (!point->hopf.q) {
        eco_atlas_note(
            atlas, "The Hopf point at %s = %s has a multiple root, so its cycles are not followed from it.",
            name, value.text);
        atlas->result->finished = false;
    } else {
        add_job(round, (job){.seed = {.kind = ECO_SEED_HOPF, .hopf = point},
                             .taken = &atlas->hopf_taken[index],
                             .value = point->value});
    }
}

eco_status eco_atlas_from_hopf(eco_atlas *atlas, double allowance, eco_error *error)
{
    const eco_bifurcations *equilibria = atlas->result->bifurcations;
    round_of_jobs round = {.atlas = atlas, .pool = eco_pool_create()};
    /* A branch usually runs from a point that destabilises to one that stabilises, so two threads that take
     * the first kind first seldom trace the same one. */
    for (int pass = 0; pass < 2; pass++)
        for (int h = 0; h < equilibria->point_count; h++)
            if (equilibria->points[h].kind == ECO_BIFURCATION_HOPF &&
                (equilibria->points[h].hopf.slope < 0) == pass)
                seed_hopf(&round, h);
    return run_rounds(&round, allowance, error);
}

eco_status eco_atlas_from_orbit(eco_atlas *atlas, const eco_seed *seed, double allowance, eco_error *error)
{
    round_of_jobs round = {.atlas = atlas, .pool = eco_pool_create()};
    add_job(&round, (job){.seed = *seed, .value = seed->loop->x[eco_value_index(&seed->loop->mesh)]});
    return run_rounds(&round, allowance, error);
}
