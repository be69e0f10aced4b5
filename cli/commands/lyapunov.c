#include "ecolag/lyapunov.h"
#include "present.h"

/* The model's `default` line suits a simulation, which is far too short here, so only options count. */
static double given(cli_call *call, const char *option, double fallback, bool positive)
{
    if (!cli_has(call, option))
        return fallback;
    return positive ? cli_positive(call, option, fallback) : cli_number(call, option, fallback);
}

static eco_status run(cli_call *call)
{
    eco_lyapunov_options options = eco_lyapunov_defaults();
    options.count = (int)cli_integer(call, "--count", options.count, 1, ECO_MAX_EXPONENTS);
    options.to = given(call, "--to", options.to, true);
    options.discard = given(call, "--discard", options.discard, false);
    options.rtol = given(call, "--rtol", options.rtol, true);
    options.atol = given(call, "--atol", options.atol, false);
    options.max_steps = cli_integer(call, "--max-steps", options.max_steps, 1, INT64_C(1) << 50);
    if (call->error.status != ECO_OK)
        return call->error.status;

    eco_document *document = NULL;
    eco_lyapunov *result = NULL;
    eco_status status = cli_document(call, &document);
    if (status == ECO_OK)
        status = eco_lyapunov_find(&result, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK && cli_has(call, "--json"))
        status = eco_lyapunov_write_json(result, stdout, &call->error);
    if (status == ECO_OK && document)
        status = eco_lyapunov_describe(document, result, &call->error);
    eco_lyapunov_free(result);
    return cli_present(call, document, status);
}

static const cli_option options[] = {
    {"--count", "N", "how many exponents, from the largest (default 3, or as many as the model has)", false},
    {"--to", "T", "the end time (default: until they settle, or some tenths of a second of work)", false},
    {"--discard", "T0", "the transient to leave out (default: a tenth of the time)", false},
    {"--rtol", "R", "the relative error of a step (default 1e-6)", false},
    {"--atol", "A", "the absolute error of a step (default 0)", false},
    {"--max-steps", "N", "the budget of steps (default: a minute or two)", false},
    CLI_JSON,
    CLI_PLOT,
    {0}};

const cli_command cli_lyapunov = {
    .name = "lyapunov",
    .rank = 100,
    .summary = "test for chaos: Lyapunov exponents and the attractor's dimension",
    .details =
        "Follows the solution from the model's start with its exact variational equations. Each exponent\n"
        "comes with an error estimate, and the figure shows how it converges. Noise is ignored.",
    .examples = "ecolag lyapunov fear.eco --set b=0.1,c=0.1,tau=14\n"
                "ecolag lyapunov fear.eco --count 4 --to 100000 --plot exponents.pdf",
    .options = options,
    .run = run};
