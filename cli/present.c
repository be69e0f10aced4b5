#include "present.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { NARROWEST = 60, WIDEST = 110, USUAL = 100, LONGEST_TITLE = 512 };

int cli_text_width(void)
{
    struct winsize window;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) != 0 || window.ws_col == 0)
        return USUAL;
    return window.ws_col <= NARROWEST ? NARROWEST : window.ws_col > WIDEST ? WIDEST : window.ws_col - 1;
}

static eco_status open_document(cli_call *call, eco_document **document, bool prints)
{
    const char *path = cli_text(call, "--plot", 0);
    *document = NULL;
    if (call->error.status != ECO_OK)
        return call->error.status;
    if (!path && cli_has(call, "--figure"))
        return eco_fail(&call->error, ECO_BAD_INPUT,
                        "--figure chooses what --plot saves, so give --plot FILE too");
    if (path && eco_document_check_path(path, &call->error) != ECO_OK)
        return call->error.status;
    if (!path && !prints)
        return ECO_OK;
    const char *subject = call->operand ? call->operand : "", *slash = strrchr(subject, '/');
    char title[LONGEST_TITLE];
    snprintf(title, sizeof title, "%s: %s", slash ? slash + 1 : subject, call->command->name);
    return eco_document_create(document, title, &call->error);
}

eco_status cli_document(cli_call *call, eco_document **document)
{
    return open_document(call, document, !cli_has(call, "--json"));
}

eco_status cli_plot_document(cli_call *call, eco_document **document)
{
    return open_document(call, document, false);
}

eco_status cli_plot(cli_call *call, eco_document *document, eco_status status)
{
    const char *path = cli_text(call, "--plot", 0);
    if (status == ECO_OK && document && path)
        status =
            eco_document_save(document, path, cli_text(call, "--figure", 0), &call->context, &call->error);
    eco_document_free(document);
    return status;
}

eco_status cli_present(cli_call *call, eco_document *document, eco_status status)
{
    if (status == ECO_OK && document && !cli_has(call, "--json"))
        status = eco_document_write_text(document, stdout, cli_text_width(), false, &call->error);
    return cli_plot(call, document, status);
}
