#include "ecolag/equilibria.h"

#include "steady/finder.h"

#include <math.h>

enum { DEFAULT_ROOTS = 6, MOST_ROOTS = 1000 };

/* Beyond this many equilibria, they share the effort of finding roots, and get no characteristic equation. */
enum { MANY_EQUILIBRIA = 32 };

eco_equilibria_options eco_equilibria_defaults(void)
{
    return (eco_equilibria_options){.effort = 1, .stability = true, .root_count = DEFAULT_ROOTS};
}

static eco_status attach_roots(eco_equilibria *result, const double *state, const eco_roots_options *options,
                               eco_roots **roots, const eco_context *context, eco_error *error)
{
    ECO_TRY(eco_check_stop(context, error));
    ECO_TRY(eco_roots_find(roots, result->model, state, options, context, error));
    return eco_pool_adopt(result->pool, (*roots)->pool) ? ECO_OK : eco_no_memory(error);
}

static eco_status add_stability(eco_equilibria *result, const eco_equilibria_options *options,
                                const eco_context *context, eco_error *error)
{
    const int n = result->model->state_count;
    double *uncertainty = ECO_NEW(result->pool, double, n);
    ECO_TRY(eco_pool_check(result->pool, error));
    eco_roots_options wanted = eco_roots_defaults();
    wanted.count = options->root_count;
    wanted.equation = result->count <= MANY_EQUILIBRIA;
    wanted.effort *= options->effort * MANY_EQUILIBRIA / fmax(result->count, MANY_EQUILIBRIA);
    wanted.uncertainty = uncertainty;
    for (int k = 0; k < result->count; k++) {
        eco_equilibrium *found = &result->equilibria[k];
        for (int i = 0; i < n; i++)
            uncertainty[i] = found->hi[i] - found->lo[i];
        ECO_TRY(attach_roots(result, found->state, &wanted, &found->roots, context, error));
    }
    for (int k = 0; k < result->continuum_count; k++) {
        eco_continuum *found = &result->continua[k];
        for (int i = 0; i < n; i++)
            uncertainty[i] = 1e-12 * fabs(found->state[i]);
        ECO_TRY(attach_roots(result, found->state, &wanted, &found->roots, context, error));
    }
    return ECO_OK;
}

static eco_status find(eco_equilibria **result, eco_pool *pool, const eco_model *model,
                       const eco_equilibria_options *options, const eco_context *context, eco_error *error)
{
    ECO_REQUIRE(options->effort > 0 && isfinite(options->effort), error, ECO_BAD_INPUT,
                "the effort must be a positive number, not %g", options->effort);
    ECO_REQUIRE(!options->stability || (options->root_count >= 1 && options->root_count <= MOST_ROOTS), error,
                ECO_BAD_INPUT, "between 1 and %d roots can be listed, not %d", MOST_ROOTS,
                options->root_count);
    eco_finder *finder;
    const eco_equilibria *found;
    ECO_TRY(eco_finder_create(&finder, pool, model, NULL, 0, error));
    ECO_TRY(eco_finder_run(finder, NULL, options->effort, context, &found, error));
    eco_equilibria *copy = ECO_COPY(pool, eco_equilibria, found, 1);
    ECO_TRY(eco_pool_check(pool, error));
    copy->pool = pool;
    if (options->stability)
        ECO_TRY(add_stability(copy, options, context, error));
    *result = copy;
    return ECO_OK;
}

eco_status eco_equilibria_find(eco_equilibria **result, const eco_model *model,
                               const eco_equilibria_options *options, const eco_context *context,
                               eco_error *error)
{
    *result = NULL;
    const eco_equilibria_options defaults = eco_equilibria_defaults();
    eco_pool *pool = eco_pool_create();
    const eco_status status = find(result, pool, model, options ? options : &defaults, context, error);
    if (status != ECO_OK)
        eco_pool_free(pool);
    return status;
}

void eco_equilibria_free(eco_equilibria *equilibria)
{
    if (equilibria)
        eco_pool_free(equilibria->pool);
}
