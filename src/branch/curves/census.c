#include "branch/curves/census.h"

#include "steady/faces.h"

#include <math.h>
#include <string.h>

/* At an effort of 1; and what the search for equilibria costs for each box, and if it runs out. */
static const double BUDGET = 3e9, BOX_WORK = 1e4, SPENT_WORK = 3e7, SEARCH_EFFORT = 0.05;

eco_status eco_census_init(eco_census *census, eco_charting *c)
{
    *census = (eco_census){.c = c,
                           .budget = BUDGET * c->options->effort,
                           .x = ECO_NEW(c->scratch, double, c->locus.size),
                           .uncertainty = ECO_NEW(c->scratch, double, c->locus.n)};
    ECO_TRY(eco_pool_check(c->scratch, c->error));
    return eco_finder_create(&census->finder, c->scratch, c->result->held, c->result->parameters, 2,
                             c->error);
}

static eco_status stability_of(eco_census *census, const eco_equilibrium *equilibrium,
                               eco_stability *stability)
{
    eco_charting *c = census->c;
    eco_linearisation *linear = c->locus.linear;
    for (int i = 0; i < linear->n; i++) {
        census->x[i] = equilibrium->state[i];
        census->uncertainty[i] = equilibrium->hi[i] - equilibrium->lo[i];
    }
    *stability = ECO_STABILITY_UNKNOWN;
    if (!eco_linearise(linear, census->x))
        return ECO_OK;
    eco_linearise_errors(linear, census->uncertainty);
    const eco_spectrum_request request = {.reach = 0.02, .effort = 0.1 * c->options->effort};
    eco_spectrum spectrum;
    ECO_TRY(eco_spectrum_find(c->finder, &linear->matrix, &request, &spectrum, c->error));
    census->work += 2e4 + spectrum.work;
    *stability = spectrum.stability;
    return ECO_OK;
}

static bool same_answer(const eco_chart_region *a, const eco_chart_region *b)
{
    if (a->decided != b->decided || a->stable_count != b->stable_count)
        return false;
    for (int i = 0; i < a->stable_count; i++)
        if (strcmp(a->stable[i], b->stable[i]) != 0)
            return false;
    return true;
}

/* Its names move to the result's pool if the answer is new. */
static eco_status enter(eco_census *census, eco_chart_region answer, eco_vertex point, int *region)
{
    eco_charting *c = census->c;
    eco_pool *pool = c->result->pool;
    for (*region = 0; *region < census->region_count; ++*region)
        if (same_answer(&census->regions[*region], &answer))
            return ECO_OK;
    const char **names = ECO_NEW(pool, const char *, answer.stable_count + 1);
    for (int i = 0; names && i < answer.stable_count; i++)
        names[i] = eco_pool_string(pool, answer.stable[i]);
    answer.stable = names;
    answer.inside[0] = eco_chart_value(c->result, 0, point.x);
    answer.inside[1] = eco_chart_value(c->result, 1, point.y);
    ECO_TRY(eco_pool_check(pool, c->error));
    return ECO_PUSH(c->scratch, census->regions, census->region_count, answer) ? ECO_OK
                                                                               : eco_no_memory(c->error);
}

eco_status eco_census_unknown(eco_census *census, eco_vertex point, int *region)
{
    return enter(census, (eco_chart_region){.decided = false}, point, region);
}

eco_status eco_census_take(eco_census *census, eco_vertex point, int *region)
{
    eco_charting *c = census->c;
    double *values = census->x + c->locus.n;
    values[0] = eco_chart_value(c->result, 0, point.x);
    values[1] = eco_chart_value(c->result, 1, point.y);
    const eco_equilibria *found;
    ECO_TRY(eco_check_stop(c->context, c->error));
    ECO_TRY(eco_finder_run(census->finder, values, SEARCH_EFFORT * fmax(1, c->options->effort), c->context,
                           &found, c->error));
    bool spent = false;
    for (int i = 0; i < found->open_count; i++)
        spent = spent || strcmp(found->open[i].reason, "budget") == 0;
    census->work += BOX_WORK * (double)(10 + found->boxes + found->faces) + (spent ? SPENT_WORK : 0);
    eco_chart_region answer = {.stable = ECO_NEW(c->scratch, const char *, found->count + 1),
                               .decided = !spent && found->continuum_count == 0};
    ECO_TRY(eco_pool_check(c->scratch, c->error));
    for (int k = 0; k < found->count; k++) {
        eco_stability stability;
        ECO_TRY(stability_of(census, &found->equilibria[k], &stability));
        answer.decided = answer.decided && (stability == ECO_STABLE || stability == ECO_UNSTABLE);
        if (stability != ECO_STABLE)
            continue;
        int place = answer.stable_count++;
        for (; place > 0 && strcmp(answer.stable[place - 1], found->equilibria[k].name) > 0; place--)
            answer.stable[place] = answer.stable[place - 1];
        answer.stable[place] = found->equilibria[k].name;
    }
    const eco_status status = enter(census, answer, point, region);
    eco_pool_release(c->scratch, answer.stable);
    return status;
}
