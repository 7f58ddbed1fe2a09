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

// `source` is {"scene": BLOB, "files": {URI: BLOB}, "settings", "name"}. Unload the scene also on failure.
bool job_files_load_scene(const Task *task, const cJSON *source, bool decode_images, cJSON *warnings,
                          LoadedScene *loaded, Error *error);
void job_files_unload(LoadedScene *loaded);

// Decodes one of the source's files, which the setting `field` names.
bool job_files_load_image(const Task *task, const cJSON *source, const char *field, const char *name,
                          ColorImage *image, Error *error);

#endif
