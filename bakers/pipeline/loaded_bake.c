#include "bakers/pipeline/loaded_bake.h"

#include "bakers/mixed/channels.h"

static void unload(void *value) {
    LoadedBake *bake = value;
    tracer_free(bake->tracer);
    job_files_unload(&bake->source);
    cJSON_Delete(bake->warnings);
    free(bake);
}

static Tracer *create_tracer(const Task *task, const cJSON *source, LoadedBake *bake, Error *error) {
    cJSON *layout = task_fetch_json(task, json_string(source, "layout", NULL), error);
    TracerInputs inputs = {.settings = &bake->source.settings,
                           .scene = bake->source.scene,
                           .layout = layout,
                           .pool = task->pool};
    const char *panorama = inputs.settings->environment.image;
    Tracer *tracer = NULL;
    if (layout && (!panorama || job_files_load_image(task, source, "environment.image", panorama,
                                                     &inputs.panorama, error)))
        tracer = tracer_create(&inputs, bake->warnings, error);
    cJSON_Delete(layout);
    return tracer;
}

static void *load(void *context, Error *error) {
    const Task *task = context;
    const cJSON *source = json_get(task->stage->json, "bake");
    LoadedBake *bake = NEW(LoadedBake);
    bake->warnings = cJSON_CreateArray();
    if (job_files_load_scene(task, source, true, bake->warnings, &bake->source, error)) {
        Scene *scene = bake->source.scene;
        channels_assign(scene->lights, scene->light_count, bake->source.settings.mixed_mode, bake->warnings);
        bake->tracer = create_tracer(task, source, bake, error);
    }
    if (bake->tracer)
        return bake;
    unload(bake);
    return NULL;
}

const LoadedBake *loaded_bake_acquire(Task *task, Error *error) {
    static const MemoKind BAKES = {load, unload};
    BlobId key;
    if (blob_id_parse(json_string(task->stage->json, "bake_id", NULL), &key))
        return memo_acquire(task->memo, &BAKES, &key, task, error);
    task_malformed("stage description", error);
    return NULL;
}

bool loaded_bake_run(Task *task, bool (*work)(Task *task, const Tracer *tracer, Error *error), Error *error) {
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    bool done = bake && work(task, bake->tracer, error);
    memo_release(task->memo, bake);
    return done;
}
