#include "ecolag/cycles.h"
#include "present.h"

enum { MOST_VALUES = 1000 };

static bool read_options(cli_call *call, eco_cycles_options *options, double *at)
{
    const bool given = cli_spans(call, &options->vary, 0, 1, false) == 1;
    for (int i = 0; cli_text(call, "--at", i); i++)
        options->at_count =
            cli_numbers(call, "--at", cli_text(call, "--at", i), at, options->at_count, MOST_VALUES);
    options->at = at;
    options->doublings = (int)cli_integer(call, "--doublings", options->doublings, 0, 10);
    options->tolerance = cli_positive(call, "--tolerance", options->tolerance);
    options->max_intervals = (int)cli_integer(call, "--max-intervals", options->max_intervals, 6, 10000);
    options->max_period = cli_has(call, "--max-period") ? cli_positive(call, "--max-period", 1) : 0;
    options->simulate = !cli_has(call, "--hopf-only");
    options->effort = cli_positive(call, "--effort", options->effort);
    return given;
}

static eco_status run(cli_call *call)
{
    eco_cycles_options options = eco_cycles_defaults();
    double at[MOST_VALUES];
    const bool given = read_options(call, &options, at);
    if (call->error.status != ECO_OK)
        return call->error.status;
    eco_document *document = NULL;
    eco_cycles *result = NULL;
    eco_status status = cli_document(call, &document);
    if (status == ECO_OK && !given)
        status = eco_bifurcations_suggest(&options.vary, call->model, &call->context, &call->error);
    if (status == ECO_OK && !options.vary.name)
        status = eco_fail(&call->error, ECO_BAD_INPUT,
                          "say which parameter to vary, with --vary NAME=LO:HI; none of them is a delay");
    if (status == ECO_OK)
        status = eco_cycles_find(&result, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK && cli_has(call, "--json"))
        status = eco_cycles_write_json(result, stdout, &call->error);
    if (status == ECO_OK && document)
        status = eco_cycles_describe(document, result, &call->error);
    status = cli_present(call, document, status);
    eco_cycles_free(result);
    return status;
}

const cli_command cli_cycles = {
    .name = "cycles",
    .rank = 40,
    .summary = "periodic orbits, stable and unstable, as one parameter varies; bistable intervals",
    .details =
        "Follows the cycles from every Hopf point in the range, and from simulations. Gives their period,\n"
        "extremes and Floquet multipliers, locates folds, period doublings, torus points and invasions, and\n"
        "says why each branch ends. Without --vary, the delay is varied. The figures are named cycles,\n"
        "period, profiles and multipliers.",
    .examples =
        "ecolag cycles fear.eco --vary tau=0:15 --at 0.25,10\n"
        "ecolag cycles mackey-glass.eco --vary tau=4:17 --doublings 4 --plot period.pdf --figure period",
    .options =
        (const cli_option[]){
            {"--vary", "NAME=LO:HI", "the parameter and its range", false},
            {"--at", "V,V", "give the cycles at exactly these values", true},
            {"--doublings", "N", "follow up to N period doublings in a row (default 3)", false},
            {"--tolerance", "E", "the error allowed in the trivial multiplier (default 1e-6)", false},
            {"--max-intervals", "N", "the finest mesh (default 400)", false},
            {"--max-period", "T", "end a branch at this period (default: 1000 times its shortest)", false},
            {"--hopf-only", NULL, "do not start from simulated cycles", false},
            {"--effort", "FACTOR", "multiply the budget of work (default 1)", false},
            CLI_JSON,
            CLI_PLOT,
            {0}},
    .run = run,
};
