/* Rewriting the part of a graph below some roots, one node at a time. */
#ifndef ECO_MODEL_WALK_H
#define ECO_MODEL_WALK_H

#include "model/graph.h"

/* The image of `node`, given those of its operands (ECO_ZERO where it has none). */
typedef eco_node eco_rewrite_rule(eco_graph *graph, eco_node node, const eco_node images[3],
                                  const void *data);

void eco_graph_rewrite(eco_graph *graph, const eco_node *roots, int count, eco_rewrite_rule *rule,
                       const void *data, eco_node *results);

#endif
