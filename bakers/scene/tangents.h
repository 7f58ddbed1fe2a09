// The tangents that an engine reads a mesh's normal map by.
#ifndef KILN_BAKERS_SCENE_TANGENTS_H
#define KILN_BAKERS_SCENE_TANGENTS_H

#include "bakers/scene/scene.h"

// Fills one for each corner of each triangle, as glTF's TANGENT: the file's own, or else those that
// MikkTSpace makes from `normal_uvs`. One is zero where the coordinates give none. The geometry has either of
// the two.
void tangents_find(const Geometry *geometry, Vec4 *corner_tangents);

#endif
