// The places where one smooth surface is read from two parts of the atlas, and what each side reads there.
#ifndef KILN_BAKERS_FILTER_SEAMS_H
#define KILN_BAKERS_FILTER_SEAMS_H

#include "bakers/atlas/weld.h"
#include "bakers/filter/canvas.h"
#include "bakers/trace/tracer.h"

enum { SIDE_TAPS = 4, SEAM_TAPS = 2 * SIDE_TAPS };

// A point of a seam: the bilinear lookup of one side, and then that of the other.
typedef struct SeamPoint {
    uint32_t texels[SEAM_TAPS]; // a tap of weight 0 repeats another
    float weights[SEAM_TAPS];
    float length; // of the seam that it stands for, in texels
} SeamPoint;

typedef struct SeamTexel {
    uint32_t index; // in the canvas
    float coverage; // the share of it that is unburied surface
} SeamTexel;

// Points index `texels`. Both are divided into groups that have nothing to do with each other.
typedef struct Seams {
    SeamPoint *points;
    SeamTexel *texels;
    Buckets group_points, group_texels;
    uint32_t point_count, texel_count, group_count;
} Seams;

// Points that are buried, or whose sides are parted by
// something that stands on or beside the seam, are left out.
Seams seams_find(const Canvas *canvas, const Tracer *tracer, Pool *pool);
void seams_free(Seams *seams);

// What the search will meet, known without a canvas. It counts the seams that turn out to be buried, too.
typedef struct SeamExtent {
    double borders, joints;
    double length; // texels
} SeamExtent;

SeamExtent seams_measure(const Tracer *tracer, Pool *pool);

#endif
