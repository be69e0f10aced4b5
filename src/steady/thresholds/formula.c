/* R0 as a formula. An entry of K is a sum over the courses that an infection can take: the chance of each
 * step, times the infections made in the last stage. The states that new infections enter are few, and the
 * spectral radius on one or two of them has a closed form. */
#include "steady/faces.h"
#include "steady/thresholds/generation.h"

#include <math.h>
#include <string.h>

enum { MOST_CARRIERS = 12, MOST_CYCLIC = 4, MOST_FACTORS = 40, MOST_COURSES = 16 };

/* Two values this close, relatively, are taken for one expression. */
static const double AGREEMENT = 1e-9;

typedef struct {
    eco_node factors[2][MOST_FACTORS]; /* above and below the line */
    int count[2];
    bool negative, overflowed;
} fraction;

typedef struct {
    eco_graph *graph;
    int m, courses;
    eco_node f[MOST_CARRIERS * MOST_CARRIERS], v[MOST_CARRIERS * MOST_CARRIERS];
    bool failed; /* V has a cycle, or too many courses */
} builder;

/* Minus a sum, with the sign multiplied into its terms; ECO_NO_NODE unless one of them is subtracted. */
static eco_node turned_round(eco_graph *graph, eco_node node)
{
    const eco_term term = graph->terms[node];
    if (term.op != ECO_OP_ADD && term.op != ECO_OP_SUB)
        return ECO_NO_NODE;
    const eco_node rest = turned_round(graph, term.a);
    if (rest != ECO_NO_NODE)
        return eco_binary(graph, term.op == ECO_OP_ADD ? ECO_OP_SUB : ECO_OP_ADD, rest, term.b);
    return term.op == ECO_OP_SUB ? eco_sub(graph, term.b, term.a) : ECO_NO_NODE;
}

/* Multiplies by a node or, if `below`, divides; equal factors cancel. */
static void take_factor(eco_graph *graph, fraction *q, eco_node node, bool below)
{
    const eco_term term = graph->terms[node];
    if (node == ECO_ONE || q->overflowed)
        return;
    const eco_node turned = term.op == ECO_OP_NEG ? turned_round(graph, term.a) : ECO_NO_NODE;
    if (turned != ECO_NO_NODE && graph->terms[turned].op != ECO_OP_NEG) {
        take_factor(graph, q, turned, below);
        return;
    }
    if (term.op == ECO_OP_NEG || term.op == ECO_OP_MUL || term.op == ECO_OP_DIV) {
        q->negative ^= term.op == ECO_OP_NEG;
        take_factor(graph, q, term.a, below);
        if (term.op != ECO_OP_NEG)
            take_factor(graph, q, term.b, below != (term.op == ECO_OP_DIV));
        return;
    }
    eco_node *opposite = q->factors[!below];
    for (int i = 0; i < q->count[!below]; i++)
        if (opposite[i] == node) {
            memmove(opposite + i, opposite + i + 1, (size_t)(--q->count[!below] - i) * sizeof *opposite);
            return;
        }
    q->overflowed = q->count[below] == MOST_FACTORS;
    if (!q->overflowed)
        q->factors[below][q->count[below]++] = node;
}

static eco_node as_node(builder *b, const fraction *q)
{
    eco_node sides[2] = {ECO_ONE, ECO_ONE};
    for (int side = 0; side < 2; side++)
        for (int i = 0; i < q->count[side]; i++)
            sides[side] = eco_mul(b->graph, sides[side], q->factors[side][i]);
    b->failed |= q->overflowed;
    const eco_node value = eco_div(b->graph, sides[0], sides[1]);
    return q->negative ? eco_neg(b->graph, value) : value;
}

/* x y / z as one fraction. */
static eco_node tidy(builder *b, eco_node x, eco_node y, eco_node z)
{
    fraction q = {0};
    take_factor(b->graph, &q, x, false);
    take_factor(b->graph, &q, y, false);
    take_factor(b->graph, &q, z, true);
    return as_node(b, &q);
}

/* Adds the infections of type `row` made from `stage` on, by someone who reaches it with the given chance. */
static eco_node add_courses(builder *b, eco_node sum, int row, int stage, eco_node chance, int depth)
{
    const int m = b->m;
    const eco_node exit = b->v[stage * m + stage];
    b->failed |= depth >= m || b->courses++ > MOST_COURSES * m;
    sum = eco_add(b->graph, sum, tidy(b, b->f[row * m + stage], chance, exit));
    for (int next = 0; next < m && !b->failed; next++)
        if (next != stage && b->v[next * m + stage] != ECO_ZERO) {
            const eco_node onward = tidy(b, chance, eco_neg(b->graph, b->v[next * m + stage]), exit);
            sum = add_courses(b, sum, row, next, onward, depth + 1);
        }
    return sum;
}

