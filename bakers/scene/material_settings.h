// The names by which `materials` knows a scene's materials, in a bake and in a relight.
#ifndef KILN_BAKERS_SCENE_MATERIAL_SETTINGS_H
#define KILN_BAKERS_SCENE_MATERIAL_SETTINGS_H

#include "bakers/scene/scene.h"

// For free().
char *scene_material_name(const Scene *scene, uint32_t index);

// Lays the entries over `values`, which has a struct of their type for each of the scene's materials.
// Refuses an entry that matches none.
bool scene_match_materials(const Scene *scene, const NamedEntries *entries, void *values, Error *error);

#endif
