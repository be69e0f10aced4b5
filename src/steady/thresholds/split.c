/* Telling new infections from the other terms of an infected state's rate: they are the gains that depend on
 * an uninfected state. Products are multiplied out only as far as that needs. */
#include "steady/thresholds/generation.h"

#include <math.h>

/* A product that would give more terms stays whole. */
enum { MOST_PRODUCT_TERMS = 256 };

/* Signs are judged where the infected states are about this rare. */
static const double RARE = 1e-6;

typedef struct {
    eco_node node;
    bool subtracted;
    bool gain;       /* with its sign, it is positive */
    bool uninfected; /* it depends on an uninfected state */
} part;

typedef struct {
    part *items;
    int count;
} parts;

/* What is known of each node of the model's graph. */
typedef struct {
    double rare, clean; /* its values with few infected, and with none */
    bool infected, uninfected, needed;
    parts terms;
} node_facts;

typedef struct {
    eco_pool *pool;
    const eco_model *model;
    eco_graph *graph;
    node_facts *facts;
    bool complements; /* a factor such as N - I counts as an uninfected state */
} splitter;

static node_facts input_facts(const eco_model *model, int input)
{
    const int place = input - eco_state_input(model, 0), n = model->state_count;
    if (place < 0) {
        const double value = input < model->parameter_count ? model->parameters[input].value : 0;
        return (node_facts){.rare = value, .clean = value};
    }
    const bool infected = model->states[place < n ? place : model->lags[place - n].state].infected;
    const double value = 0.02 + 0.01 * sin(place); /* unequal, and too small to saturate anything */
    return (node_facts){.rare = infected ? RARE * value : value,
                        .clean = infected ? 0 : value,
                        .infected = infected,
                        .uninfected = !infected};
}

static void gather_facts(splitter *s)
{
    for (eco_node node = 0; node < s->model->graph->count; node++) {
        const eco_term term = s->graph->terms[node];
        node_facts *facts = &s->facts[node];
        if (term.a == ECO_NO_NODE) {
            *facts = term.op == ECO_OP_INPUT ? input_facts(s->model, term.index)
                                             : (node_facts){.rare = term.value, .clean = term.value};
            continue;
        }
        const node_facts *a = &s->facts[term.a], *b = term.b == ECO_NO_NODE ? a : &s->facts[term.b];
        const node_facts *c = term.c == ECO_NO_NODE ? a : &s->facts[term.c];
        *facts = (node_facts){.rare = eco_op_apply(term.op, a->rare, b->rare, c->rare, term.index),
                              .clean = eco_op_apply(term.op, a->clean, b->clean, c->clean, term.index),
                              .infected = a->infected || b->infected || c->infected,
                              .uninfected = a->uninfected || b->uninfected || c->uninfected};
    }
}

static parts single(splitter *s, part only)
{
    part *item = ECO_COPY(s->pool, part, &only, 1);
    return (parts){item, item != NULL};
}

static parts whole(splitter *s, eco_node node)
{
    const node_facts *facts = &s->facts[node];
    return single(s, (part){node, false, !(facts->rare < 0), facts->uninfected});
}

static parts joined(splitter *s, parts first, parts second, bool subtracts)
{
    parts sum = {ECO_NEW(s->pool, part, first.count + second.count), 0};
    for (int i = 0; sum.items && i < first.count + second.count; i++) {
        part item = i < first.count ? first.items[i] : second.items[i - first.count];
        item.subtracted ^= subtracts && i >= first.count;
        item.gain ^= subtracts && i >= first.count;
        sum.items[sum.count++] = item;
    }
    return sum;
}

/* A total less the infected, such as 1 - I - R. */
static bool is_complement(const splitter *s, eco_node node)
{
    if (!s->facts[node].infected || s->graph->terms[node].op != ECO_OP_SUB)
        return false;
    for (; s->graph->terms[node].op == ECO_OP_SUB; node = s->graph->terms[node].a) {
        const node_facts *taken = &s->facts[s->graph->terms[node].b];
        if (!s->facts[node].infected && !s->facts[node].uninfected)
            break;
        if (!taken->infected && !taken->uninfected)
            return false;
    }
    return !s->facts[node].infected && !s->facts[node].uninfected;
}

static parts factor_terms(splitter *s, eco_node node)
{
    if (s->complements && is_complement(s, node))
        return single(s, (part){node, false, true, true});
    return s->facts[node].terms;
}

static parts multiplied(splitter *s, eco_node node, eco_term term)
{
    const parts left = factor_terms(s, term.a);
    const parts right = term.op == ECO_OP_MUL ? factor_terms(s, term.b) : whole(s, term.b);
    if (left.count * right.count > MOST_PRODUCT_TERMS)
        return whole(s, node);
    parts product = {ECO_NEW(s->pool, part, left.count * right.count), 0};
    bool alike = true;
    for (int k = 0; product.items && k < left.count * right.count; k++) {
        const part a = left.items[k / right.count], b = right.items[k % right.count];
        const part item = {eco_binary(s->graph, term.op, a.node, b.node), a.subtracted != b.subtracted,
                           a.gain == b.gain, a.uninfected || b.uninfected};
        product.items[product.count++] = item;
        alike = alike && item.gain == product.items[0].gain && item.uninfected == product.items[0].uninfected;
    }
    if (!alike || product.count == 0)
        return product;
    return single(s, (part){node, false, product.items[0].gain, product.items[0].uninfected});
}

