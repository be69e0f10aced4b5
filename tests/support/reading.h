/* Looking at what a reader made of some text. */
#ifndef ECO_TESTING_READING_H
#define ECO_TESTING_READING_H

#include "model/graph.h"
#include "support/testing.h"

typedef struct {
    eco_model *model; /* NULL if it was refused */
    eco_error error;
    char warnings[ECO_MESSAGE_SIZE];
} test_reading;

void test_read_model(test_reading *reading, const char *name, const char *bytes, size_t size);

/* A node or a right-hand side at t = 0.25, with state i at 2 + i, and each delayed value less its delay. */
double test_value(const eco_model *model, eco_node node);
double test_rate(const eco_model *model, int state);

/* Checks that the text is refused as bad input, with both pieces in the message. */
void test_refused(const char *name, const char *text, const char *place, const char *cause);

#endif
