#include "bakers/pipeline/loaded_preview.h"

#include "protocol/alloc.h"

static void unload(void *value) {
    LoadedPreview *loaded = value;
    if (loaded->preview)
        preview_free(loaded->preview);
    relight_session_free(loaded->session);
    bake_files_free(loaded->files);
    free(loaded);
}

static void *load(void *context, Error *error) {
    const Task *task = context;
    LoadedPreview *loaded = NEW(LoadedPreview);
    loaded->files = bake_files_create(task, false);
    PreviewSource source = {bake_files_find_result, bake_files_find_input, loaded->files};
    loaded->preview = preview_create(&source, task->limits, task->pool, error);
    if (loaded->preview)
        return loaded;
    unload(loaded);
    return NULL;
}

static const ResourceKind PREVIEWS = {load, unload, .inputs = {FINISHED_BAKE_ARTIFACTS}};

static void *load_coarse(void *context, Error *error) {
    Task *task = context;
    LoadedPreview *loaded = NEW(LoadedPreview);
    loaded->files = bake_files_create(task, false);
    RelightSource files = {bake_files_find_result, bake_files_find_input, loaded->files};
    PreviewSource source = {bake_files_find_result, bake_files_find_input, loaded->files};
    loaded->session = relight_session_create(&files, task->limits, task->pool, error);
    const LoadedPreview *baked = loaded->session ? task_acquire(task, &PREVIEWS, 0, task, error) : NULL;
    if (baked)
        loaded->preview = preview_create_coarse(baked->preview, &source, REALTIME_SCENE_FILE,
                                                loaded->session->layout, task->limits, task->pool, error);
    task_release(task, baked);
    if (loaded->preview)
        return loaded;
    unload(loaded);
    return NULL;
}

static const ResourceKind COARSE_PREVIEWS = {load_coarse, unload, .inputs = {FINISHED_BAKE_ARTIFACTS}};

const LoadedPreview *loaded_preview_acquire(Task *task, bool coarse, Error *error) {
    return task_acquire(task, coarse ? &COARSE_PREVIEWS : &PREVIEWS, 0, task, error);
}
