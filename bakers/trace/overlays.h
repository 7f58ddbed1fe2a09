// Finds the faces that lie on other faces, which a ray must not take for two obstacles.
//
// Twins are faces written twice, back to back: each side of the sheet has its own. A decal is a cut-out or
// blended face just above a solid one, which it is not meant to shade.
#ifndef KILN_BAKERS_TRACE_OVERLAYS_H
#define KILN_BAKERS_TRACE_OVERLAYS_H

#include "bakers/rays/rays.h"

// Sets each surface's `overlays`, but for those that are traced as instances. No rays may be in flight.
void overlays_find(World *world, const Rays *rays, Pool *pool);

#endif
