/* The Dormand-Prince pair over lanes, each with its own time, step and past. A step has four phases:
 *
 *   propose   the length, cut to the shortest delay and to the lane's stop
 *   recall    the lagged values at all stage times, from the lane's ring of quartic pieces
 *   evaluate  the six stages, each for all vectors in turn so that their latencies overlap
 *   conclude  the error, the next length and, where accepted, the dense output, extremes and past
 *
 * No operation mixes lanes, so a lane's bits do not depend on its neighbours. The file is compiled ahead of
 * time against the tape, and as native code after `native_shape` and `rates`, where its loops unroll. */
#ifndef ECO_SURVEY_BATCH_STEP_H
#define ECO_SURVEY_BATCH_STEP_H

#include "integrate/dopri.h"
#include "survey/batch/rows.h"
#include "survey/batch/transpose.h"

#define UNROLLED _Pragma("GCC unroll 8")
#ifdef ECO_NATIVE
#define SHAPED _Pragma("GCC unroll 12")
#define FIELDS(name) eco_vec name[NATIVE_STRIDE + 1]
#else
#define SHAPED
#define FIELDS(name) eco_vec *name = (eco_vec *)set->fields
#endif

#define ROW(r) rows[(r)*ECO_VECTORS]
#define ADDRESSES(r) (*(eco_bits *)&ROW(r))

/* An exponent needs few digits, so the tangent should seldom be what limits the step. */
#define TANGENT_TOLERANCE 1e-5

/* What the phases share; in native code all but the pointers are constants. */
typedef struct {
    eco_lane_set *set;
    eco_batch_shape shape;
    eco_batch_layout at;
} stepper;

ECO_INLINE eco_mask lanes_of(uint32_t lanes, int v)
{
    eco_bits bit;
    ECO_EACH_LANE(l) bit[l] = 1u << l;
    return (eco_mask)((bit & (uint64_t)(lanes >> (v * ECO_WIDTH))) != 0);
}

ECO_INLINE eco_bits select_bits(eco_mask mask, eco_bits a, eco_bits b)
{
    return (eco_bits)eco_vec_select(mask, (eco_vec)a, (eco_vec)b);
}

ECO_INLINE eco_bits following_piece(const stepper *s, eco_vec *rows, eco_bits piece)
{
    const eco_bits next = piece + (uint64_t)s->shape.stride * sizeof(double);
    return select_bits((eco_mask)(next == ADDRESSES(ECO_ROW_RING_END)), ADDRESSES(ECO_ROW_RING), next);
}

ECO_INLINE eco_vec quartic(const eco_vec *c, eco_vec x)
{
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])));
}

ECO_INLINE void propose(eco_vec *rows)
{
    const eco_vec t = ROW(ECO_ROW_TIME), stop = ROW(ECO_ROW_STOP);
    const eco_vec until = eco_vec_min(t + eco_vec_min(ROW(ECO_ROW_STEP), ROW(ECO_ROW_LONGEST)), stop);
    ROW(ECO_ROW_FROM) = t;
    ROW(ECO_ROW_UNTIL) = until;
    ROW(ECO_ROW_LENGTH) = until - t;
}

ECO_INLINE eco_vec stage_time(const eco_vec *rows, int stage)
{
    if (stage >= ECO_PAST_TIMES)
        return ROW(ECO_ROW_UNTIL);
    return ROW(ECO_ROW_FROM) + ECO_DOPRI_C[stage] * ROW(ECO_ROW_LENGTH);
}

/* Serves the stage times that lie after the start of each lane's piece, or all of them from the `first`.
 * Returns the lanes whose last time lies beyond the piece. */
