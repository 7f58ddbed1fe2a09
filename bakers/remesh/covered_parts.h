// With `texels_per_unit: auto`, cuts out of large triangles the parts that something covers, such as the
// ground under a house, and lowers their Geometry.seen.
#ifndef KILN_BAKERS_REMESH_COVERED_PARTS_H
#define KILN_BAKERS_REMESH_COVERED_PARTS_H

#include "bakers/scene/scene.h"

bool covered_parts_cut(Scene *scene, const Settings *settings, Pool *pool, Error *error);

#endif
