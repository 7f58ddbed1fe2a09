// The prepared scene's surfaces with the light on them, ready for tracing. All of a job's stages share one.
#ifndef KILN_BAKERS_PIPELINE_LOADED_BAKE_H
#define KILN_BAKERS_PIPELINE_LOADED_BAKE_H

#include "bakers/pipeline/loaded_surfaces.h"

typedef struct LoadedBake {
    LoadedScene source; // with lights
    Tracer *tracer;
    cJSON *warnings;
    const LoadedSurfaces *surfaces;
    ResourceCache *resources; // which holds those
} LoadedBake;

// What a stage declares to load it, with settings that include trace_settings(). All the uploaded files are
// among them, since a node's extras may name a cookie.
// clang-format off
#define TRACER_INPUTS \
    SURFACE_INPUTS(FINE_SCENE), {ARTIFACT_LIGHTS, READS_ALL}, {ARTIFACT_SOURCE_FILES, READS_SOME}
#define BASE_TRACER_INPUTS \
    BASE_SURFACE_INPUTS, {ARTIFACT_LIGHTS, READS_ALL, .of_base = true}, \
    {ARTIFACT_SOURCE_FILES, READS_SOME, .of_base = true}
// clang-format on

// Give the result back with task_release(). A base's tracer does not serve to gather light.
const LoadedBake *loaded_bake_acquire(const Task *task, Error *error);

// Acquires it for the length of one call.
bool loaded_bake_run(Task *task, TracerWork *work, Error *error);

#endif
