// Gives what is far from any detail a lesser share of an automatic texel density. A large triangle whose
// parts need different shares, such as the ground under a small level, is cut up first.
#ifndef KILN_BAKERS_REMESH_BACKDROPS_H
#define KILN_BAKERS_REMESH_BACKDROPS_H

#include "bakers/scene/scene.h"

// Leaves most scenes as they are; bakers/atlas/grading.h decides. Otherwise it edits the scene, and sets
// Geometry.density_shares, or Surface.density_scale where one share holds for a whole surface.
void backdrops_shrink(Scene *scene, const Settings *settings, Pool *pool);

#endif
