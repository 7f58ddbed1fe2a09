// Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_BACKDROP_H
#define KILN_BAKERS_SCENE_BACKDROP_H

#include "bakers/scene/scene.h"

// For each of the scene's surfaces, whether it is an unlit dome round the level, or part of one. Release the
// result with free().
bool *backdrops_find(const Scene *scene);

#endif
