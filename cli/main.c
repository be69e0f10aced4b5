#include "cluster.h"
#include "ecolag/file.h"
#include "frame.h"

#include <string.h>

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2, EXIT_SIGNALLED = 128, MOST_THREADS = 1024 };

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static eco_status load_model(cli_call *call)
{
    eco_status status = eco_model_load(&call->model, call->operand, &call->context, &call->error);
    const char *assignments;
    for (int i = 0; status == ECO_OK && (assignments = cli_text(call, "--set", i)); i++) {
        status = eco_model_assign(call->model, assignments, &call->error);
        if (status != ECO_OK)
            eco_fail(&call->error, status, "--set %s: %s", assignments, call->error.message);
    }
    if (status == ECO_OK && !call->command->takes_noise && eco_model_has_noise(call->model) &&
        call->context.warn)
        call->context.warn(call->context.user,
                           "these results are for the model without its noise; `ensemble` includes it");
    return status;
}

static eco_status run(cli_call *call, const cli_cluster *cluster)
{
    const char *first = call->argv[1];
    bool help = asks_for_help(first) || strcmp(first, "help") == 0;
    if (strcmp(first, "--version") == 0) {
        printf("ecolag %s\n", eco_version());
        return ECO_OK;
    }
    if (help && call->argc == 2) {
        cli_print_help(stdout);
        return ECO_OK;
    }
    eco_status status = cli_find_command(call->argv[help ? 2 : 1], &call->command, &call->error);
    if (status != ECO_OK)
        return status;
    for (int i = 2; i < call->argc; i++)
        help = help || asks_for_help(call->argv[i]);
    if (help) {
        cli_print_command_help(call->command, stdout);
        return ECO_OK;
    }
    if (cli_read_arguments(call) == ECO_OK)
        call->context.threads = (int)cli_integer(call, "--threads", 0, 1, MOST_THREADS);
    status = call->error.status;
    if (status == ECO_OK && !call->command->operand)
        status = load_model(call);
    return status == ECO_OK ? cli_cluster_run(cluster, call) : status;
}

static int exit_status(eco_status status, int signal_number)
{
    if (status != ECO_OK && signal_number)
        return EXIT_SIGNALLED + signal_number;
    return status == ECO_OK ? EXIT_DONE : status == ECO_BAD_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        cli_print_help(stderr);
        return EXIT_BAD_INPUT;
    }
    cli_call call = {.argc = argc, .argv = argv};
    cli_terminal terminal = {0};
    cli_terminal_attach(&terminal, &call.context);
    cli_cluster cluster = {0};
    if (!cli_cluster_join(&cluster, &call.context))
        return EXIT_DONE;

    eco_status status = run(&call, &cluster);
    cli_terminal_clear(&terminal);
    if (status == ECO_OK)
        status = eco_stream_check(stdout, &call.error);
    fflush(stdout);
    if (status != ECO_OK && call.error.message[0] && cluster.ranks.rank == 0)
        cli_terminal_say(&terminal, "ecolag: ", call.error.message);
    eco_model_free(call.model);
    cli_free_arguments(&call);

    const int code = exit_status(status, *call.context.stop);
    cli_cluster_leave(&cluster, code, call.error.message);
    return code;
}
