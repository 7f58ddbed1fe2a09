// The halves of `directional: specular`. A shader takes each for one lamp, and multiplies it by its cosine.
#ifndef KILN_BAKERS_FILTER_SPECULAR_H
#define KILN_BAKERS_FILTER_SPECULAR_H

#include "bakers/filter/directions.h"

enum { HALF_LAMPS, HALF_REST, HALF_COUNT };

// Each array has an entry for every texel of a page.
typedef struct SpecularPage {
    uint32_t width, height;
    const Vec3 *color, *normals;
    const uint8_t *flags; // MapFlags
    DirectedLight halves[HALF_COUNT];
} SpecularPage;

// Turns the halves' finished light into incoming intensity, and settles their directions, so that their
// Lambert sum is the page's colour. Returns the number of texels that a half-float cannot hold.
size_t specular_finish(const SpecularPage *page, Pool *pool);

// The columns to add on both sides of each half, so that no lookup in one reads the other. Only a layout that
// the user finished can need any.
uint32_t specular_margin(const SpecularPage *page, UvMode uvs);
// Of any page.
uint32_t specular_widest_margin(UvMode uvs);

#endif
