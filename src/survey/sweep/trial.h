/* One run under observation, whichever stepper makes it. The run is watched in rounds, each twice as long
 * as the last and cut into equal windows. The stepper stops at the end of each window, and on the way
 * reports turning points and upward crossings of a level. A verdict is tried after each round. */
#ifndef ECO_SURVEY_SWEEP_TRIAL_H
#define ECO_SURVEY_SWEEP_TRIAL_H

#include "integrate/solver.h"
#include "survey/sweep/plan.h"

enum {
    ECO_WINDOWS = 8,
    ECO_MAX_RETURNS = 512,
    ECO_RETURN_STATES = 16 /* a return holds at most so many states; the windows cover all */
};

typedef struct eco_judge eco_judge;

/* A return is: its time, the highest value of the section's state since the last, and the states. */
enum { ECO_RETURN_TIME, ECO_RETURN_PEAK, ECO_RETURN_HEAD };

typedef struct {
    int state; /* or -1 */
    double level, peak;
    int width;
    int64_t count;
    double *returns; /* a ring */
} eco_section;

typedef struct {
    double valley; /* the lowest value since the last peak */
    int64_t count;
    double times[ECO_SWEEP_MAX_PEAKS], values[ECO_SWEEP_MAX_PEAKS]; /* a ring */
} eco_peaks;

typedef struct {
    const eco_plan *plan;
    int64_t job;
    eco_point point;
    eco_run_record *record;
    double *registers; /* of the plan's setup; the parameters are its front */
    double *start, *delays;
    double longest_delay, forcing_period;

    double from, to, stop; /* of the round; `stop` ends the present window */
    int round, window;     /* window -1 is the discarded part */
    double *lo, *hi;       /* by window, then state */
    double log_reach[ECO_WINDOWS];
    bool tangent;
    eco_section section;
    eco_peaks *peaks; /* by state, if they are measured */

    /* By state, over the whole run so far. */
    double *greatest;
    bool *is_signed; /* its range or its course includes negative values */
    bool *arrived;   /* it is at 0, which it reached in finite time */
    double *deepest; /* the lowest value in the last round */
    bool has_slid;
    int deepening; /* rounds in a row in which several populations sank far lower than before */

    int64_t free_steps;     /* those up to the end time that the user gave */
    int64_t round_steps;    /* before the present round */
    eco_attractor proposed; /* by the last round, and yet to be confirmed */
} eco_trial;

/* NULL if memory ran out. */
eco_trial *eco_trial_create(eco_pool *pool, const eco_plan *plan);

/* False if the point cannot be run; the record then says why. */
bool eco_trial_begin(eco_trial *trial, eco_judge *judge, const eco_point *point, eco_run_record *record);

/* Forgets what was seen, for a stepper that starts again from t = 0. */
void eco_trial_restart(eco_trial *trial, eco_judge *judge, bool tangent);

void eco_trial_turn(eco_trial *trial, int state, double t, double value, bool maximum);
void eco_trial_return(eco_trial *trial, double t, const double *states);

/* What a stepper has at the end of a window. */
typedef struct {
    const double *state, *lo, *hi;
    double log_reach; /* of the tangent's size, if there is one */
    int64_t steps;
    const eco_tally *tally; /* of the general solver; NULL in a lane */
} eco_sighting;

typedef enum { ECO_GO_ON, ECO_ADD_TANGENT, ECO_FINISHED } eco_order;

eco_order eco_trial_arrive(eco_trial *trial, eco_judge *judge, const eco_sighting *seen);

/* To be called every few hundred steps. False if the run is over: unbounded, or far beyond its budget. */
bool eco_trial_goes_on(eco_trial *trial, double t, const double *state, int64_t steps);

/* Ends a run that the stepper could not continue. */
void eco_trial_abandon(eco_trial *trial, double t, bool blew_up, const char *reason);

/* The absolute part of a state's error weight, given its present value. */
double eco_trial_floor(const eco_trial *trial, int state, double value);

/* How much of a state of this size the errors of integration may account for. */
double eco_trial_noise(const eco_trial *trial, int state, double size);

#endif
