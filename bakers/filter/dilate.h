// Spreads light into the texels beside the charts, and into hidden ones, where lookups read them.
#ifndef KILN_BAKERS_FILTER_DILATE_H
#define KILN_BAKERS_FILTER_DILATE_H

#include "bakers/filter/mask.h"
#include "bakers/trace/tracer.h"

// The quadrants of a neighbour at this offset from which a lookup reads the texel in the middle.
static inline uint8_t reading_quadrants(int right, int down) {
    static const uint8_t QUADRANTS[3][3] = {
        {QUADRANT_BOTTOM_RIGHT, QUADRANT_BOTTOM_LEFT | QUADRANT_BOTTOM_RIGHT, QUADRANT_BOTTOM_LEFT},
        {QUADRANT_TOP_RIGHT | QUADRANT_BOTTOM_RIGHT, 0, QUADRANT_TOP_LEFT | QUADRANT_BOTTOM_LEFT},
        {QUADRANT_TOP_RIGHT, QUADRANT_TOP_LEFT | QUADRANT_TOP_RIGHT, QUADRANT_TOP_LEFT}};
    return QUADRANTS[down + 1][right + 1];
}

// A texel that bilinear lookups read takes its light only from the texels whose surface reads it. Where they
// lie on both sides of a wall, and one side is sealed and dark, it takes that side's. The first of `images`
// is a colour, and decides the weights for all. Each channel of `mask`, which may be NULL, decides its own.
// The halo is only read, by buried charts.
void dilate_canvas(const Canvas *canvas, const Tracer *tracer, const Channels *images, int image_count,
                   const Mask *mask, Pool *pool);

#endif
