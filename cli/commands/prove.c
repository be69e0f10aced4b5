#include "ecolag/prove.h"
#include "present.h"

static eco_status run(cli_call *call)
{
    eco_prove_options options = eco_prove_defaults();
    options.effort = cli_positive(call, "--effort", options.effort);
    if (call->error.status != ECO_OK)
        return call->error.status;
    eco_document *document = NULL;
    eco_prove *proofs = NULL;
    eco_status status = cli_document(call, &document);
    if (status == ECO_OK)
        status = eco_prove_find(&proofs, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK && cli_has(call, "--json"))
        status = eco_prove_write_json(proofs, stdout, &call->error);
    if (status == ECO_OK && document)
        status = eco_prove_describe(document, proofs, &call->error);
    eco_prove_free(proofs);
    return cli_present(call, document, status);
}

static const cli_option options[] = {
    {"--effort", "X", "multiply the budget of work, for large or hard models (default 1)", false},
    CLI_JSON,
    {"--plot", "FILE", "save the arguments as an .html page or a .tex fragment", false},
    {0}};

const cli_command cli_prove = {
    .name = "prove",
    .rank = 70,
    .summary = "decide positivity, boundedness, persistence and global stability",
    .details =
        "For the parameters at hand, each property is proved by a certificate that is checked exactly,\n"
        "refuted by a witness, or left undecided with what simulations show. Each verdict comes with its\n"
        "argument, and the JSON with the certificate.",
    .examples = "ecolag prove fear.eco\n"
                "ecolag prove antipredator.eco --set a1=0 --plot proofs.tex",
    .options = options,
    .run = run};
