#include "bakers/pipeline/loaded_bake.h"

#include "bakers/mixed/channels.h"

static void unload(void *value) {
    LoadedBake *bake = value;
    tracer_free(bake->tracer);
    job_files_unload(&bake->source);
    cJSON_Delete(bake->warnings);
    free(bake);
}

static Tracer *create_tracer(const Task *task, Artifact laid_out, LoadedBake *bake, Error *error) {
    cJSON *layout = task_input_json(task, port_of(laid_out), 0, error);
    TracerInputs inputs = {.settings = &bake->source.settings,
                           .scene = bake->source.scene,
                           .layout = layout,
                           .pool = task->pool};
    const char *panorama = inputs.settings->environment.image;
    Tracer *tracer = NULL;
    if (layout &&
        (!panorama || job_files_load_image(task, "environment.image", panorama, &inputs.panorama, error)))
        tracer = tracer_create(&inputs, bake->warnings, error);
    cJSON_Delete(layout);
    return tracer;
}

static void *load(const Task *task, Artifact exported, Artifact layout, Error *error) {
    LoadedBake *bake = NEW(LoadedBake);
    bake->warnings = cJSON_CreateArray();
    if (job_files_load_exported(task, exported, bake->warnings, &bake->source, error)) {
        Scene *scene = bake->source.scene;
        channels_assign(scene->lights, scene->light_count, bake->source.settings.mixed_mode, bake->warnings);
        bake->tracer = create_tracer(task, layout, bake, error);
    }
    if (bake->tracer)
        return bake;
    unload(bake);
    return NULL;
}

static void *load_fine(void *task, Error *error) {
    return load(task, ARTIFACT_SCENE, ARTIFACT_LAYOUT, error);
}

static void *load_coarse(void *task, Error *error) {
    return load(task, ARTIFACT_COARSE_SCENE, ARTIFACT_COARSE_LAYOUT, error);
}

static const ResourceKind BAKES = {
    load_fine, unload, {ARTIFACT_SCENE, ARTIFACT_LAYOUT, ARTIFACT_SOURCE_FILES}, true, SCOPE_TRACE};
static const ResourceKind COARSE_BAKES = {
    load_coarse,
    unload,
    {ARTIFACT_COARSE_SCENE, ARTIFACT_COARSE_LAYOUT, ARTIFACT_SOURCE_FILES},
    true,
    SCOPE_TRACE};

const LoadedBake *loaded_bake_acquire(const Task *task, Error *error) {
    return task_acquire(task, &BAKES, 0, (void *)task, error);
}

static bool run_with(Task *task, const ResourceKind *kind, TracerWork *work, Error *error) {
    const LoadedBake *bake = task_acquire(task, kind, 0, task, error);
    bool done = bake && work(task, bake->tracer, error);
    task_release(task, bake);
    return done;
}

bool loaded_bake_run(Task *task, TracerWork *work, Error *error) {
    return run_with(task, &BAKES, work, error);
}

bool loaded_bake_run_coarse(Task *task, TracerWork *work, Error *error) {
    return run_with(task, &COARSE_BAKES, work, error);
}
