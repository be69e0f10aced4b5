/* The five papers' models typed again in C, with plain methods that share no code with the library. */
#ifndef ECO_TESTING_SECOND_OPINION_H
#define ECO_TESTING_SECOND_OPINION_H

#include "support/testing.h"

enum { SECOND_MOST_STATES = 4 };

typedef void second_rates(const double *p, const long double *now, const long double *before,
                          long double *rate);

typedef struct {
    int n;
    second_rates *rates;
    double p[20], tau; /* the parameters in the order of the model file */
} second_model;

/* Takes only the parameters' values from `model`. */
second_model second_model_of(const char *paper, const eco_model *model);

typedef struct {
    bool survives[SECOND_MOST_STATES];
    double end[SECOND_MOST_STATES];
    bool settles;  /* its swing is tiny or shrinks */
    bool diverges; /* a start that is slightly off ends far away */
} second_run;

/* The classical Runge-Kutta method with a fixed step, in extended precision for its range. */
second_run second_simulate(const second_model *model, const double *start);

/* Newton's method from many starts, for the equilibria with these states present. Returns how many. */
int second_equilibria(const second_model *model, const bool *present, double (*found)[SECOND_MOST_STATES],
                      int most);

/* The number of unstable roots, from the turning of det Δ(iω), with Jacobians by differences. */
int second_unstable_roots(const second_model *model, const double *state);

#endif
