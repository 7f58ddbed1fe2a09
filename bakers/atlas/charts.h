// Charts as a finished layout has them: triangles joined by corners that share a position and a TEXCOORD_1.
#ifndef KILN_BAKERS_ATLAS_CHARTS_H
#define KILN_BAKERS_ATLAS_CHARTS_H

#include "bakers/scene/scene.h"

// Fills one chart number a triangle, counting from 0 in the order of first use, and returns how many
// charts there are. The geometry must have lightmap_uvs.
uint32_t charts_find(const Geometry *geometry, uint32_t *triangle_charts);

#endif
