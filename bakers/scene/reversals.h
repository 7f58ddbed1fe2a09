// `uvs: keep` changes no mesh, so a face whose back takes the light is reversed only in memory. scene.glb
// lists those faces in its asset's extras, and whatever traces or draws that file reverses them again.
#ifndef KILN_BAKERS_SCENE_REVERSALS_H
#define KILN_BAKERS_SCENE_REVERSALS_H

#include "bakers/scene/scene.h"

// A copy of `reversed`, which has a flag for each triangle, for Surface.reversed. NULL where none is set.
const bool *reversals_copy(const Scene *scene, uint32_t geometry, const bool *reversed);

// Puts the surfaces' `reversed` into the JSON of a file, in place of any list that it has.
void reversals_write(const Scene *scene, cJSON *root);
// Sets the surfaces' `reversed`, in the scene of such a file. Entries that do not fit it are passed over.
void reversals_read(Scene *scene);
// Reads them, and reverses those faces. Triangles and vertices keep their numbers; a vertex that is also in
// a face which stays gets a copy after the last.
void reversals_apply(Scene *scene);

#endif