/* Of the rows from `row` on and the columns not in `used`, by Laplace's rule. */
static eco_node determinant(builder *b, const eco_node *matrix, int row, unsigned used)
{
    eco_node sum = row == b->m ? ECO_ONE : ECO_ZERO;
    for (int j = 0, place = 0; j < b->m && row < b->m; j++)
        if (!(used >> j & 1U)) {
            const eco_node term =
                eco_mul(b->graph, matrix[row * b->m + j], determinant(b, matrix, row + 1, used | 1U << j));
            sum = eco_binary(b->graph, place++ % 2 ? ECO_OP_SUB : ECO_OP_ADD, sum, term);
        }
    return sum;
}

/* Where infected individuals can return to a stage, Cramer's rule takes the place of the courses. */
static eco_node entry(builder *b, int row, int column)
{
    const int m = b->m;
    const bool failed_before = b->failed;
    b->courses = 0;
    const eco_node sum = add_courses(b, ECO_ZERO, row, column, ECO_ONE, 0);
    if (!b->failed || m > MOST_CYCLIC)
        return sum;
    b->failed = failed_before;
    eco_node replaced[MOST_CYCLIC * MOST_CYCLIC] = {0};
    for (int k = 0; k < m * m; k++)
        replaced[k] = k / m == column ? b->f[row * m + k % m] : b->v[k];
    return tidy(b, determinant(b, replaced, 0, 0), ECO_ONE, determinant(b, b->v, 0, 0));
}

static bool agree(double a, double b)
{
    return fabs(a - b) <= AGREEMENT * fmax(fabs(a), fabs(b));
}

/* Whether K has rank one for any parameters, as when all infections arise from one force of infection. */
static bool has_rank_one(const builder *b, const eco_node *k, int size, const double *scattered)
{
    double values[MOST_CARRIERS * MOST_CARRIERS] = {0};
    for (int i = 0; i < size * size; i++)
        values[i] = eco_graph_value(b->graph, k[i], scattered);
    for (int i = 0; i < size * size; i++)
        if (!agree(values[0] * values[i], values[i - i % size] * values[i % size]))
            return false;
    return values[0] != 0;
}

static eco_node spectral_radius(builder *b, const eco_node *k, int size, const double *scattered)
{
    eco_graph *g = b->graph;
    eco_node trace = ECO_ZERO, largest = ECO_ZERO;
    bool upper = false, lower = false;
    for (int i = 0; i < size * size; i++) {
        upper |= i / size < i % size && k[i] != ECO_ZERO;
        lower |= i / size > i % size && k[i] != ECO_ZERO;
        if (i / size == i % size && k[i] != ECO_ZERO) {
            trace = eco_add(g, trace, k[i]);
            largest = largest == ECO_ZERO ? k[i] : eco_binary(g, ECO_OP_MAX, largest, k[i]);
        }
    }
    if (!upper || !lower)
        return largest;
    if (has_rank_one(b, k, size, scattered))
        return trace;
    if (size > 2)
        return ECO_NO_NODE;
    if (trace == ECO_ZERO)
        return eco_unary(g, ECO_OP_SQRT, tidy(b, k[1], k[2], ECO_ONE));
    const eco_node gap = k[0] == ECO_ZERO ? k[3] : eco_sub(g, k[0], k[3]);
    const eco_node cross = tidy(b, eco_mul(g, eco_constant(g, 4), k[1]), k[2], ECO_ONE);
    const eco_node root = eco_unary(g, ECO_OP_SQRT, eco_add(g, eco_powi(g, gap, 2), cross));
    return eco_div(g, eco_add(g, trace, root), eco_constant(g, 2));
}

eco_node eco_reproduction_formula(eco_next_generation *generation, const bool *present, double value)
{
    const int m = generation->m, input_count = eco_input_count(generation->model);
    double *scattered = ECO_NEW(generation->pool, double, input_count);
    if (m > MOST_CARRIERS || !scattered)
        return ECO_NO_NODE;
    for (int i = 0; i < input_count; i++)
        scattered[i] = 0.6 + 0.3 * sin(i + 1.0);
    builder b = {.graph = generation->graph, .m = m};
    eco_face_restrict(generation->model, b.graph, generation->slopes, m * m, present, b.f);
    eco_face_restrict(generation->model, b.graph, generation->slopes + m * m, m * m, present, b.v);

    int entered[MOST_CARRIERS], size = 0;
    for (int i = 0; i < m * m; i++)
        if (b.f[i] != ECO_ZERO && (size == 0 || entered[size - 1] != i / m))
            entered[size++] = i / m;
    eco_node k[MOST_CARRIERS * MOST_CARRIERS] = {0};
    for (int i = 0; i < size * size; i++)
        k[i] = entry(&b, entered[i / size], entered[i % size]);
    const eco_node formula = spectral_radius(&b, k, size, scattered);
    eco_pool_release(generation->pool, scattered);
    /* With a split that breaks the conditions, the eigenvalue of the formula may not be the largest. */
    const bool holds = !b.failed && formula != ECO_NO_NODE &&
                       agree(eco_graph_value(b.graph, formula, generation->registers), value);
    return holds ? formula : ECO_NO_NODE;
}
