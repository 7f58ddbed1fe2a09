// Spreads light into the texels beside the charts, and into hidden ones, where lookups read them.
#ifndef KILN_BAKERS_FILTER_DILATE_H
#define KILN_BAKERS_FILTER_DILATE_H

#include "bakers/filter/mask.h"
#include "bakers/trace/tracer.h"

// A texel that bilinear lookups read takes its light only from the texels whose surface reads it. Where they
// lie on both sides of a wall, and one side is sealed and dark, it takes that side's. The canvas's colour
// decides the weights, for all of `images`. Each channel of `mask`, which may be NULL, decides its own.
void dilate_canvas(const Canvas *canvas, const Tracer *tracer, const Channels *images, int image_count,
                   const Mask *mask, Pool *pool);

#endif
