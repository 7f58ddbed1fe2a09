#include "bakers/pipeline/loaded_surfaces.h"

typedef struct Request {
    const Task *task;
    SceneLayer layer;
} Request;

static void unload(void *value) {
    LoadedSurfaces *surfaces = value;
    emitters_free(&surfaces->emitters);
    traced_scene_free(surfaces->traced);
    job_files_unload(&surfaces->source);
    cJSON_Delete(surfaces->warnings);
    free(surfaces);
}

static void *load(void *context, Error *error) {
    const Request *request = context;
    const Task *task = request->task;
    LoadedSurfaces *surfaces = NEW(LoadedSurfaces);
    surfaces->warnings = cJSON_CreateArray();
    cJSON *layout = task_input_json(task, port_at(ARTIFACT_LAYOUT, request->layer), 0, error);
    if (layout && job_files_load_surfaces(task, request->layer, surfaces->warnings, &surfaces->source, error))
        surfaces->traced = traced_scene_create(surfaces->source.scene, layout, task->pool, error);
    cJSON_Delete(layout);
    if (!surfaces->traced) {
        unload(surfaces);
        return NULL;
    }
    if (request->layer == COARSE_SCENE)
        surfaces->emitters = emitters_create(surfaces->traced->world);
    return surfaces;
}

static const LoadedSurfaces *acquire_whole(const Task *task, SceneLayer layer, Error *error) {
    static const ResourceKind SURFACES = {
        load, unload, {ARTIFACT_GEOMETRY, ARTIFACT_MATERIALS, ARTIFACT_LAYOUT}, .setting = "materials"};
    return task_acquire(task, &SURFACES, layer, &(Request){task, layer}, error);
}

// It borrows all but its tiling.
typedef struct HalvedSurfaces {
    LoadedSurfaces surfaces;
    TracedScene traced;
    const LoadedSurfaces *whole;
    ResourceCache *resources;
} HalvedSurfaces;

static void unload_halved(void *value) {
    HalvedSurfaces *halved = value;
    tiling_free(halved->traced.tiling);
    resource_release(halved->resources, halved->whole);
    free(halved);
}

static void *load_halved(void *context, Error *error) {
    const Request *request = context;
    const LoadedSurfaces *whole = acquire_whole(request->task, request->layer, error);
    if (!whole)
        return NULL;
    HalvedSurfaces *halved = NEW(HalvedSurfaces);
    *halved = (HalvedSurfaces){*whole, *whole->traced, whole, request->task->resources};
    halved->traced.tiling = tiling_halve(whole->traced->tiling, whole->traced->scene);
    halved->surfaces.traced = &halved->traced;
    return halved;
}

const LoadedSurfaces *loaded_surfaces_acquire(const Task *task, SceneLayer layer, Error *error) {
    static const ResourceKind HALVED = {load_halved,
                                        unload_halved,
                                        {ARTIFACT_GEOMETRY, ARTIFACT_MATERIALS, ARTIFACT_LAYOUT},
                                        .setting = "materials"};
    return task->stage->description.is_halved
               ? task_acquire(task, &HALVED, layer, &(Request){task, layer}, error)
               : acquire_whole(task, layer, error);
}

bool loaded_surfaces_run(Task *task, SceneLayer layer, TracerWork *work, Error *error) {
    const LoadedSurfaces *surfaces = loaded_surfaces_acquire(task, layer, error);
    if (!surfaces)
        return false;
    Tracer tracer = tracer_without_lights(surfaces->traced, task->settings);
    tracer.emitters = surfaces->emitters;
    bool done = work(task, &tracer, error);
    task_release(task, surfaces);
    return done;
}
