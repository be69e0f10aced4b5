#include "ecolag/equilibria.h"
#include "present.h"

static eco_status run(cli_call *call)
{
    eco_equilibria_options options = eco_equilibria_defaults();
    options.effort = cli_positive(call, "--effort", options.effort);
    options.root_count = (int)cli_integer(call, "--roots", options.root_count, 1, 1000);
    if (call->error.status != ECO_OK)
        return call->error.status;
    eco_document *document = NULL;
    eco_equilibria *found = NULL;
    eco_status status = cli_document(call, &document);
    if (status == ECO_OK)
        status = eco_equilibria_find(&found, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK && cli_has(call, "--json"))
        status = eco_equilibria_write_json(found, stdout, &call->error);
    if (status == ECO_OK && document)
        status = eco_equilibria_describe(document, found, &call->error);
    eco_equilibria_free(found);
    return cli_present(call, document, status);
}

static const cli_option options[] = {
    {"--roots", "N", "list at least so many of the rightmost roots (default 6)", false},
    {"--effort", "X", "multiply the budget of work, for large or hard models (default 1)", false},
    CLI_JSON,
    CLI_PLOT,
    {0}};

const cli_command cli_equilibria = {
    .name = "equilibria",
    .rank = 20,
    .summary = "find every equilibrium, with its stability",
    .details =
        "Searches each set of present populations out to infinity, with no guess, and proves that the list\n"
        "is complete or says what is left open. Each equilibrium comes with its rightmost characteristic\n"
        "roots, its characteristic equation and the Routh-Hurwitz quantities.",
    .examples = "ecolag equilibria fear.eco\n"
                "ecolag equilibria fear.eco --set tau=10 --plot roots.pdf",
    .options = options,
    .run = run};
