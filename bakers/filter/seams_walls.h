// Whether a wall stands between two places near a seam.
#ifndef KILN_BAKERS_FILTER_SEAMS_WALLS_H
#define KILN_BAKERS_FILTER_SEAMS_WALLS_H

#include "bakers/trace/tracer.h"

typedef struct SeamPlace {
    Vec3 position, face_normal, shading_normal;
} SeamPlace;

typedef struct WallTest {
    const Tracer *tracer;
    float texel_size; // metres
    float clearance;  // metres; rays at this height clear rounding, and a step between the seam's sides
    Lod lod;          // from which both sides are seen
} WallTest;

// The folds of the surface itself are no wall.
bool seam_wall_between(const WallTest *test, SeamPlace from, SeamPlace to);

#endif
