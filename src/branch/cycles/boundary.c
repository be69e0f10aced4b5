#include "branch/cycles/boundary.h"

#include "branch/cycles/recurrence.h"
#include "branch/cycles/trace.h"
#include "steady/faces.h"

#include <math.h>

/* No face is tried after so much work: about half a second. */
static const double BUDGET = 5e8;

typedef struct {
    eco_pool *pool, *scratch;
    eco_cycle_plan plan;
    eco_solver *solver;
    eco_orbit *orbits;
    int count;
    double work;
} survey;

/* A boundary equilibrium that an oscillation may leave: two roots or more are not stable. */
static bool may_oscillate(const eco_model *model, const eco_equilibrium *point)
{
    int present = 0;
    for (int i = 0; i < model->state_count; i++)
        present += eco_is_present(model, point->state, i);
    if (present == model->state_count || present < (model->delay_count > 0 ? 1 : 2))
        return false;
    return !point->roots || point->roots->unstable + point->roots->on_axis >= 2;
}

static void keep(survey *self, eco_tracer *tracer)
{
    const eco_orbit orbit =
        eco_tracer_orbit(tracer, tracer->path->to.x, &tracer->multipliers, true, self->pool);
    bool fresh = !eco_pool_failed(self->pool) && isfinite(orbit.error);
    for (int k = 0; fresh && k < self->count; k++)
        fresh = !eco_orbits_alike(self->plan.model, &self->orbits[k], &orbit, ECO_SAME_ORBIT);
    if (fresh)
        (void)ECO_PUSH(self->pool, self->orbits, self->count, orbit);
}

static eco_status try_face(survey *self, const double *state, double *start, eco_error *error)
{
    const eco_model *model = self->plan.model;
    if (!self->solver) {
        eco_system *system;
        ECO_TRY(eco_field_prepare(&self->plan.tapes, self->scratch, model, -1, error));
        ECO_TRY(eco_system_create(&system, self->scratch, model, 0, error));
        ECO_TRY(eco_solver_create(&self->solver, self->scratch, system, error));
    }
    for (int i = 0; i < model->state_count; i++)
        self->plan.typical[i] = state[i] != 0 ? fabs(state[i]) : 1;
    eco_start_near(&self->plan, state, start);
    eco_recurrences runs;
    ECO_TRY(eco_recurrences_find(&runs, self->scratch, &self->plan, self->solver, 0, start, true, error));
    self->work += runs.work;
    eco_tracer *tracer = NULL;
    for (int g = 0; g < runs.count && !tracer; g++) {
        bool neutral;
        tracer = eco_recurrence_refine(&self->plan, &runs.guesses[g], self->scratch, &neutral, &self->work);
    }
    if (tracer && tracer->mesh.n < model->state_count)
        keep(self, tracer);
    eco_tracer_free(tracer);
    return eco_pool_check(self->scratch, error);
}

static eco_status try_faces(survey *self, const eco_equilibria *equilibria, eco_error *error)
{
    const eco_model *model = equilibria->model;
    double *start = ECO_NEW(self->scratch, double, model->state_count);
    self->plan.typical = ECO_NEW(self->scratch, double, model->state_count);
    ECO_TRY(eco_pool_check(self->scratch, error));
    for (int e = 0; e < equilibria->count && self->work < BUDGET; e++) {
        ECO_TRY(eco_check_stop(self->plan.context, error));
        if (may_oscillate(model, &equilibria->equilibria[e]))
            ECO_TRY(try_face(self, equilibria->equilibria[e].state, start, error));
    }
    return eco_pool_check(self->pool, error);
}

eco_status eco_boundary_cycles(eco_pool *pool, const eco_equilibria *equilibria, eco_orbit **orbits,
                               int *count, const eco_context *context, eco_error *error)
{
    survey self = {
        .pool = pool,
        .scratch = eco_pool_create(),
        .plan = {.model = equilibria->model, .options = eco_cycles_defaults(), .context = context}};
    const eco_status status = try_faces(&self, equilibria, error);
    eco_pool_free(self.scratch);
    *orbits = self.orbits;
    *count = self.count;
    return status;
}
