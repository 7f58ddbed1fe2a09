// With `texels_per_unit: auto`, decides whether backdrops starve a scene's detail of texels, and then what
// share of the density each triangle gets.
#ifndef KILN_BAKERS_ATLAS_GRADING_H
#define KILN_BAKERS_ATLAS_GRADING_H

#include "bakers/scene/scene.h"

enum {
    GRADING_MOST_CUTS = 40,       // in turn, of one triangle: a float has no precision for more
    GRADING_MOST_PIECES = 1 << 15 // after adding so many triangles to a surface, cutting stops
};

typedef struct Grading Grading;

// NULL where one density serves the whole scene. It reads Geometry.seen, and keeps no pointer into the scene.
Grading *grading_create(const Scene *scene, const Settings *settings, Pool *pool);
void grading_free(Grading *grading);

// False for a geometry with so many instances that it is detail itself, and keeps the full density.
bool grading_applies(const Grading *grading, uint32_t geometry);

typedef struct Grade {
    float share;    // for Geometry.density_shares
    bool too_large; // for a page, or for one share: its longest edge is to be halved
} Grade;

// Of a triangle with these corners in the surface's mesh.
Grade grading_judge(const Grading *grading, const Surface *surface, const Vec3 corners[3]);

#endif
