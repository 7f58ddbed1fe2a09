#include "bakers/pipeline/job_files.h"

typedef struct FileFinder {
    const Task *task;
    LoadedScene *loaded;
} FileFinder;

cJSON *source_name(const JobResults *job) {
    return cJSON_CreateString(json_string(job->request, "name", "scene"));
}

static bool hold_blob(LoadedScene *loaded, Blob *blob, Bytes *bytes) {
    if (blob) {
        LIST_PUSH(loaded->blobs, blob);
        *bytes = blob->bytes;
    }
    return blob;
}

static bool find_file(void *context, const char *uri, Bytes *file, Error *error) {
    const FileFinder *finder = context;
    return hold_blob(finder->loaded, task_input_file(finder->task, ARTIFACT_SOURCE_FILES, uri, error), file);
}

static bool load_scene(const Task *task, Artifact scene, const char *name, cJSON *warnings,
                       LoadedScene *loaded, Error *error) {
    FileFinder finder = {task, loaded};
    SceneSource file = {.name = name, .find_file = find_file, .context = &finder};
    *loaded = (LoadedScene){0};
    cJSON *settings = settings_subset(task->settings, SCOPE_TRACE);
    bool parsed = settings_parse(settings, &loaded->settings, error);
    cJSON_Delete(settings);
    if (!parsed || !hold_blob(loaded, task_input(task, port_of(scene), 0, error), &file.file))
        return false;
    bool decode_images = scene != ARTIFACT_SOURCE;
    loaded->scene = scene_load(
        &file,
        &(SceneOptions){&loaded->settings, task->limits, decode_images, task->pool, .warnings = warnings},
        error);
    return loaded->scene;
}

bool job_files_load_source(const Task *task, cJSON *warnings, LoadedScene *loaded, Error *error) {
    const char *name = cJSON_GetStringValue(task->document);
    return load_scene(task, ARTIFACT_SOURCE, name ? name : "scene", warnings, loaded, error);
}

bool job_files_load_exported(const Task *task, Artifact scene, cJSON *warnings, LoadedScene *loaded,
                             Error *error) {
    return load_scene(task, scene, "scene", warnings, loaded, error);
}

void job_files_unload(LoadedScene *loaded) {
    if (loaded->scene)
        scene_free(loaded->scene);
    settings_free(&loaded->settings);
    for (size_t i = 0; i < loaded->blobs.count; i++)
        blob_release(loaded->blobs.items[i]);
    free(loaded->blobs.items);
    *loaded = (LoadedScene){0};
}

bool job_files_load_image(const Task *task, const char *field, const char *name, ColorImage *image,
                          Error *error) {
    Blob *blob = task_input_file(task, ARTIFACT_SOURCE_FILES, name, error);
    if (!blob)
        return false;
    bool decoded = image_decode_color(blob->bytes, task->limits->image_side, image, error);
    blob_release(blob);
    return decoded || error_set_field(error, error->code, field, "%s: %s: %s", field, name, error->message);
}
