#include "frame.h"

#include <string.h>

static void print_command_names(void)
{
    const cli_command *command;
    for (int i = 0; (command = cli_command_at(i)); i++)
        printf("%s ", command->name);
}

static void print_option_names(const cli_command *command)
{
    const cli_option *option;
    for (int i = 0; (option = cli_option_at(command, i)); i++)
        printf("%s ", option->name);
    fputs("--help", stdout);
}

static void print_bash(void)
{
    fputs("_ecolag() {\n    local word=${COMP_WORDS[COMP_CWORD]} words=\n"
          "    if ((COMP_CWORD == 1)); then\n        words='",
          stdout);
    print_command_names();
    puts("--help --version'\n    elif [[ $word == -* ]]; then\n        case ${COMP_WORDS[1]} in");
    const cli_command *command;
    for (int i = 0; (command = cli_command_at(i)); i++) {
        printf("        %s) words='", command->name);
        print_option_names(command);
        puts("' ;;");
    }
    puts("        esac\n    elif [[ ${COMP_WORDS[1]} == example ]]; then\n"
         "        words=$(ecolag example | cut -d' ' -f1)\n    fi\n"
         "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n}\n"
         "complete -o default -F _ecolag ecolag");
}

static void print_zsh(void)
{
    fputs("#compdef ecolag\nif ((CURRENT == 2)); then\n    compadd -- ", stdout);
    print_command_names();
    puts("--help --version\nelif [[ $PREFIX == -* ]]; then\n    case $words[2] in");
    const cli_command *command;
    for (int i = 0; (command = cli_command_at(i)); i++) {
        printf("    %s) compadd -- ", command->name);
        print_option_names(command);
        puts(" ;;");
    }
    puts("    esac\nelif [[ $words[2] == example ]]; then\n"
         "    compadd -- $(ecolag example | cut -d' ' -f1)\nelse\n    _files\nfi");
}

static eco_status run(cli_call *call)
{
    if (strcmp(call->operand, "bash") == 0)
        print_bash();
    else if (strcmp(call->operand, "zsh") == 0)
        print_zsh();
    else
        return eco_fail(&call->error, ECO_BAD_INPUT, "no completion for '%s'; choose bash or zsh",
                        call->operand);
    return ECO_OK;
}

const cli_command cli_completion = {
    .name = "completion",
    .rank = 160,
    .operand = "SHELL",
    .summary = "print the completion script for bash or zsh",
    .details = "Prints the completion script for bash or zsh; an installation has both in place already.",
    .examples = "source <(ecolag completion bash)",
    .run = run};
