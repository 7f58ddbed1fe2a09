// Readies a loaded scene's triangles for a lightmap, before it is laid out: finds what can be seen, and gives
// each seen side a face. The result depends on geometry, materials and layout settings: not on lights, images
// or the number of threads.
#ifndef KILN_BAKERS_REMESH_REMESH_H
#define KILN_BAKERS_REMESH_REMESH_H

#include "bakers/scene/scene.h"

// Replaces the scene's geometries and surfaces, as scene_edit() does. `pool` may be NULL.
// Under `uvs: keep` it only sets the surfaces' `reversed`.
bool remesh(Scene *scene, const Settings *settings, Pool *pool, cJSON *warnings, Error *error);
// The same, where the density is known even if the settings leave it to `auto`. Kept surfaces stay as they
// are.
bool remesh_at(Scene *scene, const Settings *settings, float density, Pool *pool, cJSON *warnings,
               Error *error);
// Only gives the warning `inside_out`.
bool remesh_only_warn(const Scene *scene, Pool *pool, cJSON *warnings, Error *error);

#endif
