// Writes scene.glb: the user's scene, self-contained, with the atlas as TEXCOORD_1.
#ifndef KILN_BAKERS_EXPORT_EXPORT_H
#define KILN_BAKERS_EXPORT_EXPORT_H

#include "bakers/atlas/atlas.h"

// Appends the file to `out`. For each placement, `primitives` receives where it is in that file.
// scene_load() reads the file back with the same light.
bool scene_export(const Scene *scene, const Atlas *atlas, Buffer *out, ExportedPrimitive *primitives,
                  Error *error);
// Appends what a user of that file should know.
void scene_export_warn(const Scene *scene, const Atlas *atlas, cJSON *warnings);

#endif
