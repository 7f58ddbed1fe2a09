// The surfaces around a point.
#ifndef KILN_BAKERS_VOLUMES_NEARBY_H
#define KILN_BAKERS_VOLUMES_NEARBY_H

#include "bakers/rays/rays.h"

// Whether a triangle may pass through a cube that lies along the axes. False only where none does.
bool nearby_touches_cube(const Rays *rays, Vec3 centre, float half_side);

typedef struct NearestFace {
    float height; // of the point over its plane: negative behind it, unless that side has a face too
    Vec3 normal;
} NearestFace;

// Of the faces that no light passes. The height is FAR_AWAY where none is within `radius`.
NearestFace nearby_find_face(const Rays *rays, Vec3 point, float radius);

#endif
