#include "output/draw/scale.h"

#include <math.h>

static const double MARGIN = 0.045; /* of the range, between the data and the frame */

typedef struct {
    double lo, hi; /* NaN while empty; logarithms on a log axis */
} extent;

static void reach(extent *e, double value, bool log)
{
    const double place = log ? log10(value) : value;
    if (!isfinite(place))
        return;
    e->lo = place >= e->lo ? e->lo : place;
    e->hi = place <= e->hi ? e->hi : place;
}

static bool is_shown(const eco_panel *panel, const eco_marks *marks, int i)
{
    for (int axis = 0; axis < ECO_COUNT(marks->at); axis++) {
        const double value = marks->at[axis] ? marks->at[axis][i] : 0;
        if (!isfinite(value) ||
            (marks->at[axis] && (value < panel->axes[axis].lo || value > panel->axes[axis].hi)))
            return false;
    }
    return true;
}

/* A curve over time or a parameter runs from one side of the frame to the other. */
static bool fills_axis(const eco_panel *panel, const eco_marks *marks, eco_axis_name axis)
{
    if (axis != ECO_X || panel->is_3d || (marks->kind != ECO_MARKS_LINE && marks->kind != ECO_MARKS_AREA))
        return false;
    for (int i = 1; marks->kind == ECO_MARKS_LINE && i < marks->count; i++)
        if (marks->at[ECO_X][i] < marks->at[ECO_X][i - 1])
            return false;
    return true;
}

static void measure_marks(const eco_panel *panel, const eco_marks *marks, eco_axis_name axis, extent *tight,
                          extent *loose)
{
    const bool log = panel->axes[axis].log;
    const double *values = marks->at[axis];
    if (!values || marks->kind == ECO_MARKS_RULE || marks->kind == ECO_MARKS_STRIP)
        return;
    if (marks->cells) {
        const int cells = axis == ECO_X ? marks->grid.columns : marks->grid.rows;
        const double half = cells > 1 ? (values[1] - values[0]) / (cells - 1) / 2 : 0;
        reach(tight, log ? values[0] : values[0] - half, log);
        reach(tight, values[1] + half, log);
        return;
    }
    extent *e = fills_axis(panel, marks, axis) ? tight : loose;
    const double half = marks->kind == ECO_MARKS_BARS && marks->axis == axis ? marks->width / 2 : 0;
    /* A line that leaves the frame sideways must still have room up to where it leaves. */
    const bool joined = marks->kind == ECO_MARKS_LINE || marks->kind == ECO_MARKS_AREA;
    bool any = false;
    for (int i = 0; i < marks->count; i++)
        if (is_shown(panel, marks, i)) {
            reach(e, values[i] - half, log);
            reach(e, values[i] + half, log);
            any = true;
        }
    for (int i = 0; joined && !any && marks->count == 2 && i < marks->count; i++)
        reach(e, values[i], log);
}

static void spread(extent *e, bool log, bool fixed_lo, bool fixed_hi)
{
    const double anchor = fixed_lo || isnan(e->hi) ? e->lo : e->hi;
    if (isnan(anchor)) {
        *e = (extent){0, 1};
        return;
    }
    const double size = log ? 1 : fmax(fabs(e->lo), fabs(e->hi));
    const double least = fixed_lo && fixed_hi ? 1e-13 : ECO_LEAST_SPREAD;
    if (e->hi - e->lo > fmax(least * size, ECO_SMALLEST_SHOWN))
        return;
    const double half = log ? 0.5 : fabs(anchor) > ECO_SMALLEST_SHOWN ? 0.1 * fabs(anchor) : 1;
    *e = (extent){anchor - (fixed_lo && !fixed_hi ? 0 : half), anchor + (fixed_hi && !fixed_lo ? 0 : half)};
}

/* NaN stays NaN. */
static double within(double value, double most)
{
    return value > most ? most : value < -most ? -most : value;
}

void eco_scale_fit(eco_scale *scale, const eco_panel *panel, eco_axis_name axis)
{
    const eco_axis *a = &panel->axes[axis];
    scale->log = a->log && !a->names;
    scale->named = a->names != NULL;
    if (a->names) {
        scale->lo = axis == ECO_Y ? a->name_count - 0.35 : -0.65;
        scale->hi = axis == ECO_Y ? -0.65 : a->name_count - 0.35;
        return;
    }
    extent tight = {NAN, NAN}, loose = tight, low = tight, high = tight;
    for (int i = 0; i < panel->marks_count; i++)
        measure_marks(panel, &panel->marks[i], axis, &tight, &loose);
    reach(&tight, a->reach_lo, a->log);
    reach(&tight, a->reach_hi, a->log);
    reach(&low, a->lo, a->log);
    reach(&high, a->hi, a->log);
    const bool fixed_lo = !isnan(low.lo), fixed_hi = !isnan(high.hi);
    const double most = a->log ? log10(ECO_LARGEST_SHOWN) : ECO_LARGEST_SHOWN;
    extent e = {within(fixed_lo ? low.lo : fmin(tight.lo, loose.lo), most),
                within(fixed_hi ? high.hi : fmax(tight.hi, loose.hi), most)};
    const double margin = MARGIN * (e.hi - e.lo);
    e.lo = fixed_lo ? e.lo : within(fmin(e.lo, loose.lo - margin), most);
    e.hi = fixed_hi ? e.hi : within(fmax(e.hi, loose.hi + margin), most);
    spread(&e, a->log, fixed_lo, fixed_hi);
    scale->lo = a->log ? pow(10, e.lo) : e.lo;
    scale->hi = a->log ? pow(10, e.hi) : e.hi;
}

