#include "ecolag/bifurcations.h"
#include "present.h"

static eco_status run(cli_call *call)
{
    eco_bifurcations_options options = eco_bifurcations_defaults();
    const bool given = cli_spans(call, &options.vary, 0, 1, false) == 1;
    options.effort = cli_positive(call, "--effort", options.effort);
    if (call->error.status != ECO_OK)
        return call->error.status;
    eco_document *document = NULL;
    eco_bifurcations *result = NULL;
    eco_status status = cli_document(call, &document);
    if (status == ECO_OK && !given)
        status = eco_bifurcations_suggest(&options.vary, call->model, &call->context, &call->error);
    if (status == ECO_OK && !options.vary.name)
        status = eco_fail(&call->error, ECO_BAD_INPUT,
                          "say which parameter to vary, with --vary NAME=LO:HI; none of them is a delay");
    if (status == ECO_OK)
        status = eco_bifurcations_find(&result, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK && cli_has(call, "--json"))
        status = eco_bifurcations_write_json(result, stdout, &call->error);
    if (status == ECO_OK && document)
        status = eco_bifurcations_describe(document, result, &call->error);
    status = cli_present(call, document, status);
    eco_bifurcations_free(result);
    return status;
}

const cli_command cli_bifurcations = {
    .name = "bifurcations",
    .rank = 30,
    .summary = "where stability changes as one parameter varies: Hopf points, folds, crossings",
    .details =
        "Follows every branch of equilibria over the range and gives the intervals on which each is stable.\n"
        "A Hopf point comes with its frequency and normal form, a fold or crossing with Sotomayor's\n"
        "quantities, and a disease's invasion with its direction. Without --vary, the delay is varied over\n"
        "its first few switches of stability.",
    .examples = "ecolag bifurcations fear.eco --vary tau=0:40\n"
                "ecolag bifurcations allee.eco --vary alpha=0.1:0.3 --plot forward.pdf --figure invasion",
    .options =
        (const cli_option[]){{"--vary", "NAME=LO:HI[:COUNT]",
                              "the parameter and its range; seek equilibria at COUNT values of it", false},
                             {"--effort", "FACTOR", "multiply the budgets of work (default 1)", false},
                             CLI_JSON,
                             CLI_PLOT,
                             {0}},
    .run = run,
};
