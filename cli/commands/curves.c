#include "ecolag/curves.h"
#include "present.h"

#include <string.h>

enum { MOST_VALUES = 1000, MOST_NAME = 256 };

typedef struct {
    eco_curves_line lines[MOST_VALUES];
    int count;
} line_list;

/* Reads "p=1,2,q=3": a value without a name belongs to the name before it. */
static void read_at(cli_call *call, const char *text, line_list *list)
{
    const char *name = NULL;
    for (const char *item = text; item && call->error.status == ECO_OK;) {
        const size_t length = strcspn(item, ","), name_length = strcspn(item, ",=");
        const size_t skipped = name_length < length ? name_length + 1 : 0;
        char piece[MOST_NAME];
        int parameter;
        snprintf(piece, sizeof piece, "%.*s", (int)name_length, item);
        if (skipped > 0 && eco_model_find_parameter(call->model, piece, &parameter, &call->error) == ECO_OK)
            name = eco_model_parameter_name(call->model, parameter);
        if (call->error.status != ECO_OK)
            return;
        if (!name || length >= MOST_NAME) {
            eco_fail(&call->error, ECO_BAD_INPUT, "--at %s: write NAME=VALUE or NAME=V,V, as in tau=1,2",
                     text);
        } else if (list->count == MOST_VALUES) {
            eco_fail(&call->error, ECO_BAD_INPUT, "--at takes at most %d values", MOST_VALUES);
        } else {
            eco_curves_line *line = &list->lines[list->count++];
            snprintf(piece, sizeof piece, "%.*s", (int)(length - skipped), item + skipped);
            line->name = name;
            cli_numbers(call, "--at", piece, &line->value, 0, 1);
        }
        item = item[length] ? item + length + 1 : NULL;
    }
}

static eco_status run(cli_call *call)
{
    eco_curves_options options = eco_curves_defaults();
    line_list at = {0};
    cli_spans(call, options.vary, 2, 2, false);
    for (int i = 0; cli_text(call, "--at", i); i++)
        read_at(call, cli_text(call, "--at", i), &at);
    options.at = at.lines;
    options.at_count = at.count;
    options.all_curves = cli_has(call, "--all");
    options.effort = cli_positive(call, "--effort", options.effort);
    if (call->error.status != ECO_OK)
        return call->error.status;
    eco_document *document = NULL;
    eco_curves *result = NULL;
    eco_status status = cli_document(call, &document);
    if (status == ECO_OK)
        status = eco_curves_find(&result, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK && cli_has(call, "--json"))
        status = eco_curves_write_json(result, stdout, &call->error);
    if (status == ECO_OK && document)
        status = eco_curves_describe(document, result, &call->error);
    status = cli_present(call, document, status);
    eco_curves_free(result);
    return status;
}

const cli_command cli_curves = {
    .name = "curves",
    .rank = 50,
    .summary = "the stability chart in two parameters: Hopf, fold and invasion curves",
    .details =
        "Finds and follows the curves on which an equilibrium bifurcates, in a box of two parameters. "
        "Locates\n"
        "generalized Hopf, double Hopf, Bogdanov-Takens, zero-Hopf and cusp points, and shades the regions\n"
        "by which equilibria are stable. The first --vary runs along the horizontal axis.",
    .examples = "ecolag curves allee.eco --set tau=10 --vary mu=0.01:0.6 --vary e=0.05:0.8 --plot chart.pdf\n"
                "ecolag curves fear.eco --vary b=0.1:0.5 --vary tau=0:15 --at b=0.2,0.3",
    .options =
        (const cli_option[]){
            {"--vary", "NAME=LO:HI[:COUNT]",
             "a parameter and its range, twice; seek curves at COUNT values of it", true},
            {"--at", "NAME=V,V", "give every curve's points at exactly these values of either parameter",
             true},
            {"--all", NULL, "also show Hopf curves whose oscillation leaves the ranges", false},
            {"--effort", "FACTOR", "multiply the budgets of work (default 1)", false},
            CLI_JSON,
            CLI_PLOT,
            {0}},
    .run = run,
};
