// As in a bake, a small chart that is wholly buried takes the light of the surface that it is sunk in.
#ifndef KILN_BAKERS_REALTIME_HOSTS_H
#define KILN_BAKERS_REALTIME_HOSTS_H

#include "bakers/realtime/spread.h"

// For each pixel, page after page: 1 + the number of the texel that it adopts, or 0. Release it with free().
uint32_t *hosts_find(const Tracer *tracer, const TileTexels *tiles);

#endif
