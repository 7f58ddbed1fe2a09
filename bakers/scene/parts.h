// An exported scene, cut into the three blobs that tracing loads. They are made from scene.glb as
// scene_load() reads it, so what is traced is what is shipped. No change to a light alters the first two, and
// no change to a material's colour alters the first or the last.
#ifndef KILN_BAKERS_SCENE_PARTS_H
#define KILN_BAKERS_SCENE_PARTS_H

#include "bakers/scene/scene.h"

typedef struct SceneParts {
    Buffer geometry;  // the static meshes and their surfaces, as plain arrays
    Buffer materials; // a GLB of the materials, and of the images that a bake may read
    Buffer lights;    // a glTF of the lights' nodes, and of the names of those that have surfaces
} SceneParts;

// A light that is added changes the numbers of later nodes, so the geometry numbers only those that have
// surfaces. The "node" of each item in `placements`, a JSON array, is changed to such a number. The options
// need only the settings of the layout, and get no warnings.
bool scene_split(const SceneSource *exported, const SceneOptions *options, cJSON *placements,
                 SceneParts *parts, Error *error);
void scene_parts_free(SceneParts *parts);

// The scene without its lights. Its surfaces have no names, and the geometry's numbers for their nodes. The
// bytes are untrusted, and stay borrowed until scene_free().
Scene *scene_load_surfaces(Bytes geometry, Bytes materials, const SceneOptions *options, Error *error);

// That scene with the lights, and with the names and numbers that its nodes have in scene.glb. It borrows the
// geometries and materials of `unlit`. The source also finds cookies and IES files.
Scene *scene_load_lights(const Scene *unlit, const SceneSource *lights, const SceneOptions *options,
                         Error *error);

#endif
