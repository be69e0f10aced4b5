#include "support/reading.h"

#include "model/model.h"

#include <string.h>

static void collect(void *user, const char *message)
{
    char *warnings = user;
    snprintf(warnings + strlen(warnings), ECO_MESSAGE_SIZE - strlen(warnings), "%s\n", message);
}

void test_read_model(test_reading *reading, const char *name, const char *bytes, size_t size)
{
    *reading = (test_reading){0};
    const eco_context context = {.warn = collect, .user = reading->warnings};
    eco_model_parse(&reading->model, bytes, size, name, &context, &reading->error);
}

double test_value(const eco_model *model, eco_node node)
{
    double inputs[256] = {0};
    check(eco_input_count(model) <= ECO_COUNT(inputs));
    eco_model_fill_parameters(model, inputs);
    inputs[eco_time_input(model)] = 0.25;
    for (int i = 0; i < model->state_count; i++)
        inputs[eco_state_input(model, i)] = 2 + i;
    for (int i = 0; i < model->lag_count; i++)
        inputs[eco_lag_input(model, i)] =
            2 + model->lags[i].state -
            eco_graph_value(model->graph, model->delays[model->lags[i].delay].length, inputs);
    return eco_graph_value(model->graph, node, inputs);
}

double test_rate(const eco_model *model, int state)
{
    return test_value(model, model->states[state].rate);
}

void test_refused(const char *name, const char *text, const char *place, const char *cause)
{
    test_reading reading;
    test_read_model(&reading, name, text, strlen(text));
    if (reading.model)
        test_fail(__FILE__, __LINE__, "this was accepted:\n%.300s", text);
    check(reading.error.status == ECO_BAD_INPUT);
    check_contains(reading.error.message, place);
    check_contains(reading.error.message, cause);
}