double eco_scale_share(const eco_scale *scale, double value)
{
    if (scale->log)
        return (log10(value) - log10(scale->lo)) / (log10(scale->hi) - log10(scale->lo));
    return (value - scale->lo) / (scale->hi - scale->lo);
}

static void add_tick(eco_scale *scale, double value, const char *label)
{
    const double share = eco_scale_share(scale, value);
    if (share > -1e-9 && share < 1 + 1e-9 && scale->tick_count < ECO_MAX_TICKS)
        scale->ticks[scale->tick_count++] = (eco_tick){value, label};
}

static int multiples_within(const eco_scale *scale, double step)
{
    return (int)(floor(scale->hi / step + 1e-9) - ceil(scale->lo / step - 1e-9)) + 1;
}

static void tick_evenly(eco_scale *scale, eco_pool *pool, double wanted)
{
    static const int leads[] = {1, 2, 5};
    const int base = (int)floor(log10((scale->hi - scale->lo) / wanted)) - 1;
    int lead = 1, power = base;
    for (int i = 0; multiples_within(scale, lead * pow(10, power)) > wanted; i++) {
        if (multiples_within(scale, leads[i % 3] * pow(10, base + (int)(i / 3))) < (wanted < 3 ? 2 : 3))
            break;
        lead = leads[i % 3];
        power = base + i / 3;
    }
    const double step = lead * pow(10, power), first = ceil(scale->lo / step - 1e-9);
    const int magnitude = (int)floor(log10(fmax(fabs(scale->lo), fabs(scale->hi))) + 1e-9);
    const bool plain = magnitude >= -3 && magnitude <= 5;
    for (int i = 0; i < multiples_within(scale, step); i++) {
        const double value = (first + i) * step;
        add_tick(scale, value,
                 value == 0 ? "0"
                 : plain    ? eco_phrase(pool, "$%.*f$", power < 0 ? -power : 0, value)
                         : eco_phrase(pool, "$%.*f\\times10^{%d}$", magnitude > power ? magnitude - power : 0,
                                      value / pow(10, magnitude), magnitude));
    }
}

static void tick_decades(eco_scale *scale, eco_pool *pool, double wanted)
{
    static const int strides[] = {1, 2, 3, 4, 5, 10, 20, 25, 50, 100, 200};
    const double decades = log10(scale->hi) - log10(scale->lo);
    int stride = 1;
    for (int i = 0; i < ECO_COUNT(strides) && decades / stride > fmax(wanted, 4); i++)
        stride = strides[i];
    const bool plain = scale->lo > 2e-4 && scale->hi < 1e4;
    for (int power = (int)floor(log10(scale->lo)); power <= (int)ceil(log10(scale->hi)); power++) {
        if (power % stride == 0)
            add_tick(scale, pow(10, power),
                     plain ? eco_phrase(pool, "%g", pow(10, power)) : eco_phrase(pool, "$10^{%d}$", power));
        else if (stride <= 5)
            add_tick(scale, pow(10, power), NULL);
        for (int lead = 2; stride == 1 && decades < 8 && lead < 10; lead++) {
            const bool labelled = decades < 2 && (lead == 2 || lead == 5);
            const double value = lead * pow(10, power);
            add_tick(scale, value,
                     !labelled ? NULL
                     : plain   ? eco_phrase(pool, "%g", value)
                               : eco_phrase(pool, "$%d\\times10^{%d}$", lead, power));
        }
    }
}

void eco_scale_tick(eco_scale *scale, eco_pool *pool, const eco_axis *axis, double wanted)
{
    scale->tick_count = 0;
    if (scale->named) {
        const int stride = 1 + (axis->name_count - 1) / ECO_MAX_TICKS;
        for (int i = 0; i < axis->name_count; i += stride)
            add_tick(scale, i, axis->names[i] ? axis->names[i] : "");
    } else if (scale->log && scale->hi > 10 * scale->lo) {
        tick_decades(scale, pool, wanted);
    } else {
        tick_evenly(scale, pool, fmax(wanted, 2));
    }
}
