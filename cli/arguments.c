/* Sorting the words of a command line into options and the operand. */
#include "frame.h"

#include <stdlib.h>
#include <string.h>

static eco_status find_option(cli_call *call, const char *word, const cli_option **found)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    const char *likely = NULL;
    int best = 0;
    for (int i = 0; (*found = cli_option_at(call->command, i)); i++) {
        const char *known = (*found)->name;
        if (strcmp(name, known) == 0 || (strcmp(name, "--output") == 0 && strcmp(known, "-o") == 0))
            return ECO_OK;
        if (eco_spelling_closer(name + strspn(name, "-"), known + strspn(known, "-"), &best))
            likely = known;
    }
    const char *command = call->command->name;
    if (likely)
        eco_fail(&call->error, ECO_BAD_INPUT, "%s has no option %s; did you mean %s?", command, name, likely);
    else
        eco_fail(&call->error, ECO_BAD_INPUT, "%s has no option %s; see: ecolag %s --help", command, name,
                 command);
    return ECO_BAD_INPUT;
}

/* Reads the option at argv[*at], and its value. */
static eco_status read_option(cli_call *call, int *at)
{
    const char *word = call->argv[*at], *equals = strchr(word, '=');
    const cli_option *option;
    if (find_option(call, word, &option) != ECO_OK)
        return ECO_BAD_INPUT;
    if (!option->repeatable && cli_has(call, option->name))
        return eco_fail(&call->error, ECO_BAD_INPUT, "%s is given twice", option->name);
    if (!option->argument && equals)
        return eco_fail(&call->error, ECO_BAD_INPUT, "%s takes no value", option->name);

    const char *value = "";
    if (equals)
        value = equals + 1;
    else if (option->argument && *at + 1 < call->argc && strncmp(call->argv[*at + 1], "--", 2) != 0)
        value = call->argv[++*at];
    if (option->argument && !*value)
        return eco_fail(&call->error, ECO_BAD_INPUT, "%s needs a value: %s %s", option->name, option->name,
                        option->argument);
    char *copy = strdup(value);
    if (!copy)
        return eco_fail(&call->error, ECO_NO_MEMORY, "out of memory");
    call->given[call->given_count++] = (cli_given){option, copy};
    return ECO_OK;
}

eco_status cli_read_arguments(cli_call *call)
{
    const cli_command *command = call->command;
    const char *placeholder = command->operand ? command->operand : "MODEL";
    call->given = calloc((size_t)call->argc, sizeof *call->given);
    if (!call->given)
        return eco_fail(&call->error, ECO_NO_MEMORY, "out of memory");
    bool options_ended = false;
    for (int at = 2; at < call->argc && call->error.status == ECO_OK; at++) {
        const char *word = call->argv[at];
        if (!options_ended && strcmp(word, "--") == 0)
            options_ended = true;
        else if (!options_ended && word[0] == '-' && word[1])
            read_option(call, &at);
        else if (!call->operand && *placeholder)
            call->operand = word;
        else
            eco_fail(&call->error, ECO_BAD_INPUT, "unexpected '%s'%s", word,
                     strchr(word, '=') ? "; write settings without spaces, as in --set a=1,b=2" : "");
    }
    if (call->error.status == ECO_OK && !call->operand && *placeholder && *placeholder != '[')
        eco_fail(&call->error, ECO_BAD_INPUT, "%s needs a %s; see: ecolag %s --help", command->name,
                 placeholder, command->name);
    return call->error.status;
}

void cli_free_arguments(cli_call *call)
{
    for (int i = 0; i < call->given_count; i++)
        free(call->given[i].value);
    free(call->given);
}
