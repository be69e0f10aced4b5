/* The model of examples/fear/fear.eco, written out by hand for the programs that Ecolag is timed beside. */
#ifndef BENCH_FEAR_H
#define BENCH_FEAR_H

enum { STATES = 3 };

static const double START = 0.5;

/* The ensemble: its noise, its step and its delay in steps. */
static const double NOISE = 0.05, STEP = 0.01;
enum { DELAY_STEPS = 200 };

/* `contact` is S I one delay ago. */
static inline void fear_rates(const double *restrict state, double contact, double *restrict rates)
{
    const double prey = state[0], healthy = state[1], sick = state[2], predators = healthy + sick;
    const double catches = (0.5 + 0.2 * predators) * prey * predators;
    rates[0] = prey * (2 / (1 + 0.1 * predators) - 0.05 - 0.3 * prey) - catches;
    rates[1] = 0.5 * catches - healthy * (0.1 + 0.3 * sick);
    rates[2] = 0.3 * contact - 0.2 * sick;
}

#endif
