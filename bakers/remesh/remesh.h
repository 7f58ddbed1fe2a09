// Readies a loaded scene's triangles for a lightmap, before it is laid out: finds what can be seen, and gives
// each seen side a face. The result depends on geometry, materials and layout settings: not on lights, images
// or the number of threads.
#ifndef KILN_BAKERS_REMESH_REMESH_H
#define KILN_BAKERS_REMESH_REMESH_H

#include "bakers/scene/scene.h"

// Replaces the scene's geometries and surfaces, as scene_edit() does. `pool` may be NULL.
bool remesh(Scene *scene, const Settings *settings, Pool *pool, cJSON *warnings, Error *error);

#endif
