#include "cli.h"
#include "ecolag/file.h"

static eco_status run(cli_call *call)
{
    const char *path = cli_text(call, "-o", 0);
    if (!path)
        return eco_model_write(call->model, stdout, &call->error);
    eco_file *file;
    eco_status status = eco_file_create(&file, path, &call->error);
    if (status == ECO_OK)
        status = eco_model_write(call->model, eco_file_stream(file), &call->error);
    return eco_file_finish(file, status, &call->error);
}

const cli_command cli_convert = {
    .name = "convert",
    .rank = 130,
    .summary = "write a model, such as an XPPAUT .ode file, as an .eco file",
    .details =
        "Prints the model as Ecolag reads it, with every product and bracket written out. It keeps the\n"
        "opening comment and the labels of the states, and drops other comments.",
    .examples = "ecolag convert lecar.ode -o lecar.eco\n"
                "ecolag convert fear.eco --set b=0.1,tau=14 -o chaotic.eco",
    .options = (const cli_option[]){{"-o", "FILE", "write to FILE in place of standard output", false}, {0}},
    .takes_noise = true,
    .run = run};
