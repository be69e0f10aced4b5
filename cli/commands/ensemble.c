#include "ecolag/ensemble.h"
#include "present.h"

#include <stdlib.h>

static const cli_option options[] = {
    {"--to", "T", "the end time", false},
    {"--paths", "N", "how many paths to run (default 1000)", false},
    {"--dt", "H", "the step (default: one whose estimated bias is below 1%)", false},
    {"--every", "DT", "the time between rows (default: 500 to 1250 rows)", false},
    {"--seed", "S", "a whole number that fixes the noise (default 1)", false},
    {"--method", "NAME", "euler (the default) or milstein", false},
    {"--quantiles", "P,P", "which quantiles to give (default 0.05,0.25,0.5,0.75,0.95)", false},
    {"--samples", "N", "also print and draw the first N paths, up to 100", false},
    {"--extinct-below", "LEVEL", "as 0.01 or X=1,I=0.1 (default: a millionth of the start)", false},
    {"--absorb", NULL, "set a population to zero when it falls below that level", false},
    {"--summary", NULL, "print the final spread and the extinction times as text in place of CSV", false},
    {"--json", NULL, "print all of it as JSON in place of CSV", false},
    CLI_PLOT,
    {0}};

static eco_ensemble_options read_options(cli_call *call, double *levels)
{
    static const char *const methods[] = {[ECO_EULER_MARUYAMA] = "euler", [ECO_MILSTEIN] = "milstein", NULL};
    eco_ensemble_options o = eco_ensemble_defaults();
    cli_require(call, "--to");
    o.to = cli_positive(call, "--to", o.to);
    o.dt = cli_positive(call, "--dt", o.dt);
    o.every = cli_positive(call, "--every", o.every);
    o.paths = cli_integer(call, "--paths", o.paths, 1, INT64_C(1000000000000));
    o.seed = (uint64_t)cli_integer(call, "--seed", (int64_t)o.seed, 0, INT64_MAX);
    o.samples = (int)cli_integer(call, "--samples", o.samples, 0, ECO_ENSEMBLE_MAX_SAMPLES);
    o.method = (eco_ensemble_method)cli_choice(call, "--method", methods, (int)o.method);
    o.absorb = cli_has(call, "--absorb");
    const char *quantiles = cli_text(call, "--quantiles", 0), *below = cli_text(call, "--extinct-below", 0);
    if (quantiles)
        o.quantile_count =
            cli_numbers(call, "--quantiles", quantiles, o.quantiles, 0, ECO_ENSEMBLE_MAX_QUANTILES);
    if (call->error.status == ECO_OK && cli_has(call, "--summary") && cli_has(call, "--json"))
        eco_fail(&call->error, ECO_BAD_INPUT, "give either --summary or --json");
    if (call->error.status == ECO_OK && below) {
        o.extinction_levels = levels;
        if (eco_ensemble_parse_levels(call->model, below, levels, &call->error) != ECO_OK)
            eco_fail(&call->error, call->error.status, "--extinct-below %s: %s", below, call->error.message);
    }
    return o;
}

static eco_status show(cli_call *call, const eco_ensemble *ensemble, eco_document *document)
{
    eco_status status = ECO_OK;
    if (cli_has(call, "--json"))
        status = eco_ensemble_write_json(ensemble, stdout, &call->error);
    else if (!cli_has(call, "--summary"))
        status = eco_ensemble_write_csv(ensemble, cli_has(call, "--samples"), stdout, &call->error);
    return status == ECO_OK && document ? eco_ensemble_describe(document, ensemble, &call->error) : status;
}

static eco_status run(cli_call *call)
{
    double *levels = calloc((size_t)eco_model_state_count(call->model), sizeof *levels);
    if (!levels)
        return eco_fail(&call->error, ECO_NO_MEMORY, "out of memory");
    const eco_ensemble_options settings = read_options(call, levels);
    const bool summary = cli_has(call, "--summary");
    eco_document *document = NULL;
    eco_ensemble *ensemble = NULL;
    eco_status status = call->error.status;
    if (status == ECO_OK)
        status = summary ? cli_document(call, &document) : cli_plot_document(call, &document);
    if (status == ECO_OK)
        status = eco_ensemble_find(&ensemble, call->model, &settings, &call->context, &call->error);
    free(levels);
    if (!ensemble) { /* a failure, or a rank that only helps */
        eco_document_free(document);
        return status;
    }
    status = show(call, ensemble, document);
    eco_ensemble_free(ensemble);
    return summary ? cli_present(call, document, status) : cli_plot(call, document, status);
}

const cli_command cli_ensemble = {
    .name = "ensemble",
    .rank = 110,
    .summary = "many paths with noise: means, quantile bands and extinction",
    .details =
        "Runs a model that has `noise` lines, and prints CSV: for each state its mean, standard deviation\n"
        "and quantiles, and the fraction of paths in which it has died out. Paths that go negative or\n"
        "blow up are counted and reported. A seed gives the same output on any number of threads or MPI\n"
        "ranks. The figures are named fan, paths, portrait and extinction.",
    .examples = "ecolag ensemble noisy.eco --to 200 --plot fan.png > bands.csv\n"
                "ecolag ensemble noisy.eco --to 500 --paths 10000 --extinct-below 0.01 --summary\n"
                "ecolag ensemble noisy.eco --to 100 --paths 50 --samples 50 --plot paths.pdf --figure paths",
    .options = options,
    .takes_noise = true,
    .run = run,
    .spreads = true};
