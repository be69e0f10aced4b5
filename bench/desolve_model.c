/* The fear model as compiled code for R's deSolve. R's few functions are declared here, so that building this
 * needs none of its headers. */
#include "fear.h"

#include <math.h>

typedef void (*r_function)(void);
r_function R_GetCCallable(const char *package, const char *name);
double norm_rand(void);
void GetRNGstate(void);
void PutRNGstate(void);

void set_delay(void (*read_parameters)(int *, double *));
void delayed_rates(const int *count, const double *t, const double *state, double *rates);
void noisy_step(const int *count, const double *t, const double *state, double *next);

static double delay;
static void (*read_past)(double t, int *states, int count, double *values);

void set_delay(void (*read_parameters)(int *, double *))
{
    read_parameters(&(int){1}, &delay);
    read_past = (void (*)(double, int *, int, double *))R_GetCCallable("deSolve", "lagvalue");
}

void delayed_rates(const int *count, const double *t, const double *state, double *rates)
{
    (void)count;
    double past[2] = {START, START};
    if (*t > delay)
        read_past(*t - delay, (int[]){1, 2}, 2, past);
    fear_rates(state, past[0] * past[1], rates);
}

/* One Euler-Maruyama step of all paths, for the method "iteration"; t counts the steps. */
void noisy_step(const int *count, const double *t, const double *state, double *next)
{
    enum { MOST_PATHS = 4096 };
    static double contacts[DELAY_STEPS][MOST_PATHS];
    const long step = lround(*t);
    double *contact = contacts[step % DELAY_STEPS], rates[STATES];
    GetRNGstate();
    for (int path = 0; path < *count / STATES && path < MOST_PATHS; path++, state += STATES, next += STATES) {
        fear_rates(state, step < DELAY_STEPS ? START * START : contact[path], rates);
        contact[path] = state[1] * state[2];
        for (int i = 0; i < STATES; i++)
            next[i] = state[i] + STEP * rates[i] + NOISE * sqrt(STEP) * norm_rand() * state[i];
    }
    PutRNGstate();
}
