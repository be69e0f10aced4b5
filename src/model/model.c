/* Questions about a finished model. */
#include "model/syntax.h"

#include <limits.h>
#include <math.h>

const char *eco_model_name(const eco_model *model)
{
    return model->name;
}

int eco_model_state_count(const eco_model *model)
{
    return model->state_count;
}

const char *eco_model_state_name(const eco_model *model, int state)
{
    return state >= 0 && state < model->state_count ? model->states[state].id.name : NULL;
}

int eco_model_parameter_count(const eco_model *model)
{
    return model->parameter_count;
}

const char *eco_model_parameter_name(const eco_model *model, int parameter)
{
    return parameter >= 0 && parameter < model->parameter_count ? model->parameters[parameter].id.name : NULL;
}

double eco_model_parameter_value(const eco_model *model, int parameter)
{
    return parameter >= 0 && parameter < model->parameter_count ? model->parameters[parameter].value : NAN;
}

double eco_model_default(const eco_model *model, const char *option)
{
    const int number = eco_default_option(option);
    return number < 0 ? NAN : model->program->defaults[number];
}

void eco_model_fill_parameters(const eco_model *model, double *inputs)
{
    for (int i = 0; i < model->parameter_count; i++)
        inputs[i] = model->parameters[i].value;
}

eco_status eco_model_delays(const eco_model *model, const double *inputs, double *lengths, eco_error *error)
{
    for (int i = 0; i < model->delay_count; i++) {
        lengths[i] = eco_graph_value(model->graph, model->delays[i].length, inputs);
        ECO_REQUIRE(lengths[i] >= 0 && isfinite(lengths[i]), error, ECO_BAD_INPUT,
                    "the delay %s would be %s; a delay must be zero or positive", model->delays[i].text,
                    eco_rounded(lengths[i], 6).text);
    }
    return ECO_OK;
}

static eco_status refuse_missing_starts(const eco_model *model, eco_place place, eco_error *error)
{
    eco_pool *pool = eco_pool_create();
    eco_text names = {.pool = pool}, example = {.pool = pool};
    for (int i = 0; i < model->state_count; i++) {
        if (model->states[i].start != ECO_NO_NODE)
            continue;
        if (!names.length)
            eco_text_format(&example, "%s(0)", model->states[i].id.name);
        eco_text_format(&names, "%s%s(0)", names.length ? ", " : "", model->states[i].id.name);
    }
    eco_fail(
        error, ECO_BAD_INPUT,
        "%s:%d:%d: error: a simulation needs start values, and these are missing: %.4000s; write a line such "
        "as %s = 1",
        model->name, place.line, place.column, eco_text_string(&names), eco_text_string(&example));
    eco_pool_free(pool);
    return ECO_BAD_INPUT;
}

eco_status eco_model_starts(const eco_model *model, const double *inputs, double *starts, eco_error *error)
{
    for (int i = 0; i < model->state_count; i++) {
        const eco_state *state = &model->states[i];
        if (state->start == ECO_NO_NODE)
            return refuse_missing_starts(model, state->id.place, error);
        starts[i] = eco_graph_value(model->graph, state->start, inputs);
        ECO_REQUIRE(isfinite(starts[i]), error, ECO_BAD_INPUT, "the start value %s(0) is not a finite number",
                    state->id.name);
    }
    return ECO_OK;
}

void eco_model_steady_rates(const eco_model *model, eco_graph *graph, eco_node *rates)
{
    const int count = eco_input_count(model), first_lag = eco_lag_input(model, 0);
    for (int i = 0; i < model->state_count; i++)
        rates[i] = model->states[i].rate;
    eco_node *replacements = ECO_NEW(graph->pool, eco_node, count);
    if (!replacements)
        return;
    for (int i = 0; i < count; i++)
        replacements[i] = i < first_lag
                              ? ECO_NO_NODE
                              : eco_input(graph, eco_state_input(model, model->lags[i - first_lag].state));
    eco_graph_substitute(graph, rates, model->state_count, replacements, count, rates);
    eco_pool_release(graph->pool, replacements);
}

static const eco_state *first_forced(const eco_model *model)
{
    const int time = eco_time_input(model);
    for (int i = 0; i < model->state_count; i++)
        if (eco_graph_depends(model->graph, model->states[i].rate, time, time + 1))
            return &model->states[i];
    return NULL;
}

static const eco_state *first_switched(const eco_model *model)
{
    const eco_graph *graph = model->graph;
    eco_pool *pool = eco_pool_create();
    const bool *varies = eco_graph_dependents(pool, graph, eco_time_input(model), INT_MAX);
    bool *switched = ECO_NEW(pool, bool, graph->count);
    for (eco_node node = 0; varies && switched && node < graph->count; node++) {
        const eco_term *term = &graph->terms[node];
        switched[node] = (eco_op_switches(term->op) && varies[term->op == ECO_OP_SELECT ? term->a : node]) ||
                         (term->a != ECO_NO_NODE && switched[term->a]) ||
                         (term->b != ECO_NO_NODE && switched[term->b]) ||
                         (term->c != ECO_NO_NODE && switched[term->c]);
    }
    const eco_state *found = NULL;
    for (int i = 0; i < model->state_count && !found; i++)
        if (!varies || !switched || switched[model->states[i].rate]) /* without memory, the cautious answer */
            found = &model->states[i];
    eco_pool_free(pool);
    return found;
}

bool eco_model_has_noise(const eco_model *model)
{
    return model->noise_count > 0;
}

bool eco_model_is_forced(const eco_model *model)
{
    return first_forced(model) != NULL;
}

bool eco_model_has_switches(const eco_model *model)
{
    return first_switched(model) != NULL;
}

eco_status eco_model_require_autonomous(const eco_model *model, const char *analysis, eco_error *error)
{
    const eco_state *state = first_forced(model);
    ECO_REQUIRE(
        !state, error, ECO_BAD_INPUT,
        "%s:%d:%d: error: %s needs an autonomous model, but the equation of %s depends on t; simulate, sweep "
        "and lyapunov take it as it is",
        model->name, state->id.place.line, state->id.place.column, analysis, state->id.name);
    return ECO_OK;
}

eco_status eco_model_require_smooth(const eco_model *model, const char *analysis, eco_error *error)
{
    const eco_state *state = first_switched(model);
    ECO_REQUIRE(
        !state, error, ECO_BAD_INPUT,
        "%s:%d:%d: error: %s needs a smooth model, but the equation of %s has a switch (such as heav, if, "
        "abs, min or max); simulate and sweep take it as it is",
        model->name, state->id.place.line, state->id.place.column, analysis, state->id.name);
    return ECO_OK;
}
