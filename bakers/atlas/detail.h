// How fine the light on a triangle can be, judged by the geometry round it. Every smooth piece of the scene
// asks for texels of a fixed share of its own size, on itself and as far as its shadow may fall. Beyond that,
// the texel that it asks for grows with the distance.
#ifndef KILN_BAKERS_ATLAS_DETAIL_H
#define KILN_BAKERS_ATLAS_DETAIL_H

#include "bakers/scene/scene.h"

typedef struct Detail Detail;

// `as_wholes` has a flag for each geometry that is to count as one piece, which is quicker.
// `coarsest` is the texel that holds where nothing asks for less.
Detail *detail_create(const Scene *scene, const bool *as_wholes, float texels_across, float coarsest,
                      Pool *pool);
void detail_free(Detail *detail);

// The finest texel that is asked for anywhere on a triangle of the scene, or at a point if the corners are
// equal. The result is no less than `finest`. All is in world units, and `normal` is of length 1.
float detail_texel(const Detail *detail, const Vec3 corners[3], Vec3 normal, float finest);

#endif
