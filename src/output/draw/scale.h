/* The range of an axis, and its ticks. */
#ifndef ECO_OUTPUT_SCALE_H
#define ECO_OUTPUT_SCALE_H

#include "output/scene.h"

enum { ECO_MAX_TICKS = 128 };

typedef struct {
    double value;
    const char *label; /* NULL for a minor tick */
} eco_tick;

typedef struct {
    double lo, hi; /* finite and apart; lo > hi only for names, which run downwards */
    bool log, named;
    eco_tick ticks[ECO_MAX_TICKS];
    int tick_count;
} eco_scale;

/* The range that shows a panel's data along one axis. */
void eco_scale_fit(eco_scale *scale, const eco_panel *panel, eco_axis_name axis);

/* Chooses round values, about `wanted` of them at most but never fewer than two. */
void eco_scale_tick(eco_scale *scale, eco_pool *pool, const eco_axis *axis, double wanted);

/* 0 at lo and 1 at hi; not finite for a value that the axis cannot show. */
double eco_scale_share(const eco_scale *scale, double value);

#endif
