/* Faces of the state space: the sets on which some populations are absent. A face is given by one flag for
 * each state, `present`. Graphs are copies of the model's. */
#ifndef ECO_STEADY_FACES_H
#define ECO_STEADY_FACES_H

#include "model/model.h"

/* Whether a state can be absent: its range starts at 0. Any other counts as present. */
static inline bool eco_is_population(const eco_model *model, int state)
{
    return model->states[state].lo == 0;
}

/* Whether a state is present at a point. */
static inline bool eco_is_present(const eco_model *model, const double *point, int state)
{
    return !eco_is_population(model, state) || point[state] != 0;
}

/* "coexistence", "X, S only", "all but I", "extinction"; or "equilibrium" in a model without populations. */
const char *eco_face_name(eco_pool *pool, const eco_model *model, const bool *present);
const char *eco_face_name_at(eco_pool *pool, const eco_model *model, const double *point);

/* Puts 0 for the absent states and their lags; `results` may be `roots`. Where that leaves a formula
 * undefined, its likely limit stands in: 0 for 0/0, 0 log 0 and 1/(1 + 1/0). */
void eco_face_restrict(const eco_model *model, eco_graph *graph, const eco_node *roots, int count,
                       const bool *present, eco_node *results);

/* Whether the rates of the absent states vanish on the face for all values of the parameters, except that
 * those now zero stay so. False without memory. */
bool eco_face_invariant(const eco_model *model, const bool *present);

/* A node g with node = x g for the input x > 0, in which x has cancelled; ECO_NO_NODE if x is no evident
 * factor. For a steady rate (eco_model_steady_rates) and its own state, g is the growth rate per head. */
eco_node eco_divide_out(eco_graph *graph, eco_node node, int input);

#endif
