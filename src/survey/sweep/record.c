#include "survey/sweep/record.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

/* How far two runs on one attractor may differ: in position, as a share of the size; and in extent, as a
 * share of the swing. A finite run sees only part of an irregular attractor. */
#define SAME_POSITION 1e-4
#define SAME_CYCLE 0.02
#define SAME_IRREGULAR 0.4

static size_t padded(size_t bytes)
{
    return (bytes + sizeof(double) - 1) / sizeof(double) * sizeof(double);
}

size_t eco_run_record_size(int states, bool peaks)
{
    const size_t n = (size_t)states,
                 core = sizeof(eco_run_record) + 4 * n * sizeof(double) + padded(n * sizeof(bool));
    return peaks ? core + padded(n * sizeof(int)) + n * ECO_SWEEP_MAX_PEAKS * sizeof(double) : core;
}

eco_run_record_lists eco_run_record_open(const eco_run_record *record)
{
    const union {
        const eco_run_record *record;
        char *bytes;
    } view = {record};
    const int n = record->states;
    double *numbers = (double *)(view.bytes + sizeof *record);
    eco_run_record_lists lists = {
        numbers, numbers + n, numbers + 2 * n, numbers + 3 * n, (bool *)(numbers + 4 * n), NULL, NULL};
    if (record->has_peaks) {
        char *rest = view.bytes + eco_run_record_size(n, false);
        lists.peak_counts = (int *)rest;
        lists.peaks = (double *)(rest + padded(n * sizeof(int)));
    }
    return lists;
}

void eco_run_record_clear(eco_run_record *record, int states, bool peaks)
{
    memset(record, 0, eco_run_record_size(states, peaks));
    record->states = states;
    record->has_peaks = peaks;
    record->period = record->exponent = record->exponent_error = NAN;
    double *numbers = (double *)(record + 1);
    for (int i = 0; i < 4 * states; i++)
        numbers[i] = NAN;
}

void eco_run_record_note(eco_run_record *record, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    memset(record->note, 0, sizeof record->note);
    const int length = vsnprintf(record->note, sizeof record->note, format, arguments);
    va_end(arguments);
    if (length >= ECO_NOTE_SIZE) { /* end at a whole character */
        int end = ECO_NOTE_SIZE - 4;
        while (end > 0 && (record->note[end] & 0xC0) == 0x80)
            end--;
        memcpy(record->note + end, "...", 4);
    }
}

eco_outcome eco_run_record_outcome(const eco_run_record *record)
{
    const eco_run_record_lists lists = eco_run_record_open(record);
    const bool known =
        record->attractor != ECO_ATTRACTOR_UNDECIDED && record->attractor != ECO_ATTRACTOR_UNBOUNDED;
    return (eco_outcome){(eco_attractor)record->attractor, known ? lists.survives : NULL, lists.least,
                         lists.most, record->period};
}

eco_outcome eco_outcome_copy(eco_pool *pool, const eco_outcome *outcome, int states)
{
    return (eco_outcome){outcome->attractor,
                         outcome->survives ? ECO_COPY(pool, bool, outcome->survives, states) : NULL,
                         ECO_COPY(pool, double, outcome->min, states),
                         ECO_COPY(pool, double, outcome->max, states), outcome->period};
}

int eco_outcome_compare(const eco_outcome *a, const eco_outcome *b, int states)
{
    if (a->attractor != b->attractor)
        return (int)a->attractor - (int)b->attractor;
    return a->survives && b->survives ? memcmp(a->survives, b->survives, states * sizeof(bool)) : 0;
}

bool eco_outcome_same(const eco_outcome *a, const eco_outcome *b, int states)
{
    if (eco_outcome_compare(a, b, states) != 0 || fabs(a->period - b->period) > SAME_CYCLE * a->period)
        return false;
    const double share = a->attractor == ECO_ATTRACTOR_PERIODIC ? SAME_CYCLE : SAME_IRREGULAR;
    for (int i = 0; i < states && a->survives; i++) {
        const double lo = fmin(a->min[i], b->min[i]), hi = fmax(a->max[i], b->max[i]);
        const double allowed = SAME_POSITION * fmax(fabs(lo), fabs(hi)) +
                               share * fmax(a->max[i] - a->min[i], b->max[i] - b->min[i]);
        if (a->survives[i] && fmax(fabs(a->min[i] - b->min[i]), fabs(a->max[i] - b->max[i])) > allowed)
            return false;
    }
    return true;
}

const char *eco_attractor_name(eco_attractor attractor)
{
    static const char *const names[] = {"undecided",     "equilibrium", "periodic",
                                        "quasiperiodic", "chaotic",     "unbounded"};
    return (unsigned)attractor <= ECO_ATTRACTOR_UNBOUNDED ? names[attractor] : names[0];
}
