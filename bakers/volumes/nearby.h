// The surfaces around a point.
#ifndef KILN_BAKERS_VOLUMES_NEARBY_H
#define KILN_BAKERS_VOLUMES_NEARBY_H

#include "bakers/rays/rays.h"

// Whether a triangle may pass through a cube that lies along the axes.
bool nearby_touches_cube(const Rays *rays, Vec3 centre, float half_side);

typedef struct NearestFace {
    float height; // of the point over its plane; negative behind it
    Vec3 normal;
    Hit middle;   // names it
    bool is_twin; // its back has a face too, which might have been found in its place
} NearestFace;

// Of the faces that no light passes. The height is FAR_AWAY where none is within `radius`.
NearestFace nearby_find_face(const Rays *rays, const World *world, Vec3 point, float radius);

// Whether a face within `radius` stands at an angle on the front of the plane that the point is behind.
bool nearby_has_nook(const Rays *rays, Vec3 point, float radius, Vec3 normal, float height);

#endif
