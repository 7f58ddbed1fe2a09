// Says where in the scene a warning's subject is. Each function gives the last of `warnings`, which may be
// NULL, its `place`: a ball in the space of scene.glb.
#ifndef KILN_BAKERS_SCENE_WARNING_PLACE_H
#define KILN_BAKERS_SCENE_WARNING_PLACE_H

#include "bakers/scene/scene.h"

// `radius` is in metres. With 0, for what has no size, it is enough to show the surroundings.
void warning_place(cJSON *warnings, const double position[3], double radius);
void warning_place_surface(cJSON *warnings, const Scene *scene, const Surface *surface);
// At the first surface that has the material. No place where none has.
void warning_place_material(cJSON *warnings, const Scene *scene, uint32_t material);
// No place for a sun.
void warning_place_light(cJSON *warnings, const Light *light);

#endif
