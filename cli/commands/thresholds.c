#include "ecolag/thresholds.h"
#include "present.h"

static eco_status run(cli_call *call)
{
    eco_thresholds_options options = eco_thresholds_defaults();
    options.effort = cli_positive(call, "--effort", options.effort);
    if (call->error.status != ECO_OK)
        return call->error.status;
    eco_document *document = NULL;
    eco_thresholds *found = NULL;
    eco_status status = cli_document(call, &document);
    if (status == ECO_OK)
        status = eco_thresholds_find(&found, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK && cli_has(call, "--json"))
        status = eco_thresholds_write_json(found, stdout, &call->error);
    if (status == ECO_OK && document)
        status = eco_thresholds_describe(document, found, &call->error);
    eco_thresholds_free(found);
    return cli_present(call, document, status);
}

static const cli_option options[] = {
    {"--effort", "X", "multiply the budget of work, for large or hard models (default 1)", false},
    CLI_JSON,
    CLI_PLOT,
    {0}};

const cli_command cli_thresholds = {
    .name = "thresholds",
    .rank = 60,
    .summary = "compute R0, its sensitivities, and invasion rates",
    .details =
        "Gives R0 by the next-generation matrix at each disease-free equilibrium, as a number and a "
        "formula,\n"
        "and the growth rate of each absent population at the equilibria and cycles of the boundary.\n"
        "The model names its infected states (infected E, I). New infections are the gains that depend on\n"
        "an uninfected state, unless a line such as `infections E = beta*S*I` says otherwise.",
    .examples = "ecolag thresholds seir.eco\n"
                "ecolag thresholds fear.eco --set m=0.1 --plot sensitivity.pdf",
    .options = options,
    .run = run};
