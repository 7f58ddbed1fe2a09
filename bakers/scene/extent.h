// Boxes round surfaces, along the world's axes. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_EXTENT_H
#define KILN_BAKERS_SCENE_EXTENT_H

#include "bakers/scene/scene.h"

typedef struct Extent {
    double low[3], high[3];
} Extent;

#define EXTENT_EMPTY ((Extent){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

static inline bool extent_is_empty(const Extent *extent) {
    return extent->low[0] > extent->high[0];
}

void extent_add(Extent *extent, const Extent *other);
// 0 where it is empty.
double extent_diagonal(const Extent *extent);
// Both allow a margin, in metres.
bool extent_holds(const Extent *outer, const Extent *inner, double margin);
bool extents_meet(const Extent *a, const Extent *b, double margin);

Extent extent_of_surface(const Scene *scene, const Surface *surface);
// One for each of the surfaces. Release them with free().
Extent *extents_of_surfaces(const Scene *scene, const Surface *surfaces, uint32_t count);

#endif
