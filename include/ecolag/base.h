/* Status, messages and the settings that every analysis shares. */
#ifndef ECOLAG_BASE_H
#define ECOLAG_BASE_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#if defined(__GNUC__)
#define ECO_VISIBLE __attribute__((visibility("default")))
#define ECO_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#else
#define ECO_VISIBLE
#define ECO_PRINTF(format_at, first_at)
#endif

#ifdef __cplusplus
#define ECO_API extern "C" ECO_VISIBLE
#else
#define ECO_API ECO_VISIBLE
#endif

typedef enum {
    ECO_OK,
    ECO_BAD_INPUT, /* a file, name or option is wrong, or the analysis does not apply to the model */
    ECO_FAILED,    /* the computation did not succeed */
    ECO_NO_MEMORY,
    ECO_IO_ERROR,   /* an output could not be written */
    ECO_INTERRUPTED /* eco_context.stop was set */
} eco_status;

enum { ECO_MESSAGE_SIZE = 8192 };

/* Filled by a call that does not return ECO_OK. Every function accepts NULL in its place. */
typedef struct {
    eco_status status;
    char message[ECO_MESSAGE_SIZE]; /* UTF-8; about a file, each fault starts FILE:LINE:COLUMN: */
} eco_error;

/* How a call may use the machine and reach its caller. Zero it first; NULL means all zero.
 * The callbacks are never run by two threads at once. */
typedef struct {
    int threads; /* 0: one for each core */
    void (*warn)(void *user, const char *message);
    void (*progress)(void *user, const char *task, double fraction);
    const volatile sig_atomic_t *stop; /* set it, also from a signal handler, to end the call early */
    void *user;
    const struct eco_ranks *ranks; /* the processes that share the call (ecolag/ranks.h), or NULL */
} eco_context;

/* The values of one named quantity. `count` is 0 for a range, else the points of a grid with both ends. */
typedef struct {
    const char *name;
    double lo, hi;
    int count;
} eco_span;

typedef struct {
    double re, im;
} eco_complex;

/* Owns the memory of a result. */
typedef struct eco_pool eco_pool;

ECO_API const char *eco_version(void);

/* Records a failure in `error` and returns `status`; for callbacks and programs built on the library. */
ECO_API eco_status eco_fail(eco_error *error, eco_status status, const char *format, ...) ECO_PRINTF(3, 4);

/* Whether `candidate` is a likelier meaning of `typed` than any before it. Start with *best = 0. */
ECO_API bool eco_spelling_closer(const char *typed, const char *candidate, int *best);

#endif
