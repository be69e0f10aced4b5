/* KLU reads columns, so it is given the transpose, and pivots within our rows. */
#include "branch/cycles/sparse.h"

#include "branch/cycles/mesh.h"

#include <klu.h>
#include <math.h>
#include <string.h>

/* The diagonal, which the ordering planned for, is the pivot if it is at least this part of the best. */
static const double PIVOT_SHARE = 0.01;
/* Old pivots are given up when the least has shrunk so much, and an old ordering when the cost has grown so.
 */
static const double PIVOT_DECAY = 0.03, COST_GROWTH = 1.3;

struct eco_sparse {
    eco_pool *pool;
    int rows, count;
    int *starts, *columns;
    double *values;
    int *positions; /* where each column was last put */

    int factored_rows;
    int *factored_starts, *factored_columns, *order;
    double fresh_rcond, fresh_flops, flops;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
};

eco_sparse *eco_sparse_create(eco_pool *pool, int capacity)
{
    eco_sparse *matrix = ECO_NEW(pool, eco_sparse, 1);
    if (!matrix)
        return NULL;
    matrix->pool = pool;
    matrix->starts = ECO_NEW(pool, int, capacity + 1);
    matrix->factored_starts = ECO_NEW(pool, int, capacity + 1);
    matrix->positions = ECO_NEW(pool, int, capacity);
    matrix->order = ECO_NEW(pool, int, capacity);
    klu_defaults(&matrix->common);
    matrix->common.btf = 0;
    matrix->common.scale = -1;
    matrix->common.tol = PIVOT_SHARE;
    return eco_pool_failed(pool) ? NULL : matrix;
}

void eco_sparse_release(eco_sparse *matrix)
{
    if (!matrix)
        return;
    klu_free_numeric(&matrix->numeric, &matrix->common);
    klu_free_symbolic(&matrix->symbolic, &matrix->common);
}

void eco_sparse_begin(eco_sparse *matrix)
{
    matrix->rows = matrix->count = 0;
}

bool eco_sparse_row(eco_sparse *matrix, int room)
{
    const size_t count = (size_t)matrix->count + (size_t)room;
    matrix->starts[matrix->rows++] = matrix->count;
    return eco_pool_reserve(matrix->pool, &matrix->columns, count, sizeof(int)) &&
           eco_pool_reserve(matrix->pool, &matrix->values, count, sizeof(double));
}

void eco_sparse_add(eco_sparse *matrix, int column, double value)
{
    const int at = matrix->positions[column];
    if (at >= matrix->starts[matrix->rows - 1] && at < matrix->count && matrix->columns[at] == column) {
        matrix->values[at] += value;
        return;
    }
    matrix->positions[column] = matrix->count;
    matrix->columns[matrix->count] = column;
    matrix->values[matrix->count++] = value;
}

static bool same_pattern(const eco_sparse *matrix)
{
    return matrix->numeric && matrix->rows == matrix->factored_rows &&
           memcmp(matrix->starts, matrix->factored_starts, (size_t)(matrix->rows + 1) * sizeof(int)) == 0 &&
           memcmp(matrix->columns, matrix->factored_columns, (size_t)matrix->count * sizeof(int)) == 0;
}

static bool refactor(eco_sparse *matrix, double *work)
{
    *work += 0.5 * matrix->flops + 10.0 * matrix->count;
    return klu_refactor(matrix->starts, matrix->columns, matrix->values, matrix->symbolic, matrix->numeric,
                        &matrix->common) &&
           klu_rcond(matrix->symbolic, matrix->numeric, &matrix->common) &&
           matrix->common.rcond >= PIVOT_DECAY * matrix->fresh_rcond;
}

static bool factor_anew(eco_sparse *matrix, double *work, double limit)
{
    const int n = matrix->rows;
    const bool reorder = n != matrix->factored_rows || matrix->flops > COST_GROWTH * matrix->fresh_flops;
    eco_sparse_release(matrix);
    matrix->factored_rows = 0;
    matrix->symbolic = reorder ? klu_analyze(n, matrix->starts, matrix->columns, &matrix->common)
                               : klu_analyze_given(n, matrix->starts, matrix->columns, matrix->order,
                                                   matrix->order, &matrix->common);
    if (!matrix->symbolic ||
        !eco_pool_reserve(matrix->pool, &matrix->factored_columns, (size_t)matrix->count, sizeof(int)))
        return false;
    if (reorder && *work + matrix->symbolic->est_flops / 2 > limit) {
        *work = nextafter(fmax(*work, limit), INFINITY);
        return false;
    }
    matrix->numeric =
        klu_factor(matrix->starts, matrix->columns, matrix->values, matrix->symbolic, &matrix->common);
    *work += (reorder ? 80.0 : 30.0) * matrix->count;
    if (!matrix->numeric || !klu_flops(matrix->symbolic, matrix->numeric, &matrix->common) ||
        !klu_rcond(matrix->symbolic, matrix->numeric, &matrix->common))
        return false;
    matrix->flops = matrix->common.flops;
    matrix->fresh_rcond = matrix->common.rcond;
    if (reorder)
        matrix->fresh_flops = matrix->flops;
    matrix->factored_rows = n;
    memcpy(matrix->order, matrix->symbolic->Q, (size_t)n * sizeof(int));
    memcpy(matrix->factored_starts, matrix->starts, (size_t)(n + 1) * sizeof(int));
    memcpy(matrix->factored_columns, matrix->columns, (size_t)matrix->count * sizeof(int));
    *work += 0.7 * matrix->flops;
    return true;
}

bool eco_sparse_factor(eco_sparse *matrix, double *work, double limit)
{
    matrix->starts[matrix->rows] = matrix->count;
    *work += 8.0 * matrix->count;
    if (!isfinite(eco_long_dot(matrix->count, matrix->values, matrix->values)))
        return false;
    return (same_pattern(matrix) && refactor(matrix, work)) || factor_anew(matrix, work, limit);
}

void eco_sparse_solve(eco_sparse *matrix, double *b, double *work)
{
    klu_tsolve(matrix->symbolic, matrix->numeric, matrix->factored_rows, 1, b, &matrix->common);
    *work += matrix->numeric->lnz + matrix->numeric->unz;
}