/* A constant stays whole, and so does a sum such as 1 - exp(-I), whose terms cancel without infection. */
static parts terms_of(splitter *s, eco_node node)
{
    const eco_term term = s->graph->terms[node];
    const node_facts *facts = &s->facts[node];
    if (!facts->infected && !facts->uninfected)
        return whole(s, node);
    switch (term.op) {
    case ECO_OP_NEG: return joined(s, (parts){0}, s->facts[term.a].terms, true);
    case ECO_OP_ADD:
    case ECO_OP_SUB:
        if (facts->clean == 0 && s->facts[term.b].clean != 0)
            return whole(s, node);
        return joined(s, s->facts[term.a].terms, s->facts[term.b].terms, term.op == ECO_OP_SUB);
    case ECO_OP_MUL:
    case ECO_OP_DIV: return multiplied(s, node, term);
    default: return whole(s, node);
    }
}

static void find_terms(splitter *s, bool complements)
{
    s->complements = complements;
    for (eco_node node = 0; node < s->model->graph->count; node++)
        if (s->facts[node].needed)
            s->facts[node].terms = terms_of(s, node);
}

static eco_node add_part(eco_graph *graph, eco_node sum, part item)
{
    return eco_binary(graph, item.subtracted ? ECO_OP_SUB : ECO_OP_ADD, sum, item.node);
}

static void split_by_default(splitter *s, eco_next_generation *generation, int state)
{
    const parts terms = s->facts[s->model->states[state].rate].terms;
    generation->infections[state] = generation->transitions[state] = ECO_ZERO;
    for (int k = 0; k < terms.count; k++) {
        const part item = terms.items[k];
        eco_node *sum =
            item.gain && item.uninfected ? &generation->infections[state] : &generation->transitions[state];
        *sum = add_part(s->graph, *sum, item);
    }
}

static double value_of(const splitter *s, const double *inputs, part item)
{
    return (item.subtracted ? -1 : 1) * eco_graph_value(s->graph, item.node, inputs);
}

/* The user's terms leave the rate where they stand in it, in whatever order their factors were typed. Terms
 * are compared by value, at parameters that are scattered so that no two are equal. */
static void split_as_told(splitter *s, eco_next_generation *generation, int state)
{
    const eco_state *told = &s->model->states[state];
    const parts terms = s->facts[told->rate].terms, given = s->facts[told->infections].terms;
    double *inputs = ECO_NEW(s->pool, double, eco_input_count(s->model));
    bool *matched = ECO_NEW(s->pool, bool, given.count);
    if (!inputs || !matched)
        return;
    for (int i = 0; i < eco_input_count(s->model); i++)
        inputs[i] = 0.6 + 0.3 * sin(i + 1.0);
    eco_node rest = ECO_ZERO;
    for (int k = 0; k < terms.count; k++) {
        const double value = value_of(s, inputs, terms.items[k]);
        int j = 0;
        while (j < given.count &&
               (matched[j] || !(fabs(value_of(s, inputs, given.items[j]) - value) <= 1e-13 * fabs(value))))
            j++;
        if (j < given.count)
            matched[j] = true;
        else
            rest = add_part(s->graph, rest, terms.items[k]);
    }
    for (int j = 0; j < given.count; j++)
        if (!matched[j])
            rest = add_part(s->graph, rest,
                            (part){given.items[j].node, !given.items[j].subtracted, false, false});
    generation->infections[state] = told->infections;
    generation->transitions[state] = rest;
}

static void mark_needed(splitter *s)
{
    for (int i = 0; i < s->model->state_count; i++) {
        const eco_state *state = &s->model->states[i];
        s->facts[state->rate].needed |= state->infected;
        if (state->infections != ECO_NO_NODE)
            s->facts[state->infections].needed = true;
    }
    for (eco_node node = s->model->graph->count - 1; node >= 0; node--) {
        const eco_term term = s->graph->terms[node];
        if (s->facts[node].needed && term.a != ECO_NO_NODE)
            s->facts[term.a].needed = s->facts[term.b == ECO_NO_NODE ? term.a : term.b].needed = true;
    }
}

static void split_all(splitter *s, eco_next_generation *generation)
{
    const eco_state *states = s->model->states;
    gather_facts(s);
    mark_needed(s);
    find_terms(s, false);
    for (int i = 0; i < s->model->state_count; i++)
        if (states[i].infected)
            (states[i].infections == ECO_NO_NODE ? split_by_default : split_as_told)(s, generation, i);
    /* A model may leave its susceptibles implicit. */
    find_terms(s, true);
    for (int i = 0; i < s->model->state_count; i++)
        if (states[i].infected && states[i].infections == ECO_NO_NODE &&
            generation->infections[i] == ECO_ZERO)
            split_by_default(s, generation, i);
}

eco_status eco_split_rates(eco_next_generation *generation, eco_error *error)
{
    splitter s = {.pool = eco_pool_create(), .model = generation->model, .graph = generation->graph};
    s.facts = ECO_NEW(s.pool, node_facts, s.model->graph->count);
    if (s.facts)
        split_all(&s, generation);
    const eco_status status = eco_pool_check(s.pool, error);
    eco_pool_free(s.pool);
    return status == ECO_OK ? eco_graph_check(generation->graph, error) : status;
}
