/* The result of one run as flat bytes, which pass unchanged between threads, ranks and the journal. */
#ifndef ECO_SURVEY_SWEEP_RECORD_H
#define ECO_SURVEY_SWEEP_RECORD_H

#include "base/pool.h"
#include "ecolag/sweep.h"

enum { ECO_NOTE_SIZE = 200 };

/* Lists by state follow it; see eco_run_record_lists. */
typedef struct {
    double values[2];
    double period, exponent, exponent_error, end;
    int32_t states, start;
    int32_t attractor, failed;
    int32_t lost;   /* undecided, and more time would not help */
    int32_t strays; /* 1 + a state that left its range, or 0 */
    int32_t has_peaks;
    char note[ECO_NOTE_SIZE];
} eco_run_record;

typedef struct {
    double *min, *max;    /* the range measure */
    double *least, *most; /* on the attractor */
    bool *survives;
    int *peak_counts;
    double *peaks; /* ECO_SWEEP_MAX_PEAKS for each state */
} eco_run_record_lists;

/* A record without peaks is a prefix of one with them. */
size_t eco_run_record_size(int states, bool peaks);

/* The lists are writable exactly where the record is. */
eco_run_record_lists eco_run_record_open(const eco_run_record *record);

/* An undecided run without numbers. */
void eco_run_record_clear(eco_run_record *record, int states, bool peaks);
void eco_run_record_note(eco_run_record *record, const char *format, ...) ECO_PRINTF(2, 3);

/* It points into the record. */
eco_outcome eco_run_record_outcome(const eco_run_record *record);
eco_outcome eco_outcome_copy(eco_pool *pool, const eco_outcome *outcome, int states);

/* Orders outcomes by their kind and their survivors; 0 if these agree. */
int eco_outcome_compare(const eco_outcome *a, const eco_outcome *b, int states);

/* For the same parameters: whether they are one attractor, as far as its extent and period can tell. */
bool eco_outcome_same(const eco_outcome *a, const eco_outcome *b, int states);

#endif
