/* Cycles and tori, from the returns of the solution to a Poincare section. Returns are compared in units of
 * each state's swing, so that a cycle which is still growing or shrinking never seems to repeat. */
#include "survey/sweep/judge.h"

enum { FEWEST_CYCLES = 4, FEWEST_RETURNS = 8, TORUS_RETURNS = 96, TORUS_SAMPLES = 48 };

#define CONVERGED 1e-3     /* the distance left to a cycle that the returns approach geometrically */
#define CONTRACTION 0.3    /* from one third of the returns to the next; a steady drift gives at least 0.5 */
#define JITTER 2e-4        /* the scatter about a sensitive cycle, such as one that dips very low */
#define COARSEST_NOISE 0.01
#define ENVELOPE_CHANGE 0.01

typedef struct {
    const eco_section *section;
    int count;     /* usable returns; the first of the ring only dates the second */
    int64_t first; /* the number of the first usable one */
    double noise;  /* a distance that errors of integration can explain */
    double weights[ECO_RETURN_HEAD + ECO_RETURN_STATES];
} sequence;

static const double *entry(const sequence *s, int k)
{
    return s->section->returns + (s->first + k) % ECO_MAX_RETURNS * s->section->width;
}

static double time_of(const sequence *s, int k)
{
    return entry(s, k)[ECO_RETURN_TIME];
}

static double apart(const sequence *s, int j, int k)
{
    const double *a = entry(s, j), *b = entry(s, k);
    const double interval = a[ECO_RETURN_TIME] - time_of(s, j - 1) - (b[ECO_RETURN_TIME] - time_of(s, k - 1));
    double distance = fabs(interval) * s->weights[ECO_RETURN_TIME];
    for (int f = ECO_RETURN_PEAK; f < s->section->width; f++) {
        const double part = fabs(a[f] - b[f]) * s->weights[f];
        distance = part > distance ? part : distance;
    }
    return distance;
}

static bool read_sequence(sequence *s, const eco_judge *judge, const eco_trial *trial)
{
    const eco_section *section = &trial->section;
    const int held = section->count < ECO_MAX_RETURNS ? (int)section->count : ECO_MAX_RETURNS;
    *s = (sequence){.section = section, .count = held - 1, .first = section->count - held + 1};
    if (section->state < 0 || s->count < FEWEST_RETURNS || judge->courses[section->state].fate != ECO_LIVING)
        return false;
    const eco_course *chosen = &judge->courses[section->state];
    s->noise = chosen->noise / chosen->swing;
    s->weights[ECO_RETURN_TIME] = s->count / (time_of(s, s->count - 1) - time_of(s, -1));
    s->weights[ECO_RETURN_PEAK] = 1 / chosen->swing;
    for (int i = 0; i < section->width - ECO_RETURN_HEAD; i++) {
        const eco_course *c = &judge->courses[i];
        s->weights[ECO_RETURN_HEAD + i] = c->fate == ECO_LIVING ? 1 / fmax(c->swing, c->noise / s->noise) : 0;
    }
    const double silence = trial->to - time_of(s, s->count - 1); /* a run that has stopped returning */
    return s->noise <= COARSEST_NOISE && silence < (trial->to - trial->from) / ECO_QUARTERS;
}

/* For each third of the returns, the farthest that one lies from its counterpart in the last cycle. */
static void measure_thirds(const sequence *s, int length, double thirds[3])
{
    const int earlier = s->count - length;
    thirds[0] = thirds[1] = thirds[2] = 0;
    for (int k = 0; k < earlier; k++) {
        const int counterpart = k + (s->count - 1 - k) / length * length;
        thirds[3 * k / earlier] = fmax(thirds[3 * k / earlier], apart(s, k, counterpart));
    }
}

/* A cycle that is approached in alternation seems at first to have twice its length. */
static int least_length(const sequence *s, int length, double uncertainty)
{
    for (int shorter = 1; shorter < length; shorter++) {
        bool repeats = length % shorter == 0;
        for (int k = s->count - length; k < s->count && repeats; k++)
            repeats = apart(s, k, k - shorter) <= 4 * uncertainty;
        if (repeats)
            return shorter;
    }
    return length;
}

