#include "survey/sweep/crew.h"

#include "survey/sweep/worker.h"

#include <math.h>
#include <omp.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

enum { RING_BYTES = 16 << 20, MOST_SLOTS = 8192, WAIT_NANOSECONDS = 100000 };

#define PAUSE_SECONDS 0.1

/* In steps times instructions: the work after which it pays to look into the cache, after which the rest can
 * be foreseen, and that, still ahead, repays the compiler within a few runs of the same model. */
#define CACHE_WORK 1e6
#define TRIAL_WORK 3e7
#define COMPILER_WORK 4e8
#define UNKNOWN_SHARE 0.3    /* of the work so far, guessed to be ahead once all jobs have begun */
#define STEP_INSTRUCTIONS 40 /* what a step costs besides the tape */

typedef struct {
    _Atomic(eco_lane_stepper) stepper;
    _Atomic int64_t steps;
    atomic_int tried; /* 0: nothing, 1: the cache, 2: the compiler */
    eco_native *native;
} engine;

struct eco_crew {
    eco_pool *pool;
    const eco_plan *plan;
    const eco_context *context;
    int threads;
    eco_worker **workers;
    _Atomic double *progress; /* by worker */
    engine engines[2];
    omp_lock_t taking, compiling;

    const eco_task *task;
    int slots;
    char *records;
    atomic_bool *ready; /* by slot */
    _Atomic int64_t claimed, delivered, taken;
    _Atomic double next_pause;
    atomic_bool stopped;
    eco_error error;
};

eco_crew *eco_crew_create(eco_pool *pool, const eco_plan *plan, const eco_context *context)
{
    const int threads = eco_thread_count(context);
    eco_crew *crew = ECO_NEW(pool, eco_crew, 1);
    eco_worker **workers = eco_pool_alloc(pool, (size_t)threads, sizeof(void *));
    _Atomic double *progress = ECO_NEW(pool, _Atomic double, threads);
    if (!crew || !workers || !progress)
        return NULL;
    crew->pool = pool;
    crew->plan = plan;
    crew->context = context;
    crew->threads = threads;
    crew->workers = workers;
    crew->progress = progress;
    for (int tangent = 0; tangent < 2; tangent++)
        crew->engines[tangent].stepper = ECO_ISA_PICK(plan->programs[0].isa, eco_lane_set_advance);
    omp_init_lock(&crew->taking);
    omp_init_lock(&crew->compiling);
    return crew;
}

void eco_crew_dismiss(eco_crew *crew)
{
    if (!crew)
        return;
    for (int w = 0; w < crew->threads; w++)
        eco_worker_free(crew->workers[w]);
    for (int tangent = 0; tangent < 2; tangent++)
        eco_native_free(crew->engines[tangent].native);
    omp_destroy_lock(&crew->taking);
    omp_destroy_lock(&crew->compiling);
}

void eco_crew_fail(eco_crew *crew, const eco_error *error)
{
    if (!atomic_exchange(&crew->stopped, true))
        crew->error = *error;
}

static eco_run_record *record_of(const eco_crew *crew, int64_t job)
{
    return (eco_run_record *)(crew->records + (size_t)(job % crew->slots) * crew->plan->record_size);
}

bool eco_crew_claim(eco_crew *crew, int64_t *job, eco_point *point, eco_run_record **record)
{
    *job = crew->claimed;
    do {
        if (crew->stopped || *job >= crew->task->count || *job >= crew->taken + crew->slots)
            return false;
    } while (!atomic_compare_exchange_weak(&crew->claimed, job, *job + 1));
    *point = crew->task->point(crew->task->user, *job);
    *record = record_of(crew, *job);
    return true;
}

/* Whoever finds the lock free hands over all that is ready; the others go on computing. */
static void take_ready(eco_crew *crew)
{
    eco_error error;
    while (!crew->stopped && crew->ready[crew->taken % crew->slots] && omp_test_lock(&crew->taking)) {
        for (; !crew->stopped && crew->ready[crew->taken % crew->slots]; crew->taken++) {
            if (crew->task->take(crew->task->user, record_of(crew, crew->taken), &error) != ECO_OK)
                eco_crew_fail(crew, &error);
            crew->ready[crew->taken % crew->slots] = false;
        }
        omp_unset_lock(&crew->taking);
    }
}

void eco_crew_deliver(eco_crew *crew, int64_t job)
{
    crew->ready[job % crew->slots] = true;
    crew->delivered++;
    take_ready(crew);
}

