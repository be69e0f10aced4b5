/* The parts of the program that commands do not see. */
#ifndef ECOLAG_CLI_FRAME_H
#define ECOLAG_CLI_FRAME_H

#include "cli.h"

/* The nth command in the order of the help, or NULL. */
const cli_command *cli_command_at(int nth);

/* The failure suggests the likely command. */
eco_status cli_find_command(const char *name, const cli_command **command, eco_error *error);

/* The nth option of a command, the shared ones last, or NULL. */
const cli_option *cli_option_at(const cli_command *command, int nth);

/* Fills the operand and the given options from the words after the command's name. */
eco_status cli_read_arguments(cli_call *call);
void cli_free_arguments(cli_call *call);

extern const char cli_sample_model[];

void cli_print_help(FILE *stream);
void cli_print_command_help(const cli_command *command, FILE *stream);

/* What standard error shows while a command runs. Zero it first. */
typedef struct {
    char task[128];
    double started, drawn; /* seconds */
    double first_fraction;
    bool visible;
} cli_terminal;

/* Routes the context's warnings and progress to standard error, and Ctrl-C to its stop flag. */
void cli_terminal_attach(cli_terminal *terminal, eco_context *context);
void cli_terminal_clear(cli_terminal *terminal);

/* Prints a message; one that does not start with a file's place is led by `lead`. */
void cli_terminal_say(cli_terminal *terminal, const char *lead, const char *message);

#endif
