// A prepared scene's surfaces, ready for rays. A stage that needs no more keeps its keys when a light
// changes.
#ifndef KILN_BAKERS_PIPELINE_LOADED_SURFACES_H
#define KILN_BAKERS_PIPELINE_LOADED_SURFACES_H

#include "bakers/pipeline/job_files.h"
#include "bakers/trace/tracer.h"

typedef struct LoadedSurfaces {
    LoadedScene source; // without lights
    TracedScene *traced;
    Emitters emitters; // only of the coarse scene, whose transport is from them
    cJSON *warnings;
} LoadedSurfaces;

// What a stage declares to load them, with settings that include surface_settings().
// clang-format off
#define SURFACE_INPUTS(layer) \
    {ARTIFACT_GEOMETRY, READS_ALL, layer}, {ARTIFACT_MATERIALS, READS_ALL, layer}, \
    {ARTIFACT_LAYOUT, READS_ALL, layer}
#define BASE_SURFACE_INPUTS \
    {ARTIFACT_GEOMETRY, READS_ALL, .of_base = true}, {ARTIFACT_MATERIALS, READS_ALL, .of_base = true}, \
    {ARTIFACT_LAYOUT, READS_ALL, .of_base = true}
// clang-format on

// The tiling is halved where the task's stage is. Give the result back with task_release().
const LoadedSurfaces *loaded_surfaces_acquire(const Task *task, SceneLayer layer, Error *error);

// Acquires them for the length of one call. The tracer has the task's settings, no lamps and a black sky.
typedef bool TracerWork(Task *task, const Tracer *tracer, Error *error);
bool loaded_surfaces_run(Task *task, SceneLayer layer, TracerWork *work, Error *error);

#endif
