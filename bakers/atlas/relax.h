// Undoes most of the foreshortening in a projected chart.
#ifndef KILN_BAKERS_ATLAS_RELAX_H
#define KILN_BAKERS_ATLAS_RELAX_H

#include "bakers/atlas/chart_set.h"
#include "bakers/atlas/topology.h"

typedef struct ProjectedChart {
    const Topology *topology;
    Vec3 axis;   // along which it was projected, onto vec3_frame()
    Face *faces; // best in an order in which each shares an edge with an earlier one
    uint32_t count;
    const uint32_t *slots; // for each triangle of the chart, `first_slot` plus its place in `faces`
    uint32_t first_slot;
} ProjectedChart;

// Moves the corners and returns true, if that flips no face and lessens the distortion. The outline may then
// cross itself.
bool relax_chart(const ProjectedChart *chart);

#endif
