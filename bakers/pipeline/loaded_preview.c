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

static const MemoKind PREVIEWS = {load, unload};

static void *load_coarse(void *context, Error *error) {
    Task *task = context;
    const BlobId key = finished_bake_id(task);
    LoadedPreview *loaded = NEW(LoadedPreview);
    loaded->files = bake_files_create(task, false);
    RelightSource files = {bake_files_find_result, bake_files_find_input, loaded->files};
    PreviewSource source = {bake_files_find_result, bake_files_find_input, loaded->files};
    loaded->session = relight_session_create(&files, task->limits, task->pool, error);
    const LoadedPreview *baked =
        loaded->session ? memo_acquire(task->memo, &PREVIEWS, &key, task, error) : NULL;
    if (baked)
        loaded->preview = preview_create_coarse(baked->preview, &source, REALTIME_SCENE_FILE,
                                                loaded->session->layout, task->limits, task->pool, error);
    memo_release(task->memo, baked);
    if (loaded->preview)
        return loaded;
    unload(loaded);
    return NULL;
}

static const MemoKind COARSE_PREVIEWS = {load_coarse, unload};

const LoadedPreview *loaded_preview_acquire(Task *task, bool coarse, Error *error) {
    const BlobId key = finished_bake_id(task);
    return memo_acquire(task->memo, coarse ? &COARSE_PREVIEWS : &PREVIEWS, &key, task, error);
}
