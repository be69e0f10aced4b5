/* Lists the faces that may hold an equilibrium, judged by the signs of the rates alone. A chain of stages or
 * of infected classes leaves only a few of its 2^n faces. */
#ifndef ECO_STEADY_SEARCH_SIGNS_H
#define ECO_STEADY_SEARCH_SIGNS_H

#include "steady/search/equations.h"

typedef struct {
    bool *present; /* n flags for each face; those with fewer populations come first */
    int count;
    bool complete; /* else the list holds the faces with the fewest and with the most populations */
} eco_face_list;

/* `whole` is the undivided system. Memory that runs out marks the pool. */
eco_face_list eco_list_faces(eco_pool *pool, eco_equations *whole, int most_faces, int64_t most_work);

#endif
