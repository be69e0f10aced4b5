/* A sparse matrix that is built row by row and factored by KLU (Davis & Palamadai Natarajan 2010). It keeps
 * the ordering and the pivots for as long as they serve. */
#ifndef ECO_BRANCH_CYCLES_SPARSE_H
#define ECO_BRANCH_CYCLES_SPARSE_H

#include "base/pool.h"

typedef struct eco_sparse eco_sparse;

/* For up to `capacity` rows; NULL if memory ran out. Release it before its pool. */
eco_sparse *eco_sparse_create(eco_pool *pool, int capacity);
void eco_sparse_release(eco_sparse *matrix);

void eco_sparse_begin(eco_sparse *matrix);

/* Opens the next row, with room for so many entries; false if memory ran out. */
bool eco_sparse_row(eco_sparse *matrix, int room);

/* Adds to an entry of the open row. */
void eco_sparse_add(eco_sparse *matrix, int column, double value);

/* False if it is singular or not finite. Adds its cost to `work`, and does not set about what would take that
 * beyond `limit`. */
bool eco_sparse_factor(eco_sparse *matrix, double *work, double limit);
void eco_sparse_solve(eco_sparse *matrix, double *b, double *work);

#endif
