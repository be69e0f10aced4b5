/* The regime table of a sweep over one quantity. It is built as the rows go by, from stretches of values at
 * which the runs end alike; further runs between the stretches then narrow the borders. */
#ifndef ECO_SURVEY_SWEEP_REGIMES_H
#define ECO_SURVEY_SWEEP_REGIMES_H

#include "survey/sweep/crew.h"
#include "survey/sweep/judge.h"

enum { ECO_MAX_COEXISTING = 6 };

/* The distinct ends of all runs at one value, in the order of eco_outcome_compare. */
typedef struct {
    double value;
    int count;
    char *records; /* without their peaks */
} eco_sample;

typedef struct {
    eco_sample first, last;
    eco_sample middle, later; /* at the last two powers of 2 of `points`: one of them is near the middle */
    int64_t points;           /* of the grid; 0 for a stretch that only further runs found */
    int probes;
} eco_stretch;

typedef struct {
    eco_pool *pool;
    const eco_plan *plan;
    size_t record_size;
    eco_sample present; /* being filled */
    int present_runs;
    eco_stretch *stretches;
    int count;
    bool complete;
    eco_judge *judge; /* and scratch, for the borders */
    double *registers, *start;
} eco_regime_table;

/* Memory that ran out marks the pool. */
void eco_regime_table_init(eco_regime_table *table, eco_pool *pool, const eco_plan *plan);

/* Takes the plan's `runs` records at each value in turn, values rising. */
void eco_regime_table_add(eco_regime_table *table, const eco_run_record *record);

/* The point for run number `run` at a value off the grid. */
typedef eco_point (*eco_prober)(void *user, double value, int run);

eco_status eco_regime_table_refine(eco_regime_table *table, eco_crew *crew, eco_prober probe, void *user,
                                   eco_error *error);

/* borders.c: where an equilibrium changes its stability between a stretch and the next; or NaN. */
double eco_regime_table_bifurcation(const eco_regime_table *table, int stretch);

/* Writes the regimes into the result. */
eco_status eco_regime_table_publish(const eco_regime_table *table, eco_sweep *sweep, eco_error *error);

eco_outcome eco_sample_outcome(const eco_regime_table *table, const eco_sample *sample, int index);

#endif
