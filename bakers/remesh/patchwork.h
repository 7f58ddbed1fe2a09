// A geometry's triangles in small, connected patches, each of which takes one verdict on what can be seen.
#ifndef KILN_BAKERS_REMESH_PATCHWORK_H
#define KILN_BAKERS_REMESH_PATCHWORK_H

#include "bakers/remesh/adjacency.h"

#define MOST_GROWTH 8 // of a patch of several triangles, times the least area

// Triangles without an area are patches of their own.
typedef struct Patchwork {
    uint32_t count;
    uint32_t *patches;   // by triangle
    Buckets triangles;   // by patch
    float *running_area; // beside triangles.items: of its patch, up to and with that triangle
} Patchwork;

// A patch grows round corners until it has `least_area`, and stays about flat beyond that.
Patchwork patchwork_create(const Adjacency *adjacency, float least_area);
void patchwork_free(Patchwork *patchwork);

static inline float patchwork_area(const Patchwork *patchwork, uint32_t patch) {
    return patchwork->running_area[patchwork->triangles.starts[patch + 1] - 1];
}

// A triangle and a place on it. Any first few of a seed's points lie evenly over the patch.
Hit patchwork_point(const Patchwork *patchwork, uint32_t patch, uint32_t seed, uint32_t index);

// Counts of areas by their power of two, for sharing a budget out among them.
typedef struct AreaCensus {
    double counts[256], sums[256];
} AreaCensus;

void area_census_add(AreaCensus *census, float area, double copies);
// The unit, a power of two, in which the areas add up to no more than `total` if none counts above `most`.
float area_census_unit(const AreaCensus *census, double most, double total);

#endif