ECO_INLINE eco_mask recall_piece(const stepper *s, eco_vec *rows, int delay, bool first)
{
    __attribute__((unused)) const eco_lane_set *set = s->set;
    const eco_batch_shape *shape = &s->shape;
    FIELDS(fields);
    SHAPED for (int g = shape->first_group[delay]; g < shape->first_group[delay + 1]; g++)
    {
        UNROLLED for (int f = 0; f < ECO_PIECE_GROUP; f += ECO_WIDTH)
        {
            const int offset = shape->groups[g] * ECO_PIECE_GROUP + f;
            eco_load_square(&ADDRESSES(s->at.ahead + delay), offset, fields + offset);
        }
    }
    eco_vec x[ECO_PAST_TIMES];
    UNROLLED for (int j = 0; j < ECO_PAST_TIMES; j++)
    {
        const eco_vec time = stage_time(rows, j + 1) - ROW(s->at.delay + delay);
        x[j] = (time - fields[ECO_PIECE_START]) * fields[ECO_PIECE_INVERSE];
    }
    SHAPED for (int lag = shape->first_lag[delay]; lag < shape->first_lag[delay + 1]; lag++)
    {
        const eco_vec *c = fields + ECO_PIECE_HEAD + ECO_PIECE_TERMS * shape->lag_slot[lag];
        UNROLLED for (int j = 0; j < ECO_PAST_TIMES; j++)
        {
            eco_vec *value = &ROW(s->at.past + j * shape->lags + lag);
            *value = eco_vec_select((x[j] > 0) | -(int64_t)first, quartic(c, x[j]), *value);
        }
    }
    return x[ECO_PAST_TIMES - 1] > 1;
}

ECO_INLINE void recall(const stepper *s, eco_vec *rows, eco_mask active)
{
    SHAPED for (int delay = 0; delay < s->shape.delays; delay++)
    {
        eco_bits *piece = &ADDRESSES(s->at.ahead + delay);
        *piece = ADDRESSES(s->at.cursor + delay);
        eco_mask beyond = recall_piece(s, rows, delay, true);
        for (;;) {
            const eco_bits next = following_piece(s, rows, *piece);
            beyond &= active & (eco_mask)(next != ADDRESSES(ECO_ROW_HEAD));
            if (!eco_mask_any(beyond))
                break;
            *piece = select_bits(beyond, next, *piece);
            beyond = recall_piece(s, rows, delay, false);
        }
    }
}

/* The sum of weights[j] times the slope of stage j, over the stages before `end`. */
ECO_INLINE eco_vec blend(const stepper *s, const eco_vec *rows, int component, const double *weights, int end)
{
    eco_vec sum = weights[0] * ROW(s->at.slope + component);
    UNROLLED for (int j = 1; j < end; j++)
    {
        if (weights[j] != 0)
            sum += weights[j] * ROW(s->at.slope + j * s->shape.size + component);
    }
    return sum;
}

/* Writes the moving inputs of a stage: the time, the components and the lags. */
ECO_INLINE void prepare_stage(const stepper *s, eco_vec *rows, int stage, eco_vec *moving, int stride)
{
    const int size = s->shape.size, lags = s->shape.lags;
    const int past = s->at.past + (stage > ECO_PAST_TIMES ? ECO_PAST_TIMES - 1 : stage - 1) * lags;
    const eco_vec h = ROW(ECO_ROW_LENGTH);
    moving[0] = stage_time(rows, stage);
    SHAPED for (int i = 0; i < size; i++)
    {
        eco_vec value = ROW(s->at.state + i) + h * blend(s, rows, i, ECO_DOPRI_A[stage], stage);
        if (stage == ECO_DOPRI_STAGES - 1) {
            value = eco_vec_select(eco_vec_abs(value) < ECO_LANE_UNDERFLOW, eco_vec_of(0), value);
            ROW(s->at.next + i) = value;
        }
        moving[(1 + i) * stride] = value;
    }
    SHAPED for (int lag = 0; lag < lags; lag++) moving[(1 + size + lag) * stride] = ROW(past + lag);
}

