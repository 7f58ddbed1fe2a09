// What a stage that lays a scene out gives: the file that is shipped, and the blobs that later stages trace.
#ifndef KILN_BAKERS_PIPELINE_PREPARED_SCENE_H
#define KILN_BAKERS_PIPELINE_PREPARED_SCENE_H

#include "bakers/atlas/atlas.h"
#include "bakers/pipeline/task.h"

// Starts zeroed.
typedef struct PreparedScene {
    Buffer file;
    cJSON *layout; // from tiling_describe()
} PreparedScene;

// What a stage declares to give it.
#define PREPARED_OUTPUTS                                                                         \
    ARTIFACT_SCENE, ARTIFACT_PLACEMENTS, ARTIFACT_GEOMETRY, ARTIFACT_MATERIALS, ARTIFACT_LIGHTS, \
        ARTIFACT_LAYOUT

bool prepared_scene_export(const Scene *scene, const Atlas *atlas, PreparedScene *prepared, Error *error);
// It loads the file again, so free the scene and the atlas first.
bool prepared_scene_output(Task *task, SceneLayer layer, const char *file_name, PreparedScene *prepared,
                           Error *error);
void prepared_scene_free(PreparedScene *prepared);

#endif
