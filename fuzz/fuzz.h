#ifndef ECO_FUZZ_H
#define ECO_FUZZ_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Aborts unless the bytes are refused with a place, or give a model that reads back from its own text. */
void fuzz_round_trip(const uint8_t *data, size_t size, const char *name);

#endif
