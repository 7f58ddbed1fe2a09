#include "bakers/pipeline/job_files.h"

typedef struct FileFinder {
    const Task *task;
    const cJSON *files;
    LoadedScene *loaded;
} FileFinder;

static bool hold_blob(const FileFinder *finder, const char *id, Bytes *bytes, Error *error) {
    Blob *blob = task_fetch(finder->task, id, error);
    if (!blob)
        return false;
    LIST_PUSH(finder->loaded->blobs, blob);
    *bytes = blob->bytes;
    return true;
}

static bool find_file(void *context, const char *uri, Bytes *file, Error *error) {
    const FileFinder *finder = context;
    const char *id = json_string(finder->files, uri, NULL);
    if (!id)
        return error_set(error, ERROR_NOT_FOUND, "the job has no file \"%s\"", uri);
    return hold_blob(finder, id, file, error);
}

bool job_files_load_scene(const Task *task, const cJSON *source, bool decode_images, cJSON *warnings,
                          LoadedScene *loaded, Error *error) {
    FileFinder finder = {task, json_get(source, "files"), loaded};
    SceneSource file = {
        .name = json_string(source, "name", "scene"), .find_file = find_file, .context = &finder};
    *loaded = (LoadedScene){0};
    if (!settings_parse(json_get(source, "settings"), &loaded->settings, error) ||
        !hold_blob(&finder, json_string(source, "scene", NULL), &file.file, error))
        return false;
    loaded->scene = scene_load(
        &file,
        &(SceneOptions){&loaded->settings, task->limits, decode_images, task->pool, .warnings = warnings},
        error);
    return loaded->scene;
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

bool job_files_load_image(const Task *task, const cJSON *source, const char *field, const char *name,
                          ColorImage *image, Error *error) {
    Blob *blob = task_fetch(task, json_string(json_get(source, "files"), name, NULL), error);
    if (!blob)
        return false;
    bool decoded = image_decode_color(blob->bytes, task->limits->image_side, image, error);
    blob_release(blob);
    return decoded || error_set_field(error, error->code, field, "%s: %s: %s", field, name, error->message);
}
