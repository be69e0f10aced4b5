#include "ecolag/claims.h"
#include "ecolag/sweep.h"
#include "present.h"

#include <stdlib.h>

/* Every --set as one list, or NULL if memory ran out. */
static char *joined_settings(const cli_call *call)
{
    char *all = NULL;
    size_t size;
    FILE *stream = open_memstream(&all, &size);
    for (int i = 0; stream && cli_text(call, "--set", i); i++)
        fprintf(stream, "%s%s", i ? "," : "", cli_text(call, "--set", i));
    if (stream)
        fclose(stream);
    return all;
}

static eco_status show(cli_call *call, const eco_claims *claims)
{
    const char *page = cli_text(call, "-o", 0);
    eco_document *document = NULL;
    eco_status status = eco_document_create(&document, claims->name, &call->error);
    if (status == ECO_OK)
        status = eco_claims_describe(document, claims, &call->error);
    if (status == ECO_OK)
        status = cli_has(call, "--json")
                     ? eco_claims_write_json(claims, stdout, &call->error)
                     : eco_document_write_text(document, stdout, cli_text_width(), false, &call->error);
    if (status == ECO_OK && page)
        status = eco_document_save(document, page, NULL, &call->context, &call->error);
    eco_document_free(document);
    return status;
}

static eco_status run(cli_call *call)
{
    eco_claims_options options = eco_claims_defaults();
    options.starts = (int)cli_integer(call, "--starts", options.starts, 1, ECO_SWEEP_MAX_STARTS);
    if (call->error.status == ECO_OK && cli_has(call, "-o"))
        eco_document_check_path(cli_text(call, "-o", 0), &call->error);
    if (call->error.status != ECO_OK)
        return call->error.status;
    char *settings = joined_settings(call);
    options.assignments = settings;
    eco_claims *claims = NULL;
    eco_status status = settings
                            ? eco_claims_check(&claims, call->operand, &options, &call->context, &call->error)
                            : eco_fail(&call->error, ECO_NO_MEMORY, "out of memory");
    if (claims)
        status = show(call, claims);
    if (claims && status == ECO_OK && claims->tally[ECO_CLAIM_FAILS] > 0)
        status = eco_fail(&call->error, ECO_FAILED, "failed claims: %d of %d", claims->tally[ECO_CLAIM_FAILS],
                          claims->count);
    eco_claims_free(claims);
    free(settings);
    return status;
}

const cli_command cli_check = {
    .name = "check",
    .rank = 120,
    .operand = "FILE.claims",
    .summary = "check whether a paper's statements follow from its equations",
    .details =
        "Each claim holds, fails or is undecided; the exit status is 1 if any fails. A claims file:\n\n"
        "  model fear.eco\n"
        "  name E2 = X, S\n"
        "  Fig. 2c: approaches E2 = (0.35, 0.56, 0) with r = 0.5, b = 0.1\n"
        "  Sec. 8: hopf at tau = 9.6 on coexistence is supercritical\n"
        "  Sec. 8: approaches a cycle for tau in [9.7, 11.2]\n"
        "  Theorem 1: solutions are bounded",
    .examples = "ecolag check paper.claims\necolag check paper.claims -o verdicts.html",
    .options =
        (const cli_option[]){
            {"-o", "FILE", "also save the result as an .html page or a .tex fragment", false},
            {"--starts", "N", "try N starts before a claim about an attractor fails (default 8)", false},
            CLI_JSON,
            CLI_SHARED,
            {0}},
    .run = run};
