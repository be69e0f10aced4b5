/* Numbers to and from decimal text, the same in every locale. */
#include "base/text.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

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

/* As %g writes `whole` times 10^-decimals, for a value from 1e-11 to 1e15. */
static eco_digits spell(bool negative, uint64_t whole, int decimals)
{
    for (; whole % 10 == 0; whole /= 10)
        decimals--;
    char backward[24];
    int count = 0;
    for (; whole; whole /= 10)
        backward[count++] = (char)('0' + whole % 10);
    const int exponent = count - 1 - decimals, shown = exponent < -4 ? 0 : exponent;
    eco_digits out = {"-"};
    char *at = out.text + negative;
    for (int place = shown > 0 ? shown : 0; place >= 0 || shown - place < count; place--) {
        if (place == -1)
            *at++ = '.';
        *at++ = (char)(place <= shown && shown - place < count ? backward[count - 1 - (shown - place)] : '0');
    }
    if (shown != exponent)
        snprintf(at, sizeof "e-11", "e-%u", (unsigned)-exponent % 100);
    return out;
}

/* Rounds in extended precision, and gives up wherever its error could change the outcome. A large table
 * spends most of its time here, and printf with strtod is far slower. */
static bool shortest_quickly(double value, eco_digits *out)
{
    static const long double TENS[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,
                                       1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L,
                                       1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    const double size = fabs(value);
    if (LDBL_MANT_DIG < 64 || !(size > 1e-10 && size < 1e14))
        return false;
    const double below = size - nextafter(size, 0), above = nextafter(size, INFINITY) - size;
    for (int decimals = 14 - (int)floor(log10(size)); decimals < ECO_COUNT(TENS); decimals++) {
        const long double scaled = size * TENS[decimals], doubt = scaled * 0x1p-62L;
        const uint64_t whole = (uint64_t)(scaled + 0.5L);
        const long double off = fabsl(whole - scaled),
                          reach = (whole < scaled ? below : above) / 2 * TENS[decimals];
        if (whole < 100000000000000U || fabsl(off - reach) <= doubt || (off < reach && off >= 0.5L - doubt))
            return false;
        if (off < reach) {
            *out = spell(value < 0, whole, decimals);
            return true;
        }
    }
    return false;
}

eco_digits eco_exact(double value)
{
    eco_digits quick;
    if (shortest_quickly(value, &quick))
        return quick;
    for (int digits = 15; digits < 17; digits++) {
        const eco_digits tried = eco_rounded(value, digits);
        if (eco_read_decimal(tried.text, NULL) == value)
            return tried;
    }
    return eco_rounded(value, 17);
}
