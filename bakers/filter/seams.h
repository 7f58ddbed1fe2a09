// The places where one smooth surface is read from two parts of the atlas, and what each side reads there.
#ifndef KILN_BAKERS_FILTER_SEAMS_H
#define KILN_BAKERS_FILTER_SEAMS_H

#include "bakers/atlas/weld.h"
#include "bakers/filter/seam_plan.h"
#include "bakers/filter/texel_set.h"
#include "bakers/texels/records.h"

enum { SIDE_TAPS = 4, SEAM_TAPS = 2 * SIDE_TAPS };

// So that a row of them can be read at the rank of any texel, even one that rounding left out of the set.
enum { SPARE_RECORDS = 4 };

// The texels at and around the lookups along a slab's seams.
typedef struct SeamTexels {
    TexelSet set;
    TexelRecord *records; // by rank, and SPARE_RECORDS more
} SeamTexels;

// A point of a seam: the bilinear lookup of one side, and then that of the other.
typedef struct SeamPoint {
    uint32_t texels[SEAM_TAPS]; // a tap of weight 0 repeats another
    float weights[SEAM_TAPS];
    float length;      // of the seam that it stands for, in texels
    float smoothness;  // from 1 down to 0, where the surface turns so sharply that a step belongs there
    float breadths[2]; // of each side: 1, or less where its chart is narrower than a texel in the world
} SeamPoint;

// A tap's weight in the step from the second side to the first.
static inline float seam_signed_weight(const SeamPoint *point, uint32_t tap) {
    return tap < SIDE_TAPS ? point->weights[tap] : -point->weights[tap];
}

typedef struct SeamTexel {
    uint32_t index; // its rank among the SeamTexels
    float coverage; // the share of it that is unburied surface
    float breadth;  // the greatest of the sides that read it
} SeamTexel;

// Points index `texels`. Both are divided into groups that have nothing to do with each other.
typedef struct Seams {
    SeamPoint *points;
    SeamTexel *texels;
    Buckets group_points, group_texels;
    Buckets taps;    // by texel: those that read it, as SEAM_TAPS times the point plus the tap
    Buckets sources; // by texel: those that are read with it at any point, and itself
    uint32_t point_count, texel_count, group_count;
} Seams;

typedef struct Members {
    const uint32_t *items;
    uint32_t count;
} Members;

static inline Members seams_members(const Buckets *buckets, size_t key) {
    return (Members){buckets->items + buckets->starts[key], buckets->starts[key + 1] - buckets->starts[key]};
}

// Of a slab and its margin. Points are left out that are buried, that lie on a crease, or whose sides are
// parted by something that stands on or beside the seam.
Seams seams_find(const SeamPlan *plan, uint32_t slab, const SeamTexels *texels, Pool *pool);
void seams_free(Seams *seams);

// What the search will meet, known without any texels. It counts the seams that turn out to be buried, too.
typedef struct SeamExtent {
    double borders, joints;
    double length, slanted_length; // texels; the latter is a part of the former
} SeamExtent;

SeamExtent seams_measure(const Tracer *tracer, Pool *pool);

#endif