#ifdef ECO_NATIVE
ECO_INLINE void evaluate(const stepper *s, eco_vec *all, int vectors, int stage)
{
    const eco_vec *fixed = (const eco_vec *)s->set->registers;
    for (int v = 0; v < vectors; v++) {
        eco_vec *rows = all + v, moving[NATIVE_MOVING], slopes[NATIVE_MOVING];
        prepare_stage(s, rows, stage, moving, 1);
        rates(fixed + v, moving, slopes, 1);
        SHAPED for (int i = 0; i < s->shape.size; i++) ROW(s->at.slope + stage * s->shape.size + i) = slopes[i];
    }
}
#else
ECO_INLINE void evaluate(const stepper *s, eco_vec *all, int vectors, int stage)
{
    const eco_tape *tape = s->set->tape;
    eco_vec *registers = (eco_vec *)s->set->registers;
    for (int v = 0; v < vectors; v++)
        prepare_stage(s, all + v, stage, registers + tape->fixed_count * ECO_VECTORS + v, ECO_VECTORS);
    ECO_ISA_NAME(eco_lanes_execute)(tape, tape->setup_count, tape->instruction_count, s->set->registers);
    for (int i = 0; i < s->shape.size; i++) {
        eco_vec *slope = all + (s->at.slope + stage * s->shape.size + i) * ECO_VECTORS;
        const eco_vec *result = registers + tape->outputs[i] * ECO_VECTORS;
        UNROLLED for (int v = 0; v < ECO_VECTORS; v++) slope[v] = result[v];
    }
}
#endif

ECO_INLINE eco_vec larger_size(const stepper *s, const eco_vec *rows, int component)
{
    return eco_vec_max(eco_vec_abs(ROW(s->at.state + component)), eco_vec_abs(ROW(s->at.next + component)));
}

/* The mean square of the weighted errors. The tangent's components share one weight. */
ECO_INLINE eco_vec squared_error(const stepper *s, const eco_vec *rows)
{
    const eco_vec h = ROW(ECO_ROW_LENGTH);
    eco_vec sum = eco_vec_of(0), tangent_size = eco_vec_of(ECO_LANE_UNDERFLOW), tangent_error = sum;
    SHAPED for (int i = 0; i < s->shape.states; i++)
    {
        const eco_vec weight = ROW(s->at.floor + i) + s->set->rtol * larger_size(s, rows, i);
        const eco_vec error = h * blend(s, rows, i, ECO_DOPRI_E, ECO_DOPRI_STAGES) / weight;
        sum += error * error;
    }
    if (s->shape.size > s->shape.states) {
        SHAPED for (int i = s->shape.states; i < s->shape.size; i++)
        {
            tangent_size += larger_size(s, rows, i);
            tangent_error += eco_vec_abs(blend(s, rows, i, ECO_DOPRI_E, ECO_DOPRI_STAGES));
        }
        tangent_error = h * tangent_error / (TANGENT_TOLERANCE * tangent_size);
        sum += tangent_error * tangent_error;
    }
    return sum * (1.0 / s->shape.states);
}

/* log2 to within 0.05, read off the bits; NaN counts as huge. */
ECO_INLINE eco_vec rough_log2(eco_vec x)
{
    const eco_bits top = (eco_bits)eco_vec_abs(x) >> 12 | 0x4330000000000000u;
    return ((eco_vec)top - 0x1p52) * 0x1p-40 - 1022.957;
}

/* The proportional-integral controller of Gustafsson (1991), in logarithms of the squared error. */
ECO_INLINE void control(eco_vec *rows, eco_vec error, eco_mask accepted)
{
    const double present = 0.085, previous = 0.02, safety = -0.152, least_log = -40, widest = 2.3;
    const eco_vec log_error = eco_vec_max(rough_log2(error), eco_vec_of(least_log));
    eco_vec change = safety - present * log_error + previous * ROW(ECO_ROW_LOG_ERROR);
    change = eco_vec_max(eco_vec_min(change, eco_vec_of(widest)), eco_vec_of(-widest));
    eco_vec factor = 1 + change * (0.1733 + 0.015 * change); /* the fourth root of 2^change */
    factor *= factor;
    const eco_vec step = ROW(ECO_ROW_LENGTH) * (factor * factor);

    /* A step that a stop cut short says little about the next. */
    const eco_mask landed = accepted & (ROW(ECO_ROW_UNTIL) == ROW(ECO_ROW_STOP));
    ROW(ECO_ROW_STEP) = eco_vec_select(landed, ROW(ECO_ROW_STEP), step);
    ROW(ECO_ROW_LOG_ERROR) = eco_vec_select(accepted & ~landed, log_error, ROW(ECO_ROW_LOG_ERROR));
}

