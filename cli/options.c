/* The values of options. */
#include "cli.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FAULT(call, ...)                                                                                     \
    ((call)->error.status == ECO_OK ? (void)eco_fail(&(call)->error, ECO_BAD_INPUT, __VA_ARGS__) : (void)0)

enum { LONGEST_ITEM = 256 };

static char *given_text(const cli_call *call, const char *option, int nth)
{
    for (int i = 0; i < call->given_count; i++)
        if (strcmp(call->given[i].option->name, option) == 0 && nth-- == 0)
            return call->given[i].value;
    return NULL;
}

const char *cli_text(const cli_call *call, const char *option, int nth)
{
    return given_text(call, option, nth);
}

bool cli_has(const cli_call *call, const char *option)
{
    return cli_text(call, option, 0) != NULL;
}

/* The number in the first `length` bytes of `text`; NaN after a fault. */
static double read_number(cli_call *call, const char *option, const char *text, size_t length)
{
    char item[LONGEST_ITEM];
    snprintf(item, sizeof item, "%.*s", (int)length, text);
    double value = NAN;
    eco_error cause;
    if (length >= sizeof item)
        FAULT(call, "%s: '%.20s...' is too long for a number", option, text);
    else if (eco_number_parse(item, &value, &cause) != ECO_OK)
        FAULT(call, "%s: '%s' is not a number: %s", option, item, cause.message);
    return value;
}

static double model_default(const cli_call *call, const char *option)
{
    return call->model ? eco_model_default(call->model, option + strspn(option, "-")) : NAN;
}

double cli_number(cli_call *call, const char *option, double fallback)
{
    const char *text = cli_text(call, option, 0);
    const double value = text ? read_number(call, option, text, strlen(text)) : model_default(call, option);
    return isnan(value) ? fallback : value;
}

double cli_positive(cli_call *call, const char *option, double fallback)
{
    const double value = cli_number(call, option, NAN);
    if (value <= 0)
        FAULT(call, "%s must be positive, not %g", option, value);
    return value > 0 ? value : fallback;
}

static int64_t read_integer(cli_call *call, const char *option, const char *text, int64_t least, int64_t most)
{
    char *end;
    errno = 0;
    int64_t value = strtoll(text, &end, 10);
    bool whole = !errno && end != text && !*end;
    if (!whole) { /* such as 1e6 */
        const double real = read_number(call, option, text, strlen(text));
        whole = real == floor(real) && fabs(real) < 0x1p53;
        value = whole ? (int64_t)real : least;
    }
    if (whole && value >= least && value <= most)
        return value;
    FAULT(call, "%s must be a whole number from %" PRId64 " to %" PRId64 ", not %s", option, least, most,
          text);
    return least;
}

int64_t cli_integer(cli_call *call, const char *option, int64_t fallback, int64_t least, int64_t most)
{
    const char *text = cli_text(call, option, 0);
    return text ? read_integer(call, option, text, least, most) : fallback;
}

void cli_require(cli_call *call, const char *option)
{
    if (cli_has(call, option) || !isnan(model_default(call, option)))
        return;
    for (const cli_option *known = call->command->options; known->name; known++)
        if (strcmp(known->name, option) == 0)
            FAULT(call, "%s needs %s %s: %s", call->command->name, option, known->argument, known->help);
}

static int read_choice(cli_call *call, const char *option, const char *text, size_t length,
                       const char *const *choices)
{
    char listed[1024] = "";
    for (int i = 0; choices[i]; i++) {
        if (strlen(choices[i]) == length && strncmp(text, choices[i], length) == 0)
            return i;
        snprintf(listed + strlen(listed), sizeof listed - strlen(listed), "%s%s", i ? ", " : "", choices[i]);
    }
    FAULT(call, "%s: '%.*s' is not one of %s", option, (int)length, text, listed);
    return 0;
}

int cli_choice(cli_call *call, const char *option, const char *const *choices, int fallback)
{
    const char *text = cli_text(call, option, 0);
    return text ? read_choice(call, option, text, strlen(text), choices) : fallback;
}

static const char *next_item(const char *list)
{
    const char *comma = strchr(list, ',');
    return comma ? comma + 1 + strspn(comma + 1, " ") : NULL;
}

unsigned cli_choices(cli_call *call, const char *option, const char *const *choices, unsigned fallback)
{
    unsigned chosen = 0;
    for (int nth = 0; cli_text(call, option, nth); nth++)
        for (const char *item = cli_text(call, option, nth); item; item = next_item(item))
            chosen |= 1U << read_choice(call, option, item, strcspn(item, ","), choices);
    return chosen ? chosen : fallback;
}

int cli_numbers(cli_call *call, const char *option, const char *list, double *values, int count, int most)
{
    for (const char *item = list; item; item = next_item(item)) {
        if (count == most) {
            FAULT(call, "%s takes at most %d values", option, most);
            break;
        }
        values[count++] = read_number(call, option, item, strcspn(item, ","));
    }
    return count;
}

static eco_span read_span(cli_call *call, char *text, bool grid)
{
    char *equals = strchr(text, '=');
    const char *colon = equals ? strchr(equals, ':') : NULL;
    const char *count = colon ? strchr(colon + 1, ':') : NULL;
    if (!colon || equals == text || (grid && !count) || (count && strchr(count + 1, ':'))) {
        FAULT(call, "--vary %s: write %s", text,
              grid ? "NAME=LO:HI:COUNT, as in tau=0:15:200" : "NAME=LO:HI, as in tau=0:15");
        return (eco_span){.name = text};
    }
    eco_span span = {.name = text};
    span.lo = read_number(call, "--vary", equals + 1, (size_t)(colon - equals - 1));
    span.hi = read_number(call, "--vary", colon + 1, strcspn(colon + 1, ":"));
    if (count)
        span.count = (int)read_integer(call, "the COUNT of --vary", count + 1, 1, INT_MAX);
    if (!grid && span.lo >= span.hi)
        FAULT(call, "--vary %s: LO must be below HI", text);
    *equals = '\0';
    return span;
}

int cli_spans(cli_call *call, eco_span *spans, int least, int most, bool grid)
{
    int count = 0;
    for (char *text; count < most && (text = given_text(call, "--vary", count)); count++)
        spans[count] = read_span(call, text, grid);
    if (cli_text(call, "--vary", most))
        FAULT(call, "%s takes at most %d --vary", call->command->name, most);
    if (count < least)
        FAULT(call, "%s needs %s--vary NAME=LO:HI%s", call->command->name, least > 1 ? "two of " : "",
              grid ? ":COUNT" : "");
    return count;
}
