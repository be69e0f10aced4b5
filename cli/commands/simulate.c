#include "ecolag/simulate.h"
#include "ecolag/file.h"
#include "present.h"

#include <stdlib.h>

typedef struct {
    eco_simulate_options options;
    double *starts;
    int *columns;
    int column_count;
} request;

static eco_status read_starts(cli_call *call, request *asked)
{
    const size_t n = (size_t)eco_model_state_count(call->model);
    asked->options.starts = asked->starts;
    const char *text;
    for (int k = 0; (text = cli_text(call, "--start", k)); k++) {
        const eco_status status =
            eco_simulate_parse_start(call->model, text, asked->starts + k * n, &call->error);
        if (status != ECO_OK)
            return eco_fail(&call->error, status, "--start %s: %s", text, call->error.message);
        asked->options.start_count++;
    }
    return ECO_OK;
}

static eco_status read_request(cli_call *call, request *asked)
{
    eco_simulate_options *options = &asked->options;
    cli_require(call, "--to");
    options->to = cli_positive(call, "--to", options->to);
    options->every = cli_positive(call, "--every", options->every);
    options->discard = cli_number(call, "--discard", options->discard);
    if (options->discard >= options->to && !cli_has(call, "--discard"))
        options->discard = 0; /* the model's default was meant for a longer run */
    options->rtol = cli_positive(call, "--rtol", options->rtol);
    options->atol = cli_number(call, "--atol", options->atol);
    options->max_step = cli_positive(call, "--max-step", options->max_step);
    if (call->error.status != ECO_OK)
        return call->error.status;
    const char *shown = cli_text(call, "--show", 0);
    if (shown && !cli_has(call, "--plot"))
        return eco_fail(&call->error, ECO_BAD_INPUT, "--show chooses what --plot draws; add --plot FILE");
    if (shown && eco_simulate_parse_columns(call->model, shown, asked->columns, &asked->column_count,
                                            &call->error) != ECO_OK)
        return eco_fail(&call->error, call->error.status, "--show %s: %s", shown, call->error.message);
    return read_starts(call, asked);
}

static eco_status write_table(cli_call *call, const eco_simulate_options *options)
{
    const char *path = cli_text(call, "-o", 0);
    if (!path)
        return eco_simulate_write_csv(call->model, options, stdout, &call->context, &call->error);
    eco_file *file;
    eco_status status = eco_file_create(&file, path, &call->error);
    if (status != ECO_OK)
        return status;
    status =
        eco_simulate_write_csv(call->model, options, eco_file_stream(file), &call->context, &call->error);
    return eco_file_finish(file, status, &call->error);
}

/* A figure needs its own rows, as close as the curves bend. The table's run has given the warnings. */
static eco_status draw(cli_call *call, const request *asked, eco_document *document)
{
    eco_simulate_options options = asked->options;
    eco_context quiet = call->context;
    options.every = 0;
    quiet.warn = NULL;
    eco_trajectory *trajectory;
    eco_status status = eco_trajectory_find(&trajectory, call->model, &options, &quiet, &call->error);
    if (status == ECO_OK)
        status =
            eco_trajectory_describe(document, trajectory, asked->columns, asked->column_count, &call->error);
    eco_trajectory_free(trajectory);
    return status;
}

static eco_status run(cli_call *call)
{
    const size_t columns = (size_t)eco_simulate_column_count(call->model);
    request asked = {.options = eco_simulate_defaults(),
                     .starts = calloc(((size_t)call->given_count + 1) * columns, sizeof(double)),
                     .columns = calloc(columns, sizeof(int))};
    eco_document *document = NULL;
    eco_status status = asked.starts && asked.columns
                            ? read_request(call, &asked)
                            : eco_fail(&call->error, ECO_NO_MEMORY, "out of memory");
    if (status == ECO_OK)
        status = cli_plot_document(call, &document);
    if (status == ECO_OK)
        status = write_table(call, &asked.options);
    if (status == ECO_OK && document)
        status = draw(call, &asked, document);
    free(asked.starts);
    free(asked.columns);
    return cli_plot(call, document, status);
}

static const cli_option options[] = {
    {"--to", "T", "the end time", false},
    {"--every", "DT", "the time between rows (default: a round number, for 1000 to 2500 rows)", false},
    {"--discard", "T0", "leave out the rows, and the part of each figure, before this time", false},
    {"--start", "X=V,...", "another start, by name or as a list of all states; repeat it for several", true},
    {"--rtol", "R", "the relative error of a step (default 1e-8)", false},
    {"--atol", "A", "the absolute error of a step (default 0: relative however small)", false},
    {"--max-step", "H", "the longest step", false},
    {"-o", "FILE", "write the CSV to this file", false},
    CLI_PLOT,
    {"--show", "X,Y,...", "the states or outputs that the figures show", false},
    {0}};

const cli_command cli_simulate = {
    .name = "simulate",
    .rank = 80,
    .summary = "solve the equations from their start, as CSV",
    .details =
        "Prints t, the states and the model's outputs. Steps adapt to the tolerance, land on switches and "
        "on\n"
        "the echoes of the start, and turn implicit where the model is stiff. Noise is ignored. The figures\n"
        "are series, series-together, portrait and portrait-3d.",
    .examples =
        "ecolag simulate fear.eco --to 500 --set tau=10 -o fear.csv --plot series.pdf\n"
        "ecolag simulate fear.eco --to 300 --start X=2 --start 1,1,1 --plot orbits.svg --figure portrait-3d",
    .options = options,
    .run = run};
