/* What a command is, and how it reads its options. Commands use the library's public headers only. */
#ifndef ECOLAG_CLI_H
#define ECOLAG_CLI_H

#include "ecolag/model.h"

typedef struct {
    const char *name;     /* "--to"; "-o" also answers to --output */
    const char *argument; /* its placeholder in the help, or NULL for a switch */
    const char *help;
    bool repeatable;
} cli_option;

/* Options that several commands list. Every command on a model gets CLI_SHARED without asking. */
#define CLI_SHARED                                                                                           \
    {"--set", "NAME=VALUE,...", "change parameters, or start values as 'X(0)=1'", true},                     \
    {                                                                                                        \
        "--threads", "N", "use N threads (default: one for each core)", false                                \
    }
#define CLI_JSON                                                                                             \
    {                                                                                                        \
        "--json", NULL, "print JSON in place of text", false                                                 \
    }
#define CLI_PLOT                                                                                             \
    {"--plot", "FILE", "save the figure as .svg, .pdf or .png, or all of them as an .html page", false},     \
    {                                                                                                        \
        "--figure", "NAME", "which figure --plot saves, where there are several", false                      \
    }

typedef struct {
    const cli_option *option;
    char *value;
} cli_given;

/* One run of a command. The readers below record the first fault in `error`, so a command reads all its
 * options and then looks at error.status once. */
typedef struct {
    const struct cli_command *command;
    const char *operand;
    eco_model *model; /* loaded, with --set applied; NULL for a command that takes no model */
    eco_context context;
    eco_error error;
    cli_given *given;
    int given_count;
    int argc; /* the whole command line, for the record in a report */
    char **argv;
} cli_call;

typedef struct cli_command {
    const char *name;
    int rank;                  /* its place in the help, lowest first */
    const char *operand;       /* NULL for MODEL, else the placeholder of what it takes; [X] if optional */
    const char *summary;       /* one line */
    const char *details;       /* a paragraph, in lines of up to 100 characters */
    const char *examples;      /* one command a line */
    const cli_option *options; /* ends with {0} */
    eco_status (*run)(cli_call *call); /* on failure, call->error says why */
    bool takes_noise;                  /* otherwise a model with noise gets a warning */
    bool spreads; /* whether the ranks of mpirun share its work; otherwise rank 0 does it alone */
} cli_command;

bool cli_has(const cli_call *call, const char *option);

/* The text of the nth use of an option, or NULL. */
const char *cli_text(const cli_call *call, const char *option, int nth);

/* The option's value, else that of the model's `default` line, else `fallback`. */
double cli_number(cli_call *call, const char *option, double fallback);
double cli_positive(cli_call *call, const char *option, double fallback);
int64_t cli_integer(cli_call *call, const char *option, int64_t fallback, int64_t least, int64_t most);

/* A fault unless the option, or the model's default for it, is there. */
void cli_require(cli_call *call, const char *option);

/* The position of the option's value among `choices`, which end with NULL. */
int cli_choice(cli_call *call, const char *option, const char *const *choices, int fallback);

/* A bit for each of `choices` in the option's comma-separated list. */
unsigned cli_choices(cli_call *call, const char *option, const char *const *choices, unsigned fallback);

/* Appends the numbers of a comma-separated list to `values`, and returns the new count. */
int cli_numbers(cli_call *call, const char *option, const char *list, double *values, int count, int most);

/* Reads every --vary, between `least` and `most` of them, and returns how many there are.
 * With `grid` each needs a COUNT; without, a COUNT is allowed. Call it once; the names last as the call does.
 */
int cli_spans(cli_call *call, eco_span *spans, int least, int most, bool grid);

#endif
