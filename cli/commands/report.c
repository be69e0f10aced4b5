#include "ecolag/report.h"

#include "present.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_PARTS = 32, LONGEST_STEM = 200 };

/* The command line, quoted so that a shell would read it back. The caller frees it. */
static char *command_line(const cli_call *call)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./:=@_";
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    fputs("ecolag", stream);
    for (int i = 1; i < call->argc; i++) {
        const char *word = call->argv[i], *quote = *word && !word[strspn(word, plain)] ? "" : "'";
        fprintf(stream, " %s", quote);
        for (const char *at = word; *at; at++)
            fputs(*at == '\'' ? "'\\''" : (char[]){*at, '\0'}, stream);
        fputs(quote, stream);
    }
    fclose(stream);
    return text;
}

static eco_report_options read_options(cli_call *call)
{
    const char *parts[MOST_PARTS + 1] = {0};
    for (int i = 0; i < MOST_PARTS; i++)
        parts[i] = eco_part_name((eco_part)i);
    eco_report_options options = eco_report_defaults();
    options.vary_count = cli_spans(call, options.vary, 0, 2, false);
    options.effort = cli_positive(call, "--effort", options.effort);
    options.skip = cli_choices(call, "--skip", parts, 0);
    return options;
}

static eco_status present(cli_call *call, const eco_report *report, eco_document *document,
                          const char *folder)
{
    const bool json = cli_has(call, "--json"), latex = cli_has(call, "--latex");
    eco_status status = folder ? eco_report_describe(document, report, &call->error) : ECO_OK;
    if (status == ECO_OK && folder)
        status = eco_report_save(document, folder, latex, &call->context, &call->error);
    if (status != ECO_OK || json || !folder)
        return status == ECO_OK ? eco_report_write_json(report, stdout, &call->error) : status;
    status = eco_document_write_text(document, stdout, cli_text_width(), true, &call->error);
    const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    printf("\nThe whole report: %s%sindex.html\n", folder, slash);
    printf("Its figures as SVG, PDF and PNG: %s%sfigures/\n", folder, slash);
    if (latex)
        printf("The LaTeX fragment: %s%sreport.tex\n", folder, slash);
    return status;
}

static eco_status run(cli_call *call)
{
    eco_report_options options = read_options(call);
    if (call->error.status != ECO_OK)
        return call->error.status;
    const char *slash = strrchr(call->operand, '/'), *file = slash ? slash + 1 : call->operand,
               *dot = strrchr(file, '.');
    const size_t stem = dot && dot > file ? (size_t)(dot - file) : strlen(file);
    char usual[LONGEST_STEM + sizeof "-report"], title[LONGEST_STEM + sizeof "Analysis of "];
    snprintf(usual, sizeof usual, "%.*s-report", stem < LONGEST_STEM ? (int)stem : LONGEST_STEM, file);
    snprintf(title, sizeof title, "Analysis of %.*s", LONGEST_STEM, file);
    const char *folder = cli_text(call, "-o", 0);
    if (!folder && (!cli_has(call, "--json") || cli_has(call, "--latex")))
        folder = usual;

    char *command = command_line(call);
    options.command = command;
    eco_report *report = NULL;
    eco_document *document = NULL;
    eco_status status = eco_report_find(&report, call->model, &options, &call->context, &call->error);
    if (status == ECO_OK)
        status = eco_document_create(&document, title, &call->error);
    if (status == ECO_OK)
        status = present(call, report, document, folder);
    eco_document_free(document);
    eco_report_free(report);
    free(command);
    return status;
}

static const cli_option options[] = {
    {"--vary", "NAME=LO:HI", "the parameter to vary, in place of the delay; a second adds their chart", true},
    {"-o", "DIR", "the folder for the page and figures (default: MODEL-report)", false},
    {"--latex", NULL, "also write DIR/report.tex, a fragment for a paper", false},
    {"--effort", "X", "multiply the budget of every part (default 1)", false},
    {"--skip", "PART,...", "leave out parts, by the names of their commands, or solutions", false},
    CLI_JSON,
    {0}};

const cli_command cli_report = {
    .name = "report",
    .rank = 10,
    .summary = "the whole analysis, as a summary and a web page with figures",
    .details =
        "Runs every analysis that applies to the model, prints what it finds, and writes DIR/index.html,\n"
        "which works offline, with each figure also as SVG, PDF and PNG. Without --vary it varies the delay\n"
        "over its first few switches. A part that fails or spends its budget says so, and the rest stands.\n"
        "With --json, files are written only if -o or --latex asks for them.",
    .examples = "ecolag report fear.eco\n"
                "ecolag report antipredator.eco --vary r=1:4 --latex -o paper\n"
                "ecolag report allee.eco --set tau=10 --vary mu=0.01:0.5 --vary e=0.05:1",
    .options = options,
    .takes_noise = true,
    .run = run};
