#include "base/text.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

void eco_text_add(eco_text *text, const char *piece)
{
    eco_text_add_bytes(text, piece, strlen(piece));
}

void eco_text_add_bytes(eco_text *text, const char *bytes, size_t count)
{
    if (!eco_pool_reserve(text->pool, &text->data, text->length + count + 1, 1))
        return;
    memcpy(text->data + text->length, bytes, count);
    text->length += count;
    text->data[text->length] = '\0';
}

void eco_text_vformat(eco_text *text, const char *format, va_list arguments)
{
    /* glibc hands out its one built-in "C" locale here, so this neither allocates nor fails. */
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const locale_t before = uselocale(plain);
    va_list again;
    va_copy(again, arguments);
    const int count = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (count >= 0 && eco_pool_reserve(text->pool, &text->data, text->length + (size_t)count + 1, 1)) {
        vsnprintf(text->data + text->length, (size_t)count + 1, format, arguments);
        text->length += (size_t)count;
    }
    uselocale(before);
    freelocale(plain);
}

void eco_text_format(eco_text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    eco_text_vformat(text, format, arguments);
    va_end(arguments);
}

const char *eco_text_string(const eco_text *text)
{
    return text->data ? text->data : "";
}

double eco_read_decimal(const char *text, char **end)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const double value = strtod_l(text, end, plain);
    freelocale(plain);
    return value;
}

eco_digits eco_rounded(double value, int digits)
{
    eco_digits out = {"nan"};
    if (isnan(value))
        return out;
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const locale_t before = uselocale(plain);
    snprintf(out.text, sizeof out.text, "%.*g", digits < 17 ? digits : 17, value == 0 ? 0 : value);
    uselocale(before);
    freelocale(plain);

    char *exponent = strchr(out.text, 'e');
    if (exponent) {
        char *kept = exponent + (exponent[1] == '-' ? 2 : 1);
        const char *first = exponent + (exponent[2] == '0' ? 3 : 2);
        memmove(kept, first, strlen(first) + 1);
    }
    return out;
}

eco_digits eco_exact(double value)
{
    for (int digits = 15; digits < 17; digits++) {
        const eco_digits tried = eco_rounded(value, digits);
        if (eco_read_decimal(tried.text, NULL) == value)
            return tried;
    }
    return eco_rounded(value, 17);
}
