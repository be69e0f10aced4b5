/* The lane stepper on the tape, for each instruction set. */
#include "survey/batch/program.h"

#include "survey/batch/step.h"