/* The dense output in powers of the step's fraction. Returns the slope at the end, in the same unit. */
ECO_INLINE eco_vec interpolate(const stepper *s, eco_vec *rows, int i, eco_vec c[ECO_PIECE_TERMS])
{
    const eco_vec h = ROW(ECO_ROW_LENGTH), rise = ROW(s->at.next + i) - ROW(s->at.state + i);
    const eco_vec last = h * ROW(s->at.slope + (ECO_DOPRI_STAGES - 1) * s->shape.size + i);
    c[0] = ROW(s->at.state + i);
    c[1] = h * ROW(s->at.slope + i);
    c[4] = h * blend(s, rows, i, ECO_DOPRI_D, ECO_DOPRI_STAGES);
    const eco_vec bow = c[1] - rise, twist = rise - last - bow + c[4];
    c[2] = twist - bow;
    c[3] = -(twist + c[4]);
    UNROLLED for (int j = 0; j < ECO_PIECE_TERMS; j++) ROW(s->at.quartic + i * ECO_PIECE_TERMS + j) = c[j];
    return last;
}

/* The value where the slope changes sign: a secant guess and one Newton step, whose error the value feels
 * only squared. Whatever they give, it is a value that the solution takes within the step. */
ECO_INLINE eco_vec turning_value(const eco_vec c[ECO_PIECE_TERMS], eco_vec last_slope)
{
    const eco_vec d1 = c[2] + c[2], d2 = 3 * c[3], d3 = 4 * c[4];
    eco_vec x = c[1] / (c[1] - last_slope);
    const eco_vec inner = d2 + x * d3, middle = d1 + x * inner;
    x -= (c[1] + x * middle) / (middle + x * (inner + x * d3));
    return quartic(c, eco_vec_min(eco_vec_max(x, eco_vec_of(0)), eco_vec_of(1)));
}

/* Widens the extremes of one state. Returns the lanes that have a turn or a crossing to report. */
ECO_INLINE uint32_t observe(const stepper *s, eco_vec *rows, int v, int i, eco_mask accepted)
{
    eco_lane_set *set = s->set;
    eco_vec c[ECO_PIECE_TERMS];
    const eco_vec last_slope = interpolate(s, rows, i, c);
    const eco_vec end = eco_vec_select(accepted, ROW(s->at.next + i), c[0]);
    const eco_mask turned = accepted & ((c[1] > 0) ^ (last_slope > 0));
    const eco_vec turn = eco_vec_select(turned, turning_value(c, last_slope), end);
    ROW(s->at.lo + i) = eco_vec_min(eco_vec_min(turn, end), ROW(s->at.lo + i));
    ROW(s->at.hi + i) = eco_vec_max(eco_vec_max(turn, end), ROW(s->at.hi + i));
    if (!set->reporting)
        return 0;
    const eco_vec level = ROW(s->at.level + i);
    const uint32_t crossings = eco_mask_lanes((c[0] < level) & (end >= level)) << (v * ECO_WIDTH);
    const uint32_t turns = eco_mask_lanes(turned) << (v * ECO_WIDTH) & set->turns_wanted[i];
    ROW(s->at.turn + i) = turn;
    set->crossed |= crossings;
    set->turned[i] = (v ? set->turned[i] : 0) | turns;
    return crossings | turns;
}

