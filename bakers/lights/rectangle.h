// Points on a rectangle or an ellipse, as seen from the origin.
#ifndef KILN_BAKERS_LIGHTS_RECTANGLE_H
#define KILN_BAKERS_LIGHTS_RECTANGLE_H

#include "bakers/core/vec.h"

typedef struct AreaSample {
    Vec2 at;           // from the centre, as parts of the size: within [-1/2, 1/2]
    float solid_angle; // that the sample stands for; 0 where it missed the shape
} AreaSample;

// The shape lies along x and y, about a centre whose z is above 0.
AreaSample area_sample(Vec3 centre, Vec2 size, bool round, Vec2 square);

#endif
