// Finds the long, thin walls that stand on a surface or pass through it, with the surface open on both sides.
#ifndef KILN_BAKERS_REMESH_THIN_WALLS_H
#define KILN_BAKERS_REMESH_THIN_WALLS_H

#include "bakers/remesh/adjacency.h"

enum { MOST_WALLS = 1024 }; // on one floor

// A smooth region of a surface. It may as well be a ceiling, or another wall.
typedef struct Floor {
    uint32_t surface, region;
    const Adjacency *adjacency;
    const uint32_t *regions;   // by triangle of its geometry
    const uint32_t *triangles; // its own, in rising order
    uint32_t triangle_count;
    float texel; // metres, where a triangle has the full density
} Floor;

// In the world.
typedef struct ThinWall {
    Vec3 point, normal; // a plane that runs inside it
    float slack;        // how far that plane may move and stay inside
    Vec3 along;         // the way that it runs on the floor
    float start, end;   // along that, from the point
    float texel;
} ThinWall;

// The longest first; release them with free(). It looks from a point every `spacing` texels.
ThinWall *thin_walls_find(const Stage *stage, const Floor *floor, float spacing, uint32_t *count);

#endif
