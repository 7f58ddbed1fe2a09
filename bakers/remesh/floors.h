// One texel cannot serve both sides of a wall. So a floor that runs under a wall thinner than two texels is
// cut there, and the two sides get different Geometry.parts.
#ifndef KILN_BAKERS_REMESH_FLOORS_H
#define KILN_BAKERS_REMESH_FLOORS_H

#include "bakers/scene/scene.h"

// Edits the scene, once its faces and their shares of the density are final.
bool floors_cut(Scene *scene, const Settings *settings, Pool *pool, Error *error);

#endif
