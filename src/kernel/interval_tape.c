#include "kernel/interval_tape.h"

#include <string.h>

eco_status eco_interval_tape_build(eco_interval_tape *tape, eco_pool *pool, const eco_graph *graph,
                                   const eco_node *roots, int root_count, int input_count, int fixed_count,
                                   eco_error *error)
{
    ECO_TRY(eco_tape_build(&tape->tape, pool, graph, roots, root_count, input_count, fixed_count, error));
    tape->registers = ECO_NEW(pool, eco_interval, tape->tape.register_count);
    tape->broken = ECO_NEW(pool, bool, tape->tape.register_count);
    tape->narrowed = ECO_NEW(pool, bool, tape->tape.register_count);
    ECO_TRY(eco_pool_check(pool, error));
    for (int i = 0; i < tape->tape.constant_count; i++)
        tape->registers[input_count + i] = eco_interval_typed(tape->tape.constants[i]);
    return ECO_OK;
}

/* One operation of any kind, on the values and flags of its operands' places. */
static void apply(eco_instruction step, int result, eco_interval *values, bool *broken)
{
    const eco_interval a = values[step.a], b = values[step.b];
    const bool selects = step.op == ECO_OP_SELECT;
    const int used = selects && a.lo == 0 ? step.c : step.b;
    values[result] = eco_interval_apply(step.op, a, b, selects ? values[step.c] : a, step.c);
    broken[result] = broken[step.a] || broken[used] || !eco_interval_continuous(step.op, a, b);
}

static void run_steps(eco_interval_tape *tape, int first, int end)
{
    eco_interval *values = tape->registers;
    for (int i = first; i < end; i++) {
        const eco_instruction step = tape->tape.instructions[i];
        const int result = tape->tape.first_result + i;
        tape->broken[result] = tape->broken[step.a] || tape->broken[step.b];
        switch (step.op) {
        case ECO_OP_ADD: values[result] = eco_interval_add(values[step.a], values[step.b]); break;
        case ECO_OP_SUB: values[result] = eco_interval_sub(values[step.a], values[step.b]); break;
        case ECO_OP_MUL: values[result] = eco_interval_mul(values[step.a], values[step.b]); break;
        default: apply(step, result, values, tape->broken);
        }
    }
}

void eco_interval_tape_setup(eco_interval_tape *tape)
{
    run_steps(tape, 0, tape->tape.setup_count);
}

bool eco_interval_tape_run(eco_interval_tape *tape, eco_interval *outputs)
{
    run_steps(tape, tape->tape.setup_count, tape->tape.instruction_count);
    bool continuous = true;
    for (int i = 0; i < tape->tape.output_count; i++) {
        continuous = continuous && !tape->broken[tape->tape.outputs[i]];
        if (outputs)
            outputs[i] = tape->registers[tape->tape.outputs[i]];
    }
    return continuous;
}

/* False if nothing is left. What the setup computed stays as it is, for the next run. */
static bool confine(eco_interval_tape *tape, int place, eco_interval bound)
{
    const eco_tape *code = &tape->tape;
    const eco_interval old = tape->registers[place], value = eco_interval_meet(old, bound);
    const bool fixed = place < code->fixed_count ||
                       (place >= code->input_count && place < code->first_result + code->setup_count);
    if (!fixed && (value.lo > old.lo || value.hi < old.hi)) {
        tape->registers[place] = value;
        tape->narrowed[place] = true;
    }
    return !eco_interval_empty(value);
}

/* Confines to the union of two sets. */
static bool confine_either(eco_interval_tape *tape, int place, eco_interval one, eco_interval other)
{
    const eco_interval old = tape->registers[place];
    return confine(tape, place,
                   eco_interval_hull(eco_interval_meet(old, one), eco_interval_meet(old, other)));
}

/* Keeps the x with x y in `product`. */
static bool confine_factor(eco_interval_tape *tape, int place, eco_interval product, eco_interval y)
{
    if (eco_interval_holds(y, 0) && eco_interval_holds(product, 0))
        return true;
    if (y.lo >= 0 || y.hi <= 0)
        return confine(tape, place, eco_interval_div(product, y));
    return confine_either(tape, place, eco_interval_div(product, (eco_interval){y.lo, 0}),
                          eco_interval_div(product, (eco_interval){0, y.hi}));
}

/* The x >= 0 whose power lies in y. */
static eco_interval root(eco_interval y, eco_interval exponent)
{
    y = eco_interval_meet(y, (eco_interval){0, INFINITY});
    if (exponent.lo == 2 && exponent.hi == 2)
        return eco_interval_apply(ECO_OP_SQRT, y, y, y, 0);
    return eco_interval_apply(ECO_OP_POW, y, eco_interval_div(eco_point(1), exponent), y, 0);
}

