#include "ecolag/base.h"

const char *eco_version(void)
{
    return ECO_VERSION_TEXT;
}
