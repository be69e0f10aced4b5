/* The table of commands, and the options that they share. */
#include "frame.h"

#include <string.h>

#define COMMAND(name) extern const cli_command name;
#include "commands.inc"
#undef COMMAND

static const cli_command *const commands[] = {
#define COMMAND(name) &(name),
#include "commands.inc"
#undef COMMAND
    NULL};

const cli_command *cli_command_at(int nth)
{
    for (int i = 0; commands[i]; i++) {
        int before = 0;
        for (int j = 0; commands[j]; j++)
            before +=
                commands[j]->rank < commands[i]->rank || (commands[j]->rank == commands[i]->rank && j < i);
        if (before == nth)
            return commands[i];
    }
    return NULL;
}

eco_status cli_find_command(const char *name, const cli_command **command, eco_error *error)
{
    const char *likely = NULL;
    int best = 0;
    for (int i = 0; commands[i]; i++) {
        *command = commands[i];
        if (strcmp(name, commands[i]->name) == 0)
            return ECO_OK;
        if (eco_spelling_closer(name, commands[i]->name, &best) ||
            (!likely && strlen(name) > 2 && strncmp(name, commands[i]->name, strlen(name) > 8 ? 8 : 3) == 0))
            likely = commands[i]->name;
    }
    if (strchr(name, '.'))
        return eco_fail(error, ECO_BAD_INPUT, "the command comes first; try: ecolag report %s", name);
    if (likely)
        return eco_fail(error, ECO_BAD_INPUT, "unknown command '%s'; did you mean '%s'?", name, likely);
    return eco_fail(error, ECO_BAD_INPUT, "unknown command '%s'; ecolag --help lists them", name);
}

const cli_option *cli_option_at(const cli_command *command, int nth)
{
    static const cli_option shared[] = {CLI_SHARED};
    int own = 0;
    while (command->options && command->options[own].name)
        own++;
    if (nth < own)
        return &command->options[nth];
    return !command->operand && nth - own < (int)(sizeof shared / sizeof *shared) ? &shared[nth - own] : NULL;
}