/* Passes the bound z on a result back to the operands. Doing nothing is always sound. */
static bool project(eco_interval_tape *tape, eco_instruction step, eco_interval z)
{
    const eco_interval *a = &tape->registers[step.a], *b = &tape->registers[step.b];
    switch (step.op) {
    case ECO_OP_ADD:
        return confine(tape, step.a, eco_interval_sub(z, *b)) &&
               confine(tape, step.b, eco_interval_sub(z, *a));
    case ECO_OP_SUB:
        return confine(tape, step.a, eco_interval_add(z, *b)) &&
               confine(tape, step.b, eco_interval_sub(*a, z));
    case ECO_OP_MUL: return confine_factor(tape, step.a, z, *b) && confine_factor(tape, step.b, z, *a);
    case ECO_OP_DIV:
        return confine(tape, step.a, eco_interval_mul(z, *b)) && confine_factor(tape, step.b, *a, z);
    case ECO_OP_NEG: return confine(tape, step.a, eco_interval_neg(z));
    case ECO_OP_EXP: return confine(tape, step.a, eco_interval_log(z));
    case ECO_OP_LOG: return confine(tape, step.a, eco_interval_exp(z));
    case ECO_OP_SQRT: return confine(tape, step.a, eco_interval_powi(z, 2));
    case ECO_OP_TANH: {
        const eco_interval odds =
            eco_interval_div(eco_interval_add(eco_point(1), z), eco_interval_sub(eco_point(1), z));
        return confine(tape, step.a, eco_interval_mul(eco_point(0.5), eco_interval_log(odds)));
    }
    case ECO_OP_ABS: return confine_either(tape, step.a, z, eco_interval_neg(z));
    case ECO_OP_POWI: {
        const eco_interval right = root(z, eco_point(step.c));
        const eco_interval left = step.c % 2 ? root(eco_interval_neg(z), eco_point(step.c)) : right;
        return confine_either(tape, step.a, right, eco_interval_neg(left));
    }
    case ECO_OP_POW:
        if (a->lo >= 0 && !eco_interval_holds(*b, 0) && !confine(tape, step.a, root(z, *b)))
            return false;
        return !(a->lo > 0) || confine_factor(tape, step.b, eco_interval_log(z), eco_interval_log(*a));
    case ECO_OP_MIN:
        return confine(tape, step.a, (eco_interval){z.lo, b->lo > z.hi ? z.hi : INFINITY}) &&
               confine(tape, step.b, (eco_interval){z.lo, a->lo > z.hi ? z.hi : INFINITY});
    case ECO_OP_MAX:
        return confine(tape, step.a, (eco_interval){b->hi < z.lo ? z.lo : -INFINITY, z.hi}) &&
               confine(tape, step.b, (eco_interval){a->hi < z.lo ? z.lo : -INFINITY, z.hi});
    case ECO_OP_SELECT:
        return !eco_interval_continuous(step.op, *a, *b) || confine(tape, a->lo == 0 ? step.c : step.b, z);
    default: return true;
    }
}

bool eco_interval_tape_narrow(eco_interval_tape *tape, const eco_interval *targets)
{
    const eco_tape *code = &tape->tape;
    memset(tape->narrowed, 0, (size_t)code->register_count * sizeof *tape->narrowed);
    for (int i = 0; i < code->output_count; i++)
        if (!confine(tape, code->outputs[i], targets ? targets[i] : eco_point(0)))
            return false;
    /* Only narrowed results speak, so the branch that a switch does not take may be undefined. */
    for (int i = code->instruction_count - 1; i >= code->setup_count; i--) {
        const int result = code->first_result + i;
        if (tape->narrowed[result] && !project(tape, code->instructions[i], tape->registers[result]))
            return false;
    }
    return true;
}

eco_interval eco_interval_value(const eco_graph *graph, eco_node node, const eco_interval *inputs,
                                bool *continuous)
{
    eco_pool *pool = eco_pool_create();
    const bool *needed = eco_graph_reach(pool, graph, &node, 1);
    eco_interval *values = ECO_NEW(pool, eco_interval, node + 1);
    bool *broken = ECO_NEW(pool, bool, node + 1);
    const bool ready = !eco_pool_failed(pool);
    for (eco_node i = 0; ready && i <= node; i++) {
        const eco_term term = graph->terms[i];
        if (!needed[i])
            continue;
        if (term.op == ECO_OP_INPUT)
            values[i] = inputs ? inputs[term.index] : ECO_ENTIRE;
        else if (term.a == ECO_NO_NODE)
            values[i] = eco_interval_typed(term.value);
        else
            apply((eco_instruction){term.op, term.a, term.b == ECO_NO_NODE ? term.a : term.b,
                                    term.op == ECO_OP_POWI ? term.index : term.c},
                  i, values, broken);
    }
    const eco_interval value = ready ? values[node] : ECO_ENTIRE;
    if (continuous)
        *continuous = ready && !broken[node];
    eco_pool_free(pool);
    return value;
}

void eco_interval_parameters(const eco_model *model, eco_interval *inputs)
{
    for (int i = 0; i < model->parameter_count; i++)
        inputs[i] = eco_interval_value(model->graph, model->parameters[i].exact, NULL, NULL);
}
