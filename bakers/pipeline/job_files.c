#include "bakers/pipeline/job_files.h"

#include "bakers/pipeline/job_import.h"
#include "bakers/scene/parts.h"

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

// Takes the settings. The scene may outlive the stage, so it has its own.
static bool begin_load(const Task *task, cJSON *settings, cJSON *warnings, LoadedScene *loaded,
                       SceneOptions *options, Error *error) {
    *loaded = (LoadedScene){0};
    *options = (SceneOptions){&loaded->settings, task->limits, .decode_images = true, .pool = task->pool,
                              .warnings = warnings};
    bool parsed = settings_parse(settings, &loaded->settings, error);
    cJSON_Delete(settings);
    return parsed;
}

static bool hold_input(const Task *task, Port port, LoadedScene *loaded, Bytes *bytes, Error *error) {
    return hold_blob(loaded, task_input(task, port, 0, error), bytes);
}

bool job_files_load_source(const Task *task, cJSON *warnings, LoadedScene *loaded, Error *error) {
    const char *name = cJSON_GetStringValue(task->document);
    SceneSource file = {
        .name = name ? name : "scene", .find_file = find_file, .context = &(FileFinder){task, loaded}};
    SceneOptions options;
    if (!begin_load(task, trace_settings(task->settings, 0), warnings, loaded, &options, error) ||
        !hold_blob(loaded, job_import_source(task, &file.name, error), &file.file))
        return false;
    options.decode_images = false;
    loaded->scene = scene_load(&file, &options, error);
    return loaded->scene;
}

bool job_files_load_surfaces(const Task *task, SceneLayer layer, cJSON *warnings, LoadedScene *loaded,
                             Error *error) {
    SceneOptions options;
    Bytes geometry, materials;
    if (begin_load(task, surface_settings(task->settings, 0), warnings, loaded, &options, error) &&
        hold_input(task, port_at(ARTIFACT_GEOMETRY, layer), loaded, &geometry, error) &&
        hold_input(task, port_at(ARTIFACT_MATERIALS, layer), loaded, &materials, error))
        loaded->scene = scene_load_surfaces(geometry, materials, &options, error);
    return loaded->scene;
}

bool job_files_load_lights(const Task *task, const Scene *unlit, cJSON *warnings, LoadedScene *loaded,
                           Error *error) {
    SceneSource file = {.name = "scene", .find_file = find_file, .context = &(FileFinder){task, loaded}};
    SceneOptions options;
    if (begin_load(task, trace_settings(task->settings, 0), warnings, loaded, &options, error) &&
        hold_input(task, port_of(ARTIFACT_LIGHTS), loaded, &file.file, error))
        loaded->scene = scene_load_lights(unlit, &file, &options, error);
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

bool job_files_load_image(const Task *task, const char *field, const char *name, ColorImage *image,
                          Error *error) {
    Blob *blob = task_input_file(task, ARTIFACT_SOURCE_FILES, name, error);
    if (!blob)
        return false;
    bool decoded = image_decode_color(blob->bytes, task->limits->image_side, image, error);
    blob_release(blob);
    return decoded || error_set_field(error, error->code, field, "%s: %s: %s", field, name, error->message);
}
