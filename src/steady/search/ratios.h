/* Saturating terms rewritten so that intervals see them saturate. On x > 0, x/(1 + x) is enclosed by [0,
 * inf], but its equal 1/(1/x + 1) by [0, 1]. */
#ifndef ECO_STEADY_SEARCH_RATIOS_H
#define ECO_STEADY_SEARCH_RATIOS_H

#include "model/model.h"

/* The results equal the roots wherever the populations in them are positive. */
void eco_saturate_ratios(const eco_model *model, eco_graph *graph, const eco_node *roots, int count,
                         eco_node *results);

/* Whether a node is a state that is a population. */
bool eco_is_population_node(const eco_model *model, const eco_graph *graph, eco_node node);

#endif
