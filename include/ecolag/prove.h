/* The theorems that papers prove by hand, decided for the model's present parameters. Parameters and
 * constants count as the decimals that were typed, and noise is ignored. A start is "positive" if its
 * history is continuous and strictly inside the ranges. */
#ifndef ECOLAG_PROVE_H
#define ECOLAG_PROVE_H

#include "ecolag/document.h"
#include "ecolag/model.h"

typedef enum {
    ECO_POSITIVE,        /* every positive start stays inside the ranges for as long as it exists */
    ECO_BOUNDED,         /* every positive start exists for all time and is bounded */
    ECO_PERSISTENT,      /* from every positive start, all populations end up above one positive level */
    ECO_GLOBALLY_STABLE, /* one equilibrium attracts every positive start */
    ECO_PROPERTY_COUNT
} eco_property;

typedef enum {
    ECO_PROOF_UNDECIDED,
    ECO_PROVED, /* by a certificate that was checked in exact or interval arithmetic */
    ECO_REFUTED /* by a witness that was checked likewise */
} eco_proof_verdict;

/* The effort for a report: a few tenths of a second at worst. */
#define ECO_PROVE_QUICK 0.15

typedef struct {
    double effort; /* multiplies the budget of work */
} eco_prove_options;

/* An unknown of a certificate. Formulas are in the syntax of model files. */
typedef struct {
    const char *of, *exact;
    double value;
} eco_proof_weight;

/* expression = the sum of `parts`, each of which is zero or evidently not negative. */
typedef struct {
    const char *expression;
    const char **parts;
    int part_count;
} eco_proof_identity;

typedef struct {
    const char *purpose;
    eco_proof_weight *weights;
    eco_proof_identity *identities;
    const char **constants; /* the definition of each steady(X) and constant(N) that occurs */
    int weight_count, identity_count, constant_count;
} eco_proof_certificate;

typedef struct {
    eco_proof_verdict verdict;
    const char *evidence;  /* "exact", "interval", "numerical" or "none" */
    const char *summary;   /* one sentence; here and in the argument, TeX stands between dollars */
    const char **argument; /* its steps; if undecided, the reason and what simulations show */
    eco_proof_certificate *certificates;
    int argument_count, certificate_count;
    double *state;       /* the equilibrium that the verdict is about, or NULL */
    double *bounds;      /* of each state's modulus in the long run, whatever the start; or NULL */
    const char *history; /* lines of a model file that start a solution which leaves the ranges, or NULL */
} eco_proof;

typedef struct {
    eco_pool *pool;
    const eco_model *model;
    eco_proof proofs[ECO_PROPERTY_COUNT];
} eco_prove;

ECO_API eco_prove_options eco_prove_defaults(void);
ECO_API eco_status eco_prove_find(eco_prove **result, const eco_model *model,
                                  const eco_prove_options *options, const eco_context *context,
                                  eco_error *error);
ECO_API void eco_prove_free(eco_prove *prove);

/* "positive", "bounded", "persistent", "globally_stable"; and "undecided", "proved", "refuted". */
ECO_API const char *eco_property_name(eco_property property);
ECO_API const char *eco_proof_verdict_name(eco_proof_verdict verdict);

ECO_API eco_status eco_prove_write_json(const eco_prove *prove, FILE *stream, eco_error *error);
ECO_API eco_status eco_prove_describe(eco_document *document, const eco_prove *prove, eco_error *error);

#endif
