// Loads a scene, with the files that were uploaded beside it, from a task's blobs.
#ifndef KILN_BAKERS_PIPELINE_JOB_FILES_H
#define KILN_BAKERS_PIPELINE_JOB_FILES_H

#include "bakers/pipeline/task.h"
#include "bakers/scene/scene.h"
#include "protocol/alloc.h"

// A scene, and what it borrows.
typedef struct LoadedScene {
    Settings settings;
    Scene *scene;
    LIST(Blob *) blobs;
} LoadedScene;

// What a stage declares to load the user's scene: these inputs, and this document.
#define SOURCE_INPUTS                     \
    {ARTIFACT_SOURCE, READS_ALL}, {       \
        ARTIFACT_SOURCE_FILES, READS_SOME \
    }
cJSON *source_name(const JobResults *job);

// The user's scene, under the stage's settings, without its images. Unload it also on failure.
bool job_files_load_source(const Task *task, cJSON *warnings, LoadedScene *loaded, Error *error);
// A prepared scene without its lights, under the setting `materials`. Likewise.
bool job_files_load_surfaces(const Task *task, SceneLayer layer, cJSON *warnings, LoadedScene *loaded,
                             Error *error);
// Such a scene with its lights, under the settings that tracing reads. Likewise.
bool job_files_load_lights(const Task *task, const Scene *unlit, cJSON *warnings, LoadedScene *loaded,
                           Error *error);
void job_files_unload(LoadedScene *loaded);

// Decodes one of the uploaded files, which the setting `field` names.
bool job_files_load_image(const Task *task, const char *field, const char *name, ColorImage *image,
                          Error *error);

#endif
