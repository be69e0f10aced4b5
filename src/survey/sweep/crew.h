/* Runs a numbered list of points on all threads, and hands over their records in order. Records wait in a
 * ring of fixed size, so memory does not depend on the length of the list. */
#ifndef ECO_SURVEY_SWEEP_CREW_H
#define ECO_SURVEY_SWEEP_CREW_H

#include "survey/sweep/plan.h"

typedef struct eco_crew eco_crew;

typedef struct {
    int64_t count;
    eco_point (*point)(void *user, int64_t job); /* from any thread */

    /* One at a time. `pause` comes some ten times a second with the number of jobs done, and may be NULL. */
    eco_status (*take)(void *user, const eco_run_record *record, eco_error *error);
    eco_status (*pause)(void *user, double done, eco_error *error);
    void *user;
} eco_task;

/* It lives in `pool`; call eco_crew_dismiss before that is freed. NULL if memory ran out. */
eco_crew *eco_crew_create(eco_pool *pool, const eco_plan *plan, const eco_context *context);
void eco_crew_dismiss(eco_crew *crew);

eco_status eco_crew_run(eco_crew *crew, const eco_task *task, eco_error *error);

/* spread.c: the same over all ranks, which must all call it with the same count. Only rank 0 takes records.
 */
eco_status eco_crew_spread(eco_crew *crew, const eco_plan *plan, const eco_task *task,
                           const eco_context *context, eco_error *error);

/* What workers ask of their crew. */

/* Gives the next job and the place for its record, unless none is left or the ring is full. */
bool eco_crew_claim(eco_crew *crew, int64_t *job, eco_point *point, eco_run_record **record);
void eco_crew_deliver(eco_crew *crew, int64_t job);

/* After a failed claim: waits a moment. False if no job will come. */
bool eco_crew_wait(eco_crew *crew);

/* To be called often, with how far the worker's unfinished jobs have got. False once all should stop. */
bool eco_crew_poll(eco_crew *crew, int worker, double progress);

/* The stepper for a program, given the steps made since the last call: it turns native once that pays. */
eco_lane_stepper eco_crew_stepper(eco_crew *crew, bool tangent, int64_t steps);

void eco_crew_fail(eco_crew *crew, const eco_error *error);

#endif
