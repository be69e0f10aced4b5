/* Every equilibrium within the states' ranges, with no guess: interval subdivision on each face (each set of
 * absent populations), out to infinity. Parameters and constants count as the decimals that were typed. */
#ifndef ECOLAG_EQUILIBRIA_H
#define ECOLAG_EQUILIBRIA_H

#include "ecolag/document.h"
#include "ecolag/roots.h"

typedef struct {
    double effort;  /* multiplies the budget of work */
    bool stability; /* also find the characteristic roots and equation of each equilibrium */
    int root_count; /* how many of the rightmost roots to list */
} eco_equilibria_options;

typedef struct {
    const char *name; /* by who is present: "coexistence", "X, S only", "extinction" */
    double *state;    /* an absent population is exactly 0 */
    double *lo, *hi;  /* if `verified`, a box that is proved to hold it; else an estimate of its error */
    bool verified;    /* false if it was found numerically only, as a degenerate one is */
    bool singular;    /* the equations are undefined there (0/0), but tend to zero */
    eco_roots *roots; /* NULL without the option `stability` */
} eco_equilibrium;

/* A curve, surface or whole face of equilibria. */
typedef struct {
    const char *name;
    int dimension;
    bool *present;    /* for each state */
    bool whole_face;  /* proved: every state with these populations present is an equilibrium */
    double *state;    /* one of its points */
    bool at_start;    /* that point has the conserved totals of the model's start values */
    eco_roots *roots; /* at that point; NULL without the option `stability` */
} eco_continuum;

/* A part of the ranges that the search could not decide. */
typedef struct {
    double *lo, *hi;
    const char *reason; /* "degenerate", "continuum", "unbounded" or "budget" */
} eco_open_region;

typedef struct {
    eco_pool *pool;
    const eco_model *model;
    eco_equilibrium *equilibria; /* those with the fewest populations first */
    int count;
    eco_continuum *continua;
    int continuum_count;
    eco_open_region *open;
    int open_count;
    bool complete;        /* proved: no other equilibrium lies within the ranges */
    const char *reason;   /* why not, or "" */
    int64_t faces, boxes; /* how many were examined */
} eco_equilibria;

ECO_API eco_equilibria_options eco_equilibria_defaults(void);
ECO_API eco_status eco_equilibria_find(eco_equilibria **result, const eco_model *model,
                                       const eco_equilibria_options *options, const eco_context *context,
                                       eco_error *error);
ECO_API void eco_equilibria_free(eco_equilibria *equilibria);

ECO_API eco_status eco_equilibria_write_json(const eco_equilibria *equilibria, FILE *stream,
                                             eco_error *error);
ECO_API eco_status eco_equilibria_describe(eco_document *document, const eco_equilibria *equilibria,
                                           eco_error *error);

#endif