static bool envelope_holds(const eco_judge *judge, double share)
{
    for (int i = 0; i < judge->n; i++) {
        const eco_course *c = &judge->courses[i];
        if (c->fate == ECO_LIVING && fmax(fabs(c->hi[3] - c->hi[2]), fabs(c->lo[3] - c->lo[2])) > share * c->swing + c->noise)
            return false;
    }
    return true;
}

eco_verdict eco_judge_cycle(eco_judge *judge, const eco_trial *trial)
{
    eco_verdict verdict = eco_verdict_of(ECO_ATTRACTOR_UNDECIDED, false, "");
    sequence s;
    if (!read_sequence(&s, judge, trial) || !envelope_holds(judge, ENVELOPE_CHANGE))
        return verdict;
    const int last = s.count - 1;
    for (int length = 1; length * FEWEST_CYCLES <= s.count; length++) {
        if (apart(&s, last, last - length) > fmax(CONVERGED, s.noise))
            continue;
        double e[3];
        measure_thirds(&s, length, e);
        const double worst = fmax(e[0], fmax(e[1], e[2]));

        /* On a neutral cycle, the errors of the steps add up. */
        const bool repeats = worst <= s.noise || (worst <= CONVERGED && worst <= s.noise * s.count / FEWEST_RETURNS);
        const bool converges = e[2] <= CONVERGED && e[1] <= fmax(s.noise, CONTRACTION * e[0]) &&
                               e[2] <= fmax(s.noise, CONTRACTION * e[1]);
        const bool jitters = worst <= JITTER && e[2] >= 2 * CONTRACTION * worst;
        if (!repeats && !converges && !jitters)
            continue;
        const int cycles = s.count / length / 3, least = least_length(&s, length, fmax(e[2], s.noise));
        verdict.period = (time_of(&s, last) - time_of(&s, last - cycles * length)) * least / (cycles * length);
        if (least == 1 && eco_judge_may_spiral(judge, verdict.period, fmax(e[2], s.noise), (time_of(&s, last) - time_of(&s, 0)) / 3))
            return eco_verdict_of(ECO_ATTRACTOR_UNDECIDED, false,
                                  "too near a Hopf point to tell a cycle from a slow spiral");
        verdict.attractor = ECO_ATTRACTOR_PERIODIC;
        verdict.firm = fmax(e[1], e[2]) <= s.noise;
        break;
    }
    return verdict;
}

/* The mean distance between returns that lie `shift` apart, over `count` of them from `first` on. */
static double mean_apart(const sequence *s, int shift, int first, int count, int stride)
{
    double sum = 0;
    int terms = 0;
    for (int k = first; k < first + count; k += stride, terms++)
        sum += apart(s, k, k + shift);
    return sum / terms;
}

/* A rotation of a closed curve nearly repeats after certain counts of returns, the denominators of its
 * continued fraction, and equally well all round the curve. The small slip at the best of them must add up
 * to cover the gaps, or the returns are clusters; and the gaps must keep their width, or it is a spiral. */
bool eco_judge_torus(const eco_judge *judge, const eco_trial *trial)
{
    const double near_repeat = 0.2, steadiness = 0.01, clear_of_noise = 30, envelope = 0.1;
    sequence s;
    if (!read_sequence(&s, judge, trial) || s.count < TORUS_RETURNS || !envelope_holds(judge, envelope))
        return false;
    double slip = INFINITY, gap = INFINITY, width = 0;
    int best = 0, neighbour = 0, widest = 0;
    for (int shift = 1; shift <= s.count / 3; shift++) {
        const double mean = mean_apart(&s, shift, 0, s.count - shift, 1 + s.count / TORUS_SAMPLES);
        if (mean > width) {
            width = mean;
            widest = shift;
        }
        if (mean < slip) {
            gap = slip;
            neighbour = best;
            slip = mean;
            best = shift;
        }
    }
    if (best < 2 || width < clear_of_noise * s.noise || slip > near_repeat * width ||
        slip < s.noise || slip * s.count / best < gap / 2)
        return false;
    const int shifts[2] = {neighbour, widest}, block = s.count / 3 / best * best;
    for (int j = 0; j < 2; j++) {
        const double early = mean_apart(&s, shifts[j], 0, block, 1);
        const double late = mean_apart(&s, shifts[j], s.count - shifts[j] - block, block, 1);
        if (fabs(late - early) > (j == 0 ? 5 : 1) * steadiness * early)
            return false;
    }
    return true;
}
