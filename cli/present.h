/* Shows a command's document: text on standard output, and the file that --plot asks for.
 *
 *     eco_document *document = NULL;
 *     eco_status status = cli_document(call, &document);    before the computation: it checks --plot
 *     ...
 *     if (status == ECO_OK && document)
 *         status = eco_X_describe(document, result, &call->error);
 *     return cli_present(call, document, status);
 */
#ifndef ECOLAG_CLI_PRESENT_H
#define ECOLAG_CLI_PRESENT_H

#include "cli.h"
#include "ecolag/document.h"

/* Leaves *document NULL where nothing would be shown: with --json and no --plot. */
eco_status cli_document(cli_call *call, eco_document **document);

/* If `status` is ECO_OK, prints the text (unless --json is given) and saves --plot. Frees the document,
 * which may be NULL, and returns the first failure. */
eco_status cli_present(cli_call *call, eco_document *document, eco_status status);

/* The same pair for a command that prints CSV: no text, and no document without --plot. */
eco_status cli_plot_document(cli_call *call, eco_document **document);
eco_status cli_plot(cli_call *call, eco_document *document, eco_status status);

/* The columns to wrap text at: the terminal's, within reason. */
int cli_text_width(void);

#endif
