#include "steady/search/ratios.h"

#include "model/walk.h"
#include "steady/faces.h"

/* Shared terms can make a formula exponentially long, so each walk counts its steps. */
enum { MOST_STEPS = 400, MOST_FACTORS = 8 };

typedef struct {
    eco_graph *graph;
    eco_node factor;
    int steps;
    bool cancelled;
} division;

bool eco_is_population_node(const eco_model *model, const eco_graph *graph, eco_node node)
{
    const int state = graph->terms[node].index - eco_state_input(model, 0);
    return graph->terms[node].op == ECO_OP_INPUT && state >= 0 && state < model->state_count &&
           eco_is_population(model, state);
}

/* A product without the factor, or ECO_NO_NODE. */
static eco_node without(division *d, eco_node node)
{
    const eco_term term = d->graph->terms[node];
    if (node == d->factor)
        return ECO_ONE;
    if (term.op == ECO_OP_POWI && term.a == d->factor)
        return eco_powi(d->graph, term.a, term.index - 1);
    if ((term.op != ECO_OP_MUL && term.op != ECO_OP_DIV && term.op != ECO_OP_NEG) || ++d->steps > MOST_STEPS)
        return ECO_NO_NODE;
    const eco_node a = without(d, term.a);
    if (a != ECO_NO_NODE)
        return eco_rebuild(d->graph, term, a, term.b, term.c);
    const eco_node b = term.op == ECO_OP_MUL ? without(d, term.b) : ECO_NO_NODE;
    return b == ECO_NO_NODE ? b : eco_mul(d->graph, term.a, b);
}

/* A denominator divided by the factor, term by term. */
static eco_node divided(division *d, eco_node node)
{
    const eco_term term = d->graph->terms[node];
    const eco_node rest = without(d, node);
    d->cancelled |= rest != ECO_NO_NODE;
    if (rest != ECO_NO_NODE)
        return rest;
    if (++d->steps <= MOST_STEPS && (term.op == ECO_OP_ADD || term.op == ECO_OP_SUB)) {
        const eco_node a = divided(d, term.a);
        return eco_binary(d->graph, term.op, a, divided(d, term.b));
    }
    if (d->steps <= MOST_STEPS && term.op == ECO_OP_NEG)
        return eco_neg(d->graph, divided(d, term.a));
    if (d->steps <= MOST_STEPS && term.op == ECO_OP_MUL) {
        const bool before = d->cancelled;
        d->cancelled = false;
        const eco_node a = divided(d, term.a);
        const eco_node product =
            d->cancelled ? eco_mul(d->graph, a, term.b) : eco_mul(d->graph, term.a, divided(d, term.b));
        d->cancelled |= before;
        return product;
    }
    return eco_div(d->graph, node, d->factor);
}

/* The factors of a product that are populations or powers of one. */
static void list_factors(const eco_model *model, const eco_graph *graph, eco_node node, eco_node *factors,
                         int *count, int *steps)
{
    const eco_term term = graph->terms[node];
    const bool power = term.op == ECO_OP_POWI || term.op == ECO_OP_POW || term.op == ECO_OP_SQRT;
    if (*count == MOST_FACTORS || ++*steps > MOST_STEPS)
        return;
    if (eco_is_population_node(model, graph, power ? term.a : node))
        factors[(*count)++] = node;
    else if (term.op == ECO_OP_MUL || term.op == ECO_OP_DIV || term.op == ECO_OP_NEG)
        list_factors(model, graph, term.a, factors, count, steps);
    if (term.op == ECO_OP_MUL)
        list_factors(model, graph, term.b, factors, count, steps);
}

/* An exponential among the factors of a product, or ECO_NO_NODE. */
static eco_node find_exponential(const eco_graph *graph, eco_node node, int *steps)
{
    const eco_term term = graph->terms[node];
    if (term.op == ECO_OP_EXP)
        return node;
    if (term.op != ECO_OP_MUL || ++*steps > MOST_STEPS)
        return ECO_NO_NODE;
    const eco_node found = find_exponential(graph, term.b, steps);
    return found == ECO_NO_NODE ? find_exponential(graph, term.a, steps) : found;
}

/* Ricker's hump x e^g with a bound that never binds, but shows its decay: for g < 0, e^(g/2) < 2/(-g). */
static eco_node with_decay(eco_graph *graph, eco_node product, eco_node x)
{
    int steps = 0;
    division d = {.graph = graph, .factor = find_exponential(graph, product, &steps)};
    if (d.factor == ECO_NO_NODE)
        return ECO_NO_NODE;
    const eco_node exponential = d.factor, g = graph->terms[exponential].a, others = without(&d, product);
    d.factor = x;
    const eco_node rest = others == ECO_NO_NODE ? others : without(&d, others), slope = divided(&d, g);
    if (rest == ECO_NO_NODE || !d.cancelled)
        return ECO_NO_NODE;
    const eco_node two = eco_constant(graph, 2), hump = eco_mul(graph, x, exponential);
    const eco_node root = eco_unary(graph, ECO_OP_EXP, eco_div(graph, g, two));
    const eco_node bound = eco_div(graph, eco_mul(graph, two, root), eco_neg(graph, slope));
    const eco_node falls = eco_binary(graph, ECO_OP_LESS, g, ECO_ZERO);
    return eco_mul(graph, rest, eco_select(graph, falls, eco_binary(graph, ECO_OP_MIN, hump, bound), hump));
}

static eco_node saturate_node(eco_graph *graph, eco_node node, const eco_node images[3], const void *model)
{
    const eco_term term = graph->terms[node];
    eco_node factors[MOST_FACTORS];
    int count = 0, steps = 0;
    const eco_node rebuilt = eco_rebuild(graph, term, images[0], images[1], images[2]);
    if (term.op == ECO_OP_DIV || term.op == ECO_OP_MUL)
        list_factors(model, graph, term.op == ECO_OP_DIV ? images[0] : rebuilt, factors, &count, &steps);
    for (int k = 0; k < count && term.op == ECO_OP_MUL; k++) {
        const eco_node decaying = with_decay(graph, rebuilt, factors[k]);
        if (decaying != ECO_NO_NODE)
            return decaying;
    }
    for (int k = 0; k < count && term.op == ECO_OP_DIV; k++) {
        division d = {.graph = graph, .factor = factors[k]};
        const eco_node top = without(&d, images[0]), bottom = divided(&d, images[1]);
        if (top != ECO_NO_NODE && d.cancelled)
            return eco_div(graph, top, bottom);
    }
    return rebuilt;
}

void eco_saturate_ratios(const eco_model *model, eco_graph *graph, const eco_node *roots, int count,
                         eco_node *results)
{
    eco_graph_rewrite(graph, roots, count, saturate_node, model, results);
}
