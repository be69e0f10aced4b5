/* An explicit Runge-Kutta pair over lanes, each with its own time, step and past. A step has four phases:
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

#include "survey/batch/rows.h"
#include "survey/batch/tableau.h"
#include "survey/batch/transpose.h"

#define UNROLLED _Pragma("GCC unroll 8")
#ifdef ECO_NATIVE
#define SHAPED _Pragma("GCC unroll 12")
#define FIELDS(name) eco_vec name[NATIVE_STRIDE]
#define LAGGED(name) eco_vec name[ECO_PAST_TIMES * NATIVE_MOVING]
#else
#define SHAPED
#define FIELDS(name) eco_vec *name = (eco_vec *)set->scratch
#define LAGGED(name) eco_vec *name = (eco_vec *)s->set->scratch + s->shape.stride
#endif

#define ROW(r) rows[(r)*ECO_VECTORS]
#define ADDRESSES(r) (*(eco_bits *)&ROW(r))

/* An exponent needs few digits, so the tangent should seldom be what limits the step. */
#define TANGENT_TOLERANCE 1e-5

/* Rounding may put a time both just inside a piece and just after the start of the next. A lane that is this
 * near the end asks for the next piece itself, so that it does not matter whether a neighbour does. */
#define JOINT 1e-9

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

#if ECO_WIDTH == 8
ECO_INLINE uint8_t positive_lanes(eco_vec x)
{
    uint8_t lanes;
    __asm__("vcmpltpd %1, %2, %0" : "=Yk"(lanes) : "v"(x), "v"(eco_vec_of(0)));
    return lanes;
}
#endif

/* x > 0 ? a : b. It is the hottest choice, and gcc makes three instructions of the blend. */
ECO_INLINE eco_vec where_positive(eco_vec x, eco_vec a, eco_vec b)
{
#if ECO_WIDTH == 8
    __asm__("vblendmpd %2, %3, %0%{%1%}" : "=v"(b) : "Yk"(positive_lanes(x)), "v"(a), "v"(b));
    return b;
#else
    return eco_vec_select(x > 0, a, b);
#endif
}

ECO_INLINE eco_bits following_piece(const stepper *s, eco_vec *rows, eco_bits piece)
{
    const eco_bits next = piece + (uint64_t)s->shape.stride * sizeof(double);
    return select_bits((eco_mask)(next == ADDRESSES(ECO_ROW_RING_END)), ADDRESSES(ECO_ROW_RING), next);
}

/* By Estrin's scheme, whose chain of dependent operations is shorter than Horner's. */
ECO_INLINE eco_vec quartic(const eco_vec *c, eco_vec x)
{
    const eco_vec square = x * x;
    return (c[0] + x * c[1]) + square * ((c[2] + x * c[3]) + square * c[4]);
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
    return ROW(ECO_ROW_FROM) + ECO_PAIR_C[stage] * ROW(ECO_ROW_LENGTH);
}

/* Serves the times from `first` to `end`: in all lanes, or only in those whose piece starts before them. */
ECO_INLINE void serve(const stepper *s, int delay, const eco_vec *fields, const eco_vec *places, int first,
                      int end, bool all_lanes, eco_vec *lagged)
{
    SHAPED for (int lag = s->shape.first_lag[delay]; lag < s->shape.first_lag[delay + 1]; lag++)
    {
        const eco_vec *c = fields + ECO_PIECE_HEAD + ECO_PIECE_TERMS * s->shape.lag_slot[lag];
        UNROLLED for (int j = first; j < end; j++)
        {
            eco_vec *value = &lagged[lag * ECO_PAST_TIMES + j];
            if (all_lanes)
                *value = quartic(c, places[j]);
            else
                *value = where_positive(places[j], quartic(c, places[j]), *value);
        }
    }
}

/* Reads one piece of each lane. Returns the place of the last time in it, as a fraction of its length. */
ECO_INLINE eco_vec recall_piece(const stepper *s, eco_vec *rows, int delay, const eco_vec *times,
                                eco_bits piece, bool first, eco_vec *lagged)
{
    enum { EARLY_TIMES = 2 }; /* the others lie together near the end of the step */
    __attribute__((unused)) const eco_lane_set *set = s->set;
    const eco_batch_shape *shape = &s->shape;
    FIELDS(fields);
    eco_bits *addresses = &ADDRESSES(s->at.ahead + delay);
    *addresses = piece;
    __asm__("" : "+m"(*addresses)); /* loading the addresses is faster than taking the vector apart */
    SHAPED for (int g = shape->first_group[delay]; g < shape->first_group[delay + 1]; g++)
    {
        UNROLLED for (int f = 0; f < ECO_PIECE_GROUP; f += ECO_WIDTH)
        {
            const int offset = shape->groups[g] * ECO_PIECE_GROUP + f;
            eco_load_square(addresses, offset, fields + offset);
        }
    }
    eco_vec places[ECO_PAST_TIMES];
    UNROLLED for (int j = 0; j < ECO_PAST_TIMES; j++) places[j] =
        (times[j] - fields[ECO_PIECE_START]) * fields[ECO_PIECE_INVERSE];
    if (first || eco_mask_any(places[EARLY_TIMES - 1] > 0))
        serve(s, delay, fields, places, 0, EARLY_TIMES, first, lagged);
    serve(s, delay, fields, places, EARLY_TIMES, ECO_PAST_TIMES, first, lagged);
    return places[ECO_PAST_TIMES - 1];
}

