/* An orbit in the model's own terms. */
#include "branch/cycles/tracer.h"

#include <math.h>
#include <string.h>

/* A profile has at least so many samples, and at least one for each node. */
enum { PROFILE_SAMPLES = 200 };

static void add_profile(const eco_mesh *mesh, const double *x, eco_orbit *orbit, eco_pool *pool)
{
    const int each = ECO_DEGREE + PROFILE_SAMPLES / mesh->intervals, count = each * mesh->intervals + 1;
    orbit->times = ECO_NEW(pool, double, count);
    orbit->profile = ECO_NEW(pool, double, (size_t)count *(size_t)mesh->state_count);
    if (eco_pool_failed(pool))
        return;
    orbit->sample_count = count;
    for (int k = 0; k < count; k++) {
        const int j = k / each;
        const double t =
            k + 1 == count ? 1 : mesh->times[j] + (mesh->times[j + 1] - mesh->times[j]) * (k % each) / each;
        eco_stencil stencil;
        eco_mesh_stencil(mesh, t, &stencil);
        orbit->times[k] = t * orbit->period;
        for (int i = 0; i < mesh->n; i++)
            orbit->profile[k * mesh->state_count + mesh->states[i]] =
                eco_mesh_natural(mesh, i, eco_stencil_sum(&stencil, stencil.value, x, i));
    }
}

static void add_multipliers(const eco_multipliers *found, eco_orbit *orbit, eco_pool *pool)
{
    orbit->multipliers = ECO_NEW(pool, eco_complex, found->count);
    if (!orbit->multipliers)
        return;
    for (int i = 0; i < found->count; i++)
        orbit->multipliers[i] = (eco_complex){creal(found->all[i]), cimag(found->all[i])};
    orbit->multiplier_count = found->count;
    orbit->unstable = eco_count_beyond(found->all, found->count, eco_multipliers_margin(found));
    orbit->stability = eco_multipliers_stability(found);
    orbit->error = found->error;
}

static eco_orbit outline(eco_pool *pool, const eco_mesh *mesh, const double *x)
{
    const int n = mesh->state_count;
    eco_orbit orbit = {.value = x[eco_value_index(mesh)],
                       .period = exp(x[eco_period_index(mesh)]),
                       .min = ECO_NEW(pool, double, 3 * n),
                       .stability = ECO_CRITICAL};
    if (!orbit.min)
        return orbit;
    orbit.max = orbit.min + n;
    orbit.invasion = orbit.max + n;
    for (int i = 0; i < mesh->n; i++) {
        double least, greatest;
        eco_mesh_extremes(mesh, x, i, &least, &greatest);
        orbit.min[mesh->states[i]] = eco_mesh_natural(mesh, i, least);
        orbit.max[mesh->states[i]] = eco_mesh_natural(mesh, i, greatest);
    }
    for (int i = 0; i < n; i++)
        orbit.invasion[i] = NAN;
    return orbit;
}

eco_orbit eco_loop_outline(eco_pool *pool, const eco_loop *loop)
{
    return outline(pool, &loop->mesh, loop->x);
}

eco_orbit eco_tracer_orbit(const eco_tracer *tracer, const double *x, const eco_multipliers *multipliers,
                           bool profile, eco_pool *pool)
{
    eco_orbit orbit = outline(pool, &tracer->mesh, x);
    if (orbit.min && multipliers) {
        orbit.intervals = tracer->mesh.intervals;
        memcpy(orbit.invasion, multipliers->invasion, (size_t)tracer->mesh.state_count * sizeof(double));
        add_multipliers(multipliers, &orbit, pool);
    }
    if (profile)
        add_profile(&tracer->mesh, x, &orbit, pool);
    return orbit;
}

bool eco_orbits_alike(const eco_model *model, const eco_orbit *a, const eco_orbit *b, double tolerance)
{
    if (!(fabs(a->period - b->period) <= tolerance * a->period))
        return false;
    double widest = 0;
    for (int i = 0; i < model->state_count; i++)
        widest = fmax(widest, a->max[i] - a->min[i]);
    for (int i = 0; i < model->state_count; i++) {
        const double swing = fmax(a->max[i] - a->min[i], b->max[i] - b->min[i]);
        const double noise = 1e-3 * fabs(a->max[i]) + (model->states[i].lo == 0 ? 0 : 1e-6 * widest);
        if (!(fmax(fabs(a->min[i] - b->min[i]), fabs(a->max[i] - b->max[i])) <= tolerance * (swing + noise)))
            return false;
    }
    return true;
}
