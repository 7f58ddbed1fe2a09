// Tells the layout whether a wall stands between two charts.
#ifndef KILN_BAKERS_REMESH_CLEARANCE_H
#define KILN_BAKERS_REMESH_CLEARANCE_H

#include "bakers/atlas/atlas.h"

// Costs nothing until the layout prepares it. The scene must not change while it lives.
Clearance clearance_create(const Scene *scene, Pool *pool);
void clearance_free(Clearance *clearance);

#endif