/* All lanes walk on through their rings until the last of them is served. A piece that starts too late
 * changes nothing, and so the next address never waits for a comparison. */
ECO_INLINE void recall(const stepper *s, eco_vec *rows, eco_mask active)
{
    SHAPED for (int delay = 0; delay < s->shape.delays; delay++)
    {
        LAGGED(lagged);
        eco_vec times[ECO_PAST_TIMES];
        UNROLLED for (int j = 0; j < ECO_PAST_TIMES; j++) times[j] =
            stage_time(rows, j + 1) - ROW(s->at.delay + delay);
        eco_bits piece = ADDRESSES(s->at.cursor + delay), reached = piece;
        eco_vec place = recall_piece(s, rows, delay, times, piece, true, lagged);
        for (;;) {
            const eco_bits next = following_piece(s, rows, piece);
            const eco_mask exists = (eco_mask)(next != ADDRESSES(ECO_ROW_HEAD));
            if (!eco_mask_any(active & exists & (place > 1 - JOINT)))
                break;
            piece = select_bits(exists, next, piece);
            place = recall_piece(s, rows, delay, times, piece, false, lagged);
            reached = (eco_bits)where_positive(place, (eco_vec)piece, (eco_vec)reached);
        }
        ADDRESSES(s->at.ahead + delay) = reached;
        SHAPED for (int lag = s->shape.first_lag[delay]; lag < s->shape.first_lag[delay + 1]; lag++)
        {
            UNROLLED for (int j = 0; j < ECO_PAST_TIMES; j++) ROW(s->at.past + j * s->shape.lags + lag) =
                lagged[lag * ECO_PAST_TIMES + j];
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
        eco_vec value = ROW(s->at.state + i) + h * blend(s, rows, i, ECO_PAIR_A[stage], stage);
        if (stage == ECO_PAIR_STAGES - 1) {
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
        SHAPED for (int i = 0; i < s->shape.size; i++) ROW(s->at.slope + stage * s->shape.size + i) =
            slopes[i];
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
        const eco_vec error = h * blend(s, rows, i, ECO_PAIR_E, ECO_PAIR_STAGES) / weight;
        sum += error * error;
    }
    if (s->shape.size > s->shape.states) {
        SHAPED for (int i = s->shape.states; i < s->shape.size; i++)
        {
            tangent_size += larger_size(s, rows, i);
            tangent_error += eco_vec_abs(blend(s, rows, i, ECO_PAIR_E, ECO_PAIR_STAGES));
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
    const double present = 0.085, previous = 0.02, safety = -0.1, least_log = -40, widest = 2.3;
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

/* The slope at the end of the attempt, per fraction of the step. */
ECO_INLINE eco_vec final_slope(const stepper *s, const eco_vec *rows, int i)
{
    return ROW(ECO_ROW_LENGTH) * ROW(s->at.slope + (ECO_PAIR_STAGES - 1) * s->shape.size + i);
}

#define TERM(i, j) ROW(s->at.quartic + (i)*ECO_PIECE_TERMS + (j))

/* The dense output in powers of the step's fraction. */
ECO_INLINE void interpolate(const stepper *s, eco_vec *rows, int i)
{
    const eco_vec h = ROW(ECO_ROW_LENGTH), start = ROW(s->at.state + i), rise = ROW(s->at.next + i) - start;
    const eco_vec first = h * ROW(s->at.slope + i), top = h * blend(s, rows, i, ECO_PAIR_D, ECO_PAIR_STAGES);
    const eco_vec bow = first - rise, twist = rise - final_slope(s, rows, i) - bow + top;
    TERM(i, 0) = start;
    TERM(i, 1) = first;
    TERM(i, 2) = twist - bow;
    TERM(i, 3) = -(twist + top);
    TERM(i, 4) = top;
}

/* Where the slope would change sign: a secant guess and one Newton step, whose error the value there feels
 * only squared. Whatever they give, it is a place within the step. */
ECO_INLINE eco_vec turning_place(const stepper *s, const eco_vec *rows, int i)
{
    const eco_vec d0 = TERM(i, 1), d1 = TERM(i, 2) + TERM(i, 2), d2 = 3 * TERM(i, 3), d3 = 4 * TERM(i, 4);
    eco_vec x = d0 / (d0 - final_slope(s, rows, i));
    const eco_vec inner = d2 + x * d3, middle = d1 + x * inner;
    x -= (d0 + x * middle) / (middle + x * (inner + x * d3));
    return eco_vec_min(eco_vec_max(x, eco_vec_of(0)), eco_vec_of(1));
}

/* Widens the extremes of one state, whose row `turn` holds its turning place and is left with the value.
 * Returns the lanes that have a turn or a crossing to report. */
ECO_INLINE uint32_t observe(const stepper *s, eco_vec *rows, int v, int i, eco_mask accepted, bool watched)
{
    eco_lane_set *set = s->set;
    const eco_vec c[ECO_PIECE_TERMS] = {TERM(i, 0), TERM(i, 1), TERM(i, 2), TERM(i, 3), TERM(i, 4)};
    const eco_vec end = eco_vec_select(accepted, ROW(s->at.next + i), c[0]);
    ROW(s->at.lo + i) = eco_vec_min(end, ROW(s->at.lo + i));
    ROW(s->at.hi + i) = eco_vec_max(end, ROW(s->at.hi + i));
    if (!watched)
        return 0;
    const eco_mask turned =
        accepted & (ROW(ECO_ROW_WATCHED) > 0) & ((c[1] > 0) ^ (final_slope(s, rows, i) > 0));
    const eco_vec turn = eco_vec_select(turned, quartic(c, ROW(s->at.turn + i)), end);
    ROW(s->at.lo + i) = eco_vec_min(turn, ROW(s->at.lo + i));
    ROW(s->at.hi + i) = eco_vec_max(turn, ROW(s->at.hi + i));
    if (!set->reporting)
        return 0;
    const eco_vec level = ROW(s->at.level + i);
    const uint32_t crossings = eco_mask_lanes((c[0] < level) & (end >= level)) << (v * ECO_WIDTH);
    const uint32_t turns = eco_mask_lanes(turned) << (v * ECO_WIDTH) & set->turns_wanted[i];
    ROW(s->at.turn + i) = turn;
    set->crossed |= crossings;
    set->turned[i] |= turns;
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

ECO_INLINE void commit(const stepper *s, eco_vec *rows, int v, eco_mask accepted)
{
    const int size = s->shape.size, last_slope = s->at.slope + (ECO_PAIR_STAGES - 1) * size;
    if (size > s->shape.states) {
        eco_vec reach = eco_vec_of(0);
        SHAPED for (int i = s->shape.states; i < size; i++) reach += eco_vec_abs(ROW(s->at.state + i));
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
    s->set->due |= eco_mask_lanes(due) << (v * ECO_WIDTH) & s->set->active;
}

/* Each loop is short, so that the processor can overlap the long chains of several vectors. */
#define EACH_VECTOR for (eco_vec *rows = all; rows < all + vectors; rows++)

ECO_INLINE uint32_t conclude(const stepper *s, eco_vec *all, int vectors, const eco_mask *active,
                             const bool *watched)
{
    eco_vec errors[ECO_VECTORS];
    eco_mask accepted[ECO_VECTORS];
    EACH_VECTOR
    {
        errors[rows - all] = squared_error(s, rows);
        SHAPED for (int i = 0; i < s->shape.size; i++) interpolate(s, rows, i);
    }
    for (int v = 0; v < vectors; v++) {
        accepted[v] = active[v] & (errors[v] <= 1) & (all[ECO_ROW_LENGTH * ECO_VECTORS + v] > 0);
        control(all + v, errors[v], accepted[v]);
    }
    EACH_VECTOR
    {
        SHAPED for (int i = 0; i < s->shape.states; i++) if (watched[rows - all]) ROW(s->at.turn + i) =
            turning_place(s, rows, i);
    }
    uint32_t reports = 0;
    for (int v = 0; v < vectors; v++) {
        SHAPED for (int i = 0; i < s->shape.states; i++) reports |=
            observe(s, all + v, v, i, accepted[v], watched[v]);
        commit(s, all + v, v, accepted[v]);
    }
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
    bool watched[ECO_VECTORS];
    for (int v = 0; v < ECO_VECTORS; v++) {
        active[v] = lanes_of(set->active, v);
        watched[v] = eco_mask_any(active[v] & (all[ECO_ROW_WATCHED * ECO_VECTORS + v] > 0));
    }
    for (int i = 0; i < shape.states; i++)
        set->turned[i] = 0;
    set->due = set->full = set->crossed = 0;
    for (uint32_t reports = 0; !(reports | set->due | set->full);) {
        for (int v = 0; v < vectors; v++)
            propose(all + v);
        for (int v = 0; v < vectors; v++)
            recall(&s, all + v, active[v]);
        UNROLLED for (int stage = 1; stage < ECO_PAIR_STAGES; stage++) evaluate(&s, all, vectors, stage);
        reports = conclude(&s, all, vectors, active, watched);
    }
}

#endif
