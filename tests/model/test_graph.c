/* Derivatives against closed forms and Taylor's theorem; the tape and the printer against the graph. */
#include "support/reading.h"

#include "kernel/tape.h"
#include "model/print.h"

#include <math.h>

enum { TRIALS = 300 };

TEST(high_derivatives_match_closed_forms)
{
    eco_model *model = test_model("x' = x*exp(a*x)\ny' = 1/(1 + y(t - 1))\nz' = z^n\na = 0.7, n = 2");
    double inputs[] = {0.7, 2, 0, 1.3, 9, 0, 0.4};
    eco_node nodes[] = {model->states[0].rate, model->states[1].rate, model->states[2].rate};
    const int by[] = {eco_state_input(model, 0), eco_lag_input(model, 0), eco_state_input(model, 2)};
    for (int order = 1; order <= 6; order++) {
        for (int i = 0; i < 3; i++)
            nodes[i] = eco_graph_derivative(model->graph, nodes[i], by[i]);
        check_close(eco_graph_value(model->graph, nodes[0], inputs),
                    pow(0.7, order - 1) * (order + 0.91) * exp(0.91), 1e-14);
        check_close(eco_graph_value(model->graph, nodes[1], inputs),
                    tgamma(order + 1) / 1.4 * pow(-1.4, -order), 1e-14);
        check(eco_graph_value(model->graph, nodes[2], inputs) == (order == 2 ? 2 : 0));
    }
    eco_model_free(model);
}

/* Smooth and of moderate size for x and y in (0, 1). */
static void add_random(eco_text *text, uint64_t *seed, int depth)
{
    static const char *const leaves[] = {"x", "y", "a", "0.3", "2", "1"};
    static const char *const forms[] = {"(@ + @)",
                                        "(@ - @)",
                                        "@*@",
                                        "-(@)",
                                        "@/(2 + (@)^2)",
                                        "sin(@)",
                                        "cos(@)",
                                        "exp(tanh(@))",
                                        "atan(@)",
                                        "erf(@)",
                                        "log(1 + (@)^2)",
                                        "sqrt(2 + sin(@))",
                                        "tan(sin(@))",
                                        "asin(sin(@)/2)",
                                        "sinh(cos(@))",
                                        "cosh(sin(@))",
                                        "(2 + cos(@))^sin(@)",
                                        "(2 + sin(@))^-3",
                                        "abs(sin(@) - 2)",
                                        "min(sin(@), 2)",
                                        "max(-2, cos(@))"};
    if (depth == 0) {
        eco_text_add(text, leaves[(int)test_uniform(seed, 0, ECO_COUNT(leaves))]);
        return;
    }
    for (const char *at = forms[(int)test_uniform(seed, 0, ECO_COUNT(forms))]; *at; at++)
        if (*at == '@')
            add_random(text, seed, depth - 1);
        else
            eco_text_add_bytes(text, at, 1);
}

static eco_model *random_model(eco_pool *pool, uint64_t *seed)
{
    eco_text text = {.pool = pool};
    eco_text_add(&text, "a = 0.6\ny' = a\nx' = ");
    add_random(&text, seed, 3);
    return test_model(text.data);
}

TEST(derivatives_sum_to_the_taylor_series)
{
    enum { ORDER = 5 };
    const double step = 0.004;
    uint64_t seed = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        eco_pool *pool = eco_pool_create();
        eco_model *model = random_model(pool, &seed);
        eco_graph *graph = eco_graph_copy(pool, model->graph);
        double at[4], moved[4];
        eco_node direction[4], terms[ORDER + 1] = {model->states[1].rate};
        for (int i = 0; i < 4; i++) {
            const double speed = test_uniform(&seed, -1, 1);
            at[i] = test_uniform(&seed, 0.1, 0.9);
            moved[i] = at[i] + step * speed;
            direction[i] = eco_constant(graph, speed);
        }
        for (int order = 1; order <= ORDER; order++)
            eco_graph_directional(graph, &terms[order - 1], 1, direction, 4, &terms[order]);

        eco_tape tape;
        check(eco_tape_build(&tape, pool, graph, terms, ORDER + 1, 4, 1, NULL) == ECO_OK);
        double *registers = eco_tape_registers(&tape, pool), values[ORDER + 1], sum = 0;
        for (int i = 0; i < 4; i++)
            registers[i] = at[i];
        eco_tape_setup(&tape, registers);
        eco_tape_run(&tape, registers, values);
        for (int order = 0; order <= ORDER; order++)
            sum += values[order] * pow(step, order) / tgamma(order + 1);
        check(values[ORDER] == eco_graph_value(graph, terms[ORDER], at));
        check_near(sum, eco_graph_value(graph, terms[0], moved), 1e-12);
        eco_model_free(model);
        eco_pool_free(pool);
    }
}

TEST(a_printed_node_reads_back_as_the_same_number)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < TRIALS; trial++) {
        eco_pool *pool = eco_pool_create();
        eco_model *model = random_model(pool, &seed);
        const char *printed =
            eco_print_node(pool, model, model->graph, model->states[1].rate, ECO_STYLE_PLAIN);
        eco_model *again = test_model(eco_pool_format(pool, "a = 0.6\ny' = a\nx' = %s", printed));
        check(test_rate(again, 1) == test_rate(model, 1));
        eco_model_free(again);
        eco_model_free(model);
        eco_pool_free(pool);
    }
}

TEST(only_exact_arithmetic_is_folded)
{
    eco_pool *pool = eco_pool_create();
    eco_graph *graph = eco_graph_create(pool);
    const eco_node two = eco_constant(graph, 2), three = eco_constant(graph, 3),
                   tenth = eco_constant(graph, 0.1);
    const eco_node six = eco_mul(graph, two, three), third = eco_div(graph, two, three),
                   inexact = eco_mul(graph, tenth, three);
    check(six == eco_constant(graph, 6) && eco_div(graph, six, two) == three);
    check(graph->terms[third].op == ECO_OP_DIV && graph->terms[inexact].op == ECO_OP_MUL);
    check(inexact == eco_mul(graph, three, tenth));
    eco_pool_free(pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(high_derivatives_match_closed_forms),
                                       cmocka_unit_test(derivatives_sum_to_the_taylor_series),
                                       cmocka_unit_test(a_printed_node_reads_back_as_the_same_number),
                                       cmocka_unit_test(only_exact_arithmetic_is_folded)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