/* Every lane writes its free piece, and those that accepted the step keep it. Returns the full ones. */
ECO_INLINE eco_mask remember(const stepper *s, eco_vec *rows, eco_mask accepted)
{
    __attribute__((unused)) const eco_lane_set *set = s->set;
    const eco_batch_shape *shape = &s->shape;
    FIELDS(fields);
    fields[ECO_PIECE_START] = ROW(ECO_ROW_FROM);
    fields[ECO_PIECE_INVERSE] = 1 / ROW(ECO_ROW_LENGTH);
    SHAPED for (int k = 0; k < shape->kept; k++)
    {
        UNROLLED for (int j = 0; j < ECO_PIECE_TERMS; j++) fields[ECO_PIECE_HEAD + k * ECO_PIECE_TERMS + j] =
            ROW(s->at.quartic + shape->kept_component[k] * ECO_PIECE_TERMS + j);
    }
    SHAPED for (int f = ECO_PIECE_HEAD + shape->kept * ECO_PIECE_TERMS; f < shape->stride; f++) fields[f] =
        eco_vec_of(0);
    eco_bits *head = &ADDRESSES(ECO_ROW_HEAD);
    SHAPED for (int f = 0; f < shape->stride; f += ECO_WIDTH) eco_store_square(head, f, fields + f);
    *head = select_bits(accepted, following_piece(s, rows, *head), *head);

    const eco_bits spare = following_piece(s, rows, *head);
    eco_mask full = {0};
    SHAPED for (int delay = 0; delay < shape->delays; delay++)
    {
        eco_bits *cursor = &ADDRESSES(s->at.cursor + delay);
        *cursor = select_bits(accepted, ADDRESSES(s->at.ahead + delay), *cursor);
        full |= (eco_mask)(*cursor == spare);
    }
    return full & accepted;
}

ECO_INLINE uint32_t conclude(const stepper *s, eco_vec *rows, int v, eco_mask active)
{
    const int size = s->shape.size, last_slope = s->at.slope + (ECO_DOPRI_STAGES - 1) * size;
    const eco_vec error = squared_error(s, rows);
    const eco_mask accepted = active & (error <= 1) & (ROW(ECO_ROW_LENGTH) > 0);
    control(rows, error, accepted);

    uint32_t reports = 0;
    SHAPED for (int i = 0; i < s->shape.states; i++) reports |= observe(s, rows, v, i, accepted);
    if (size > s->shape.states) {
        eco_vec reach = eco_vec_of(0), c[ECO_PIECE_TERMS];
        SHAPED for (int i = s->shape.states; i < size; i++)
        {
            interpolate(s, rows, i, c);
            reach += eco_vec_abs(c[0]);
        }
        ROW(ECO_ROW_REACH) = eco_vec_max(reach, ROW(ECO_ROW_REACH));
    }
    if (s->shape.delays > 0)
        s->set->full |= eco_mask_lanes(remember(s, rows, accepted)) << (v * ECO_WIDTH);
    SHAPED for (int i = 0; i < size; i++)
    {
        ROW(s->at.state + i) = eco_vec_select(accepted, ROW(s->at.next + i), ROW(s->at.state + i));
        ROW(s->at.slope + i) = eco_vec_select(accepted, ROW(last_slope + i), ROW(s->at.slope + i));
    }
    ROW(ECO_ROW_TIME) = eco_vec_select(accepted, ROW(ECO_ROW_UNTIL), ROW(ECO_ROW_TIME));
    ROW(ECO_ROW_FUEL) -= 1;
    const eco_mask due = (ROW(ECO_ROW_TIME) == ROW(ECO_ROW_STOP)) | (ROW(ECO_ROW_FUEL) <= 0);
    s->set->due |= eco_mask_lanes(due & active) << (v * ECO_WIDTH);
    return reports;
}

/* Steps until some lane has something to report. At least one must be active. */
void ECO_ISA_NAME(eco_lane_set_advance)(eco_lane_set *set)
{
#ifdef ECO_NATIVE
    const eco_batch_shape shape = NATIVE_SHAPE;
#else
    const eco_batch_shape shape = *set->shape;
#endif
    const stepper s = {set, shape, eco_batch_lay_out(&shape)};
    const int vectors = (31 - __builtin_clz(set->active)) / ECO_WIDTH + 1;
    eco_vec *all = (eco_vec *)set->rows;
    eco_mask active[ECO_VECTORS];
    for (int v = 0; v < ECO_VECTORS; v++)
        active[v] = lanes_of(set->active, v);
    set->due = set->full = set->crossed = 0;
    for (uint32_t reports = 0; !(reports | set->due | set->full);) {
        for (int v = 0; v < vectors; v++) {
            propose(all + v);
            recall(&s, all + v, active[v]);
        }
        UNROLLED for (int stage = 1; stage < ECO_DOPRI_STAGES; stage++) evaluate(&s, all, vectors, stage);
        for (int v = 0; v < vectors; v++)
            reports |= conclude(&s, all + v, v, active[v]);
    }
}

#endif
