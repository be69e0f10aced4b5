/* Short ways to run the solver in a test. */
#ifndef ECO_TESTS_SOLVING_H
#define ECO_TESTS_SOLVING_H

#include "integrate/solver.h"
#include "support/testing.h"

#include <math.h>

typedef struct {
    eco_model *model;
    eco_pool *pool;
    eco_solver *solver;
    eco_error error;
} bench;

/* Takes over the model. */
static inline void bench_open(bench *b, eco_model *model, eco_run run)
{
    eco_system *system;
    b->model = model;
    b->pool = eco_pool_create();
    check_ok(eco_system_create(&system, b->pool, model, 0, &b->error), b->error);
    check_ok(eco_solver_create(&b->solver, b->pool, system, &b->error), b->error);
    check_ok(eco_solver_start(b->solver, &run, &b->error), b->error);
}

static inline void bench_close(bench *b)
{
    eco_solver_release(b->solver);
    eco_pool_free(b->pool);
    eco_model_free(b->model);
}

static inline eco_status bench_reach(bench *b, double end)
{
    while (eco_solver_time(b->solver) < end)
        ECO_TRY(eco_solver_advance(b->solver, end, end, &b->error));
    return ECO_OK;
}

typedef struct {
    double last; /* the model's last state */
    double left_at;
    eco_tally tally; /* its counts only */
} outcome;

static inline outcome solve(const char *text, double end, eco_run run)
{
    bench b;
    bench_open(&b, test_model(text), run);
    check_ok(bench_reach(&b, end), b.error);
    const int last = b.model->state_count - 1;
    const eco_tally *tally = eco_solver_tally(b.solver);
    const outcome result = {eco_solver_state(b.solver)[last], tally->left_at[last], *tally};
    bench_close(&b);
    return result;
}

static inline double final(const char *text, double end)
{
    return solve(text, end, (eco_run){.rtol = 1e-10}).last;
}

#endif
