#include "bakers/pipeline/loaded_bake.h"

#include "bakers/mixed/channels.h"

static void unload(void *value) {
    LoadedBake *bake = value;
    tracer_free(bake->tracer);
    job_files_unload(&bake->source);
    cJSON_Delete(bake->warnings);
    resource_release(bake->resources, bake->surfaces);
    free(bake);
}

static Tracer *create_tracer(const Task *task, LoadedBake *bake, Error *error) {
    bake->warnings = cJSON_Duplicate(bake->surfaces->warnings, true);
    if (!job_files_load_lights(task, bake->surfaces->source.scene, bake->warnings, &bake->source, error))
        return NULL;
    const Settings *settings = &bake->source.settings;
    Scene *scene = bake->source.scene;
    channels_assign(scene->lights, scene->light_count, settings->mixed_mode, bake->warnings);
    TracerInputs inputs = {.settings = settings,
                           .scene = scene,
                           .traced = bake->surfaces->traced,
                           .never_gathers = task->reads_base};
    const char *panorama = settings->environment.image;
    if (panorama && !job_files_load_image(task, "environment.image", panorama, &inputs.panorama, error))
        return NULL;
    return tracer_create(&inputs, bake->warnings, error);
}

static void *load(void *context, Error *error) {
    const Task *task = context;
    LoadedBake *bake = NEW(LoadedBake);
    bake->resources = task->resources;
    bake->surfaces = loaded_surfaces_acquire(task, FINE_SCENE, error);
    bake->tracer = bake->surfaces ? create_tracer(task, bake, error) : NULL;
    if (bake->tracer)
        return bake;
    unload(bake);
    return NULL;
}

#define BAKE_RESOURCE                                                                 \
    {                                                                                 \
        load, unload,                                                                 \
            {ARTIFACT_GEOMETRY, ARTIFACT_MATERIALS, ARTIFACT_LAYOUT, ARTIFACT_LIGHTS, \
             ARTIFACT_SOURCE_FILES},                                                  \
            .has_settings = true, .scope = SCOPE_TRACE                                \
    }

// A base's tracer has no portals, so it is of another kind, which never serves as a job's own.
const LoadedBake *loaded_bake_acquire(const Task *task, Error *error) {
    static const ResourceKind OWN = BAKE_RESOURCE, OF_BASE = BAKE_RESOURCE;
    return task_acquire(task, task->reads_base ? &OF_BASE : &OWN, FINE_SCENE, (void *)task, error);
}

bool loaded_bake_run(Task *task, TracerWork *work, Error *error) {
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    bool done = bake && work(task, bake->tracer, error);
    task_release(task, bake);
    return done;
}