bool eco_crew_poll(eco_crew *crew, int worker, double progress)
{
    eco_error error;
    if (worker >= 0)
        crew->progress[worker] = progress;
    if (eco_check_stop(crew->context, &error) != ECO_OK)
        eco_crew_fail(crew, &error);
    const double now = omp_get_wtime();
    if (crew->task->pause && now >= crew->next_pause && !crew->stopped && omp_test_lock(&crew->taking)) {
        double done = (double)crew->delivered;
        for (int w = 0; w < crew->threads; w++)
            done += crew->progress[w];
        crew->next_pause = now + PAUSE_SECONDS;
        if (crew->task->pause(crew->task->user, done, &error) != ECO_OK)
            eco_crew_fail(crew, &error);
        omp_unset_lock(&crew->taking);
    }
    take_ready(crew);
    return !crew->stopped;
}

bool eco_crew_wait(eco_crew *crew)
{
    if (crew->claimed >= crew->task->count || !eco_crew_poll(crew, -1, 0))
        return false;
    nanosleep(&(struct timespec){.tv_nsec = WAIT_NANOSECONDS}, NULL);
    return true;
}

eco_lane_stepper eco_crew_stepper(eco_crew *crew, bool tangent, int64_t steps)
{
    engine *own = &crew->engines[tangent];
    if (own->tried == 2)
        return own->stepper;
    const eco_lane_program *program = &crew->plan->programs[tangent];
    const double work = (double)(atomic_fetch_add(&own->steps, steps) + steps) *
                        (program->tape.instruction_count + STEP_INSTRUCTIONS);
    const double ahead = fmax((double)crew->task->count / (double)crew->claimed - 1, UNKNOWN_SHARE);
    const int wanted = work < CACHE_WORK ? 0 : work * ahead < COMPILER_WORK || work < TRIAL_WORK ? 1 : 2;
    if (wanted > own->tried && omp_test_lock(&crew->compiling)) {
        if (wanted > own->tried) {
            own->stepper = eco_lane_program_stepper(program, wanted == 2, &own->native);
            own->tried = own->native ? 2 : wanted;
        }
        omp_unset_lock(&crew->compiling);
    }
    return own->stepper;
}

static eco_status make_ring(eco_crew *crew, int64_t count, eco_error *error)
{
    int64_t slots = RING_BYTES / (int64_t)crew->plan->record_size;
    slots = slots > MOST_SLOTS ? MOST_SLOTS : slots;
    slots = slots < 2 * ECO_LANES * crew->threads ? 2 * ECO_LANES * crew->threads : slots;
    slots = slots > count ? count : slots;
    if (slots > crew->slots) {
        eco_pool_release(crew->pool, crew->records);
        crew->records = eco_pool_alloc(crew->pool, (size_t)slots, crew->plan->record_size);
        crew->ready = ECO_NEW(crew->pool, atomic_bool, slots);
        crew->slots = (int)slots;
    }
    return eco_pool_check(crew->pool, error);
}

static void work(eco_crew *crew, int index, int lanes)
{
    const uint64_t mode = eco_subnormals_flush();
    eco_error error;
    if (!crew->workers[index])
        crew->workers[index] = eco_worker_create(crew, crew->plan, index);
    if (!crew->workers[index])
        eco_no_memory(&error);
    if (!crew->workers[index] || eco_worker_run(crew->workers[index], lanes, &error) != ECO_OK)
        eco_crew_fail(crew, &error);
    crew->progress[index] = 0;
    eco_subnormals_restore(mode);
}

eco_status eco_crew_run(eco_crew *crew, const eco_task *task, eco_error *error)
{
    ECO_TRY(eco_check_stop(crew->context, error));
    if (task->count == 0)
        return ECO_OK;
    ECO_TRY(make_ring(crew, task->count, error));
    crew->task = task;
    crew->claimed = crew->delivered = crew->taken = 0;

    /* A short list is shared out evenly, though one thread's lanes could hold it all. */
    const int threads = task->count < crew->threads ? (int)task->count : crew->threads;
    const int64_t share = (task->count + threads - 1) / threads;
#pragma omp parallel num_threads(threads) if (threads > 1)
    work(crew, omp_get_thread_num(), share < ECO_LANES ? (int)share : ECO_LANES);

    take_ready(crew);
    return crew->stopped ? eco_fail(error, crew->error.status, "%s", crew->error.message) : ECO_OK;
}
