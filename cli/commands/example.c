#include "cli.h"

#include <string.h>

static const struct {
    const char *name, *text;
} EXAMPLES[] = {
#include "examples.inc"
    {NULL, NULL}};

static eco_status run(cli_call *call)
{
    const char *likely = NULL;
    int best = 0;
    for (int i = 0; EXAMPLES[i].name; i++) {
        const char *name = EXAMPLES[i].name, *text = EXAMPLES[i].text;
        if (!call->operand) {
            printf("%-22s%.*s\n", name, (int)strcspn(text + 2, "\n"), text + 2);
        } else if (strcasecmp(call->operand, name) == 0) {
            fputs(text, stdout);
            return ECO_OK;
        } else if (eco_spelling_closer(call->operand, name, &best) ||
                   (!likely && strcasestr(name, call->operand))) {
            likely = name;
        }
    }
    if (likely)
        return eco_fail(&call->error, ECO_BAD_INPUT, "no example '%s'; did you mean '%s'?", call->operand,
                        likely);
    if (call->operand)
        return eco_fail(&call->error, ECO_BAD_INPUT, "no example '%s'; 'ecolag example' lists them",
                        call->operand);
    return ECO_OK;
}

const cli_command cli_example = {.name = "example",
                                 .rank = 140,
                                 .operand = "[NAME]",
                                 .summary = "print a built-in model to start from",
                                 .details =
                                     "Prints the model of that name, or without a name lists them all.",
                                 .examples = "ecolag example\necolag example seir > mine.eco",
                                 .run = run};
