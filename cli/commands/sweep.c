#include "ecolag/sweep.h"
#include "ecolag/ranks.h"
#include "ecolag/simulate.h"
#include "present.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *const measure_names[] = {"attractor", "survivors", "range", "period",
                                            "peaks",     "exponent",  NULL};

/* The caller frees the rows. */
static double *read_starts(cli_call *call, eco_sweep_options *options)
{
    const int n = eco_model_state_count(call->model);
    int count = 0;
    while (cli_text(call, "--start", count))
        count++;
    options->starts = (int)cli_integer(call, "--starts", count ? count : 1, 1, ECO_SWEEP_MAX_STARTS);
    if (count == 0 || call->error.status != ECO_OK)
        return NULL;
    double *rows = cli_has(call, "--starts") ? NULL : malloc(sizeof(double) * count * n);
    if (cli_has(call, "--starts"))
        eco_fail(&call->error, ECO_BAD_INPUT, "give either --starts or --start, not both");
    else if (!rows)
        eco_fail(&call->error, ECO_NO_MEMORY, "out of memory");
    for (int s = 0; rows && s < count && call->error.status == ECO_OK; s++) {

        const char *text = cli_text(call, "--start", s);
        if (eco_simulate_parse_start(call->model, text, rows + s * n, &call->error) != ECO_OK)
            eco_fail(&call->error, call->error.status, "--start %s: %s", text, call->error.message);
    }
    options->start_values = rows;
    return rows;
}

static eco_sweep_options read_options(cli_call *call)
{
    eco_sweep_options options = eco_sweep_defaults();
    const bool several_starts = cli_has(call, "--starts") || cli_has(call, "--start");
    options.vary_count = cli_spans(call, options.vary, several_starts ? 0 : 1, 2, true);
    /* The model's defaults suit a look at one solution; for a verdict they are too short or too coarse. */
    options.to = cli_has(call, "--to") ? cli_positive(call, "--to", NAN) : NAN;
    options.discard = cli_has(call, "--discard") ? cli_number(call, "--discard", NAN) : NAN;
    options.rtol = cli_has(call, "--rtol") ? cli_positive(call, "--rtol", options.rtol) : options.rtol;
    options.atol = cli_has(call, "--atol") ? cli_number(call, "--atol", NAN) : NAN;
    options.step_budget = cli_integer(call, "--budget", options.step_budget, 0, INT64_MAX / 16);
    options.up_down = cli_has(call, "--up-down");
    const bool orbit_diagram = cli_has(call, "--plot") && options.vary_count == 1;
    options.measures = cli_choices(call, "--measure", measure_names,
                                   options.measures | (orbit_diagram ? ECO_MEASURE_PEAKS : 0));
    const char *figure = cli_text(call, "--figure", 0);
    for (int m = 0; figure && measure_names[m]; m++)
        options.measures |= strcmp(figure, measure_names[m]) == 0 ? 1u << m : 0;
    if (cli_has(call, "--table"))
        options.measures |= ECO_MEASURE_ATTRACTOR;
    if (cli_has(call, "--table") && cli_has(call, "--json") && !cli_has(call, "-o") &&
        call->error.status == ECO_OK)
        eco_fail(&call->error, ECO_BAD_INPUT,
                 "--table and --json both print to standard output; drop one, or add -o FILE");
    return options;
}

static eco_status show(cli_call *call, eco_document *document, const eco_sweep *sweep, FILE *text)
{
    eco_status status = eco_sweep_describe(document, sweep, &call->error);
    if (status == ECO_OK && text)
        status = eco_document_write_text(document, text, cli_text_width(), false, &call->error);
    return status;
}

static eco_status run(cli_call *call)
{
    eco_sweep_options options = read_options(call);
    double *starts = read_starts(call, &options);
    const bool table = cli_has(call, "--table"),
               leads = !call->context.ranks || call->context.ranks->rank == 0;
    const eco_sweep_output output = {table ? NULL : stdout, cli_text(call, "-o", 0), cli_has(call, "--json"),
                                     cli_has(call, "--plot")};
    FILE *text = table ? stdout : isatty(STDERR_FILENO) ? stderr : NULL;
    options.regimes = text || output.json || output.keep_rows;

    eco_document *document = NULL;
    eco_sweep *sweep = NULL;
    eco_status status = cli_plot_document(call, &document);
    if (status == ECO_OK && text && !document)
        status = eco_document_create(&document, "sweep", &call->error);
    if (status == ECO_OK)
        status = eco_sweep_stream(&sweep, call->model, &options, &output, &call->context, &call->error);
    if (status == ECO_OK && document && leads)
        status = show(call, document, sweep, text);
    if (status == ECO_OK && leads && sweep->failed_count > 0) {
        int runs = 0;
        for (int kind = 0; kind <= ECO_ATTRACTOR_UNBOUNDED; kind++)
            runs += sweep->tally[kind];
        if (sweep->failed_count == runs)
            status = eco_fail(&call->error, ECO_FAILED, "no run of the sweep could be integrated");
    }
    eco_sweep_free(sweep);
    free(starts);
    if (leads)
        return cli_plot(call, document, status);
    eco_document_free(document);
    return status;
}

const cli_command cli_sweep = {
    .name = "sweep",
    .rank = 90,
    .spreads = true,
    .summary = "which attractor each parameter value or start leads to",
    .details =
        "Simulates the model on a grid of one or two parameters or start values, and prints a CSV row for\n"
        "each run. The attractor is equilibrium, periodic, quasiperiodic, chaotic, unbounded or undecided.\n"
        "Without --to, each run lasts until it is decided. With it, the ranges are those from --discard to\n"
        "--to, and a run that is undecided there goes on. At a terminal the table of regimes follows.",
    .examples = "ecolag sweep fear.eco --vary tau=0:15:300 --table --plot orbits.png\n"
                "ecolag sweep allee.eco --vary tau=0.2:0.4:41 --up-down --table\n"
                "ecolag sweep fear.eco --vary b=0.1:0.5:200 --vary tau=0:15:200 -o map.csv --plot map.png\n"
                "ecolag sweep allee.eco --vary 'x(0)=0.1:40:100' --vary 'y(0)=0.1:8:100' --plot basins.png",
    .options =
        (const cli_option[]){
            {"--vary", "NAME=LO:HI:COUNT",
             "a grid of a parameter, or of a start value such as X(0); once or twice", true},
            {"--to", "T", "the end of the measured time (default: as long as each run needs)", false},
            {"--discard", "T0", "the start of the measured time (default: half of --to)", false},
            {"--measure", "LIST",
             "of attractor, survivors, range, period, peaks, exponent (default: attractor,range)", true},
            {"--starts", "N", "run each point from N starts: the model's, and others spread about it", false},
            {"--start", "X=V,...", "run each point from this start; repeat it for several", true},
            {"--up-down", NULL,
             "sweep up and back down, each run going on from the last, to reveal bistability", false},
            {"--budget", "STEPS",
             "steps that a run may spend on reaching a verdict (default 100000; 0: stop at --to)", false},
            {"--rtol", "R", "relative tolerance of a step (default 1e-7)", false},
            {"--atol", "A", "absolute tolerance (default: none, so that rare species stay accurate)", false},
            {"--table", NULL, "print the table of regimes in place of the rows", false},
            {"-o", "FILE", "write the rows to FILE; after an interruption, the same command resumes", false},
            {"--json", NULL, "write JSON, with the regimes, in place of CSV", false},
            CLI_PLOT,
            {0}},
    .run = run};
