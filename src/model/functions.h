/* The functions that every model knows. */
#ifndef ECO_MODEL_FUNCTIONS_H
#define ECO_MODEL_FUNCTIONS_H

#include "model/graph.h"

enum { ECO_TWO_OR_MORE = -2, ECO_MAX_ARGUMENTS = 32 };

typedef struct {
    const char *name;
    int arity;
    eco_op op;                                              /* used where `build` is NULL */
    eco_node (*build)(eco_graph *graph, const eco_node *a); /* from other operations */
    const char *tex;                                        /* or NULL for an upright name */
} eco_function;

/* NULL past the last, or if there is none of that name. */
const eco_function *eco_function_at(int nth);
const eco_function *eco_function_find(const char *name);

eco_node eco_function_apply(eco_graph *graph, const eco_function *function, const eco_node *arguments,
                            int count);

/* 1 where `a` is not zero, else 0. */
eco_node eco_truth(eco_graph *graph, eco_node a);

#endif
