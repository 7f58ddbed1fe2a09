// Spreads light into the texels beside the charts, and into buried ones, where lookups read them.
#ifndef KILN_BAKERS_FILTER_DILATE_H
#define KILN_BAKERS_FILTER_DILATE_H

#include "bakers/filter/canvas.h"

// A texel that bilinear lookups read takes its light only from the texels whose surface reads it.
void dilate_page(CanvasPage *page, Pool *pool);

#endif
