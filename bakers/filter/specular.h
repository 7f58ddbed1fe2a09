// The halves of `directional: specular`. A shader takes each for one lamp, and multiplies it by its cosine.
#ifndef KILN_BAKERS_FILTER_SPECULAR_H
#define KILN_BAKERS_FILTER_SPECULAR_H

#include "bakers/filter/directions.h"

enum { HALF_LAMPS, HALF_REST, HALF_COUNT };

// Turns the halves' finished light into incoming intensity, and settles their directions, so that their
// Lambert sum is the canvas's colour. Returns the number of texels that a half-float cannot hold.
size_t specular_finish(const Canvas *canvas, const DirectedLight halves[HALF_COUNT], const Vec3 *normals,
                       Pool *pool);

// The columns to add on both sides of each half, so that no lookup in one reads the other. Only a layout that
// the user finished can need any.
uint32_t specular_margin(const CanvasPage *page, UvMode uvs);

#endif
