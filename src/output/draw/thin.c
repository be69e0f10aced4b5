/* A line of any length reduced to the points that show. Each stage errs by less than a printer's dot. */
#include "output/draw/draw.h"

#include <math.h>

static const double DOT = 0.24;       /* 300 to the inch */
static const double TOLERANCE = 0.04; /* of a straightened stretch */
static const double OVERSHOOT = 4;    /* lines are cut this far outside the frame */

enum { STRETCH = 256, CROWDED = 4000 };

static const eco_spot LIFT = {NAN, NAN};

typedef struct {
    eco_pool *pool;
    eco_spot *spots;
    int count;
} path;

static void add(path *p, eco_spot spot)
{
    const bool lifted = p->count == 0 || isnan(p->spots[p->count - 1].x);
    if (!(lifted && isnan(spot.x)))
        (void)ECO_PUSH(p->pool, p->spots, p->count, spot);
}

/* Adds the part of a segment within `box` (Liang & Barsky 1984), as Cairo's coordinates are small. */
static void add_clipped(path *p, eco_box box, eco_spot a, eco_spot b)
{
    const eco_spot d = {b.x - a.x, b.y - a.y};
    const double rates[] = {-d.x, d.x, -d.y, d.y};
    const double rooms[] = {a.x - box.left, box.right - a.x, a.y - box.top, box.bottom - a.y};
    double enter = 0, leave = 1;
    for (int i = 0; i < ECO_COUNT(rates); i++) {
        if (rates[i] < 0)
            enter = fmax(enter, rooms[i] / rates[i]);
        else if (rates[i] > 0)
            leave = fmin(leave, rooms[i] / rates[i]);
        else if (rooms[i] < 0)
            leave = -1;
    }
    if (enter > leave)
        return;
    for (int end = p->count > 0 && !isnan(p->spots[p->count - 1].x); end < 2; end++) {
        const double share = end ? leave : enter;
        add(p, (eco_spot){fmin(fmax(a.x + share * d.x, box.left), box.right),
                          fmin(fmax(a.y + share * d.y, box.top), box.bottom)});
    }
    if (leave < 1)
        add(p, LIFT);
}

/* Of the points in one column of dots only the highest, the lowest and the last matter. */
static void trace(path *p, const eco_frame *frame, const eco_marks *marks, eco_box box)
{
    eco_spot pen = LIFT, next = eco_frame_spot(frame, marks, 0);
    for (int i = 0; i < marks->count;) {
        const eco_spot first = next;
        eco_spot low = first, high = first, last = first;
        bool high_first = false;
        for (i++; i < marks->count; i++) {
            next = eco_frame_spot(frame, marks, i);
            if (!(fabs(next.x - first.x) < DOT / 2) || !isfinite(next.y))
                break;
            high_first = next.y > low.y || (high_first && next.y >= high.y);
            low = next.y > low.y ? next : low;
            high = next.y < high.y ? next : high;
            last = next;
        }
        const eco_spot course[] = {first, high_first ? high : low, high_first ? low : high, last};
        for (int k = 0; k < ECO_COUNT(course); k++) {
            const bool finite = isfinite(course[k].x) && isfinite(course[k].y);
            if (!finite)
                add(p, LIFT);
            else if (!isnan(pen.x) && (pen.x != course[k].x || pen.y != course[k].y))
                add_clipped(p, box, pen, course[k]);
            pen = finite ? course[k] : LIFT;
        }
    }
}

/* Douglas & Peucker (1973), with the distance to the segment, so that a line that doubles back stays. */
static void mark_needed(const eco_spot *spots, int first, int last, bool *needed)
{
    const eco_spot a = spots[first], d = {spots[last].x - a.x, spots[last].y - a.y};
    const double length_squared = d.x * d.x + d.y * d.y;
    double worst = TOLERANCE * TOLERANCE;
    int farthest = -1;
    for (int i = first + 1; i < last; i++) {
        const eco_spot v = {spots[i].x - a.x, spots[i].y - a.y};
        const double along = v.x * d.x + v.y * d.y;
        const double share = along <= 0 ? 0 : along >= length_squared ? 1 : along / length_squared;
        const eco_spot off = {v.x - share * d.x, v.y - share * d.y};
        if (off.x * off.x + off.y * off.y > worst) {
            worst = off.x * off.x + off.y * off.y;
            farthest = i;
        }
    }
    needed[first] = needed[last] = true;
    if (farthest >= 0) {
        mark_needed(spots, first, farthest, needed);
        mark_needed(spots, farthest, last, needed);
    }
}

static void straighten(path *p)
{
    bool *needed = ECO_NEW(p->pool, bool, p->count);
    if (!needed)
        return;
    for (int first = 0, last = 0; first<p->count; first = last> first ? last : first + 1) {
        for (last = first; last + 1 < p->count && last - first < STRETCH &&
                           !isnan(p->spots[last].x + p->spots[last + 1].x);)
            last++;
        mark_needed(p->spots, first, last, needed);
    }
    int kept = 0;
    for (int i = 0; i < p->count; i++)
        if (needed[i])
            p->spots[kept++] = p->spots[i];
    p->count = kept;
    eco_pool_release(p->pool, needed);
}

/* An orbit that goes round a thousand times is drawn once: segments over inked dots only are dropped. */
static void drop_retraced(path *p, eco_box box)
{
    const int columns = (int)((box.right - box.left) / DOT) + 2,
              rows = (int)((box.bottom - box.top) / DOT) + 2;
    bool *inked = ECO_NEW(p->pool, bool, (size_t)columns *rows);
    path kept = {.pool = p->pool};
    for (int i = 1; inked && i < p->count; i++) {
        const eco_spot a = p->spots[i - 1], b = p->spots[i];
        const int steps = isnan(a.x + b.x) ? -1 : (int)(fmax(fabs(b.x - a.x), fabs(b.y - a.y)) / DOT) + 1;
        bool fresh = false;
        for (int k = 1; k <= steps; k++) {
            const int column = (int)((a.x + (b.x - a.x) * k / steps - box.left) / DOT);
            const int row = (int)((a.y + (b.y - a.y) * k / steps - box.top) / DOT);
            fresh |= !inked[(size_t)row * columns + column];
            inked[(size_t)row * columns + column] = true;
        }
        if (fresh && (kept.count == 0 || isnan(kept.spots[kept.count - 1].x)))
            add(&kept, a);
        add(&kept, fresh ? b : LIFT);
    }
    eco_pool_release(p->pool, inked);
    eco_pool_release(p->pool, p->spots);
    *p = kept;
}

eco_spot *eco_thin_line(eco_pool *pool, const eco_frame *frame, const eco_marks *marks, int *count)
{
    const eco_box box = {frame->box.left - OVERSHOOT, frame->box.top - OVERSHOOT,
                         frame->box.right + OVERSHOOT, frame->box.bottom + OVERSHOOT};
    path p = {.pool = pool};
    trace(&p, frame, marks, box);
    straighten(&p);
    if (p.count > CROWDED && marks->pen.dash == ECO_SOLID)
        drop_retraced(&p, box);
    *count = p.count;
    return p.spots;
}
