/* Which equilibria are stable at a point of the box, found afresh and so independently of the curves. */
#ifndef ECO_BRANCH_CURVES_CENSUS_H
#define ECO_BRANCH_CURVES_CENSUS_H

#include "branch/curves/cells.h"
#include "branch/curves/charting.h"
#include "steady/finder.h"

typedef struct {
    eco_charting *c;
    eco_finder *finder;
    eco_chart_region *regions; /* each answer so far, as yet without patches */
    int region_count;
    double work, budget; /* in the units of eco_spectrum.work */
    double *x, *uncertainty;
} eco_census;

eco_status eco_census_init(eco_census *census, eco_charting *c);

/* Sets *region to the answer at a point of the unit square. */
eco_status eco_census_take(eco_census *census, eco_vertex point, int *region);

/* The answer where nothing is known. */
eco_status eco_census_unknown(eco_census *census, eco_vertex point, int *region);

#endif
