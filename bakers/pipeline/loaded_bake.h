// The prepared scene, ready for tracing. All of a job's stages share one.
#ifndef KILN_BAKERS_PIPELINE_LOADED_BAKE_H
#define KILN_BAKERS_PIPELINE_LOADED_BAKE_H

#include "bakers/pipeline/job_files.h"
#include "bakers/trace/tracer.h"

typedef struct LoadedBake {
    LoadedScene source;
    Tracer *tracer;
    cJSON *warnings;
} LoadedBake;

// What a stage declares to load it, with settings that include trace_settings(). All the uploaded files are
// among them, since a node's extras may name a cookie.
#define TRACER_INPUTS                                            \
    {ARTIFACT_SCENE, READS_ALL}, {ARTIFACT_LAYOUT, READS_ALL}, { \
        ARTIFACT_SOURCE_FILES, READS_SOME                        \
    }
#define COARSE_TRACER_INPUTS                                                   \
    {ARTIFACT_COARSE_SCENE, READS_ALL}, {ARTIFACT_COARSE_LAYOUT, READS_ALL}, { \
        ARTIFACT_SOURCE_FILES, READS_SOME                                      \
    }

// Give the result back with task_release().
const LoadedBake *loaded_bake_acquire(const Task *task, Error *error);

// These acquire it, or the precompute's coarse one, for the length of one call.
typedef bool TracerWork(Task *task, const Tracer *tracer, Error *error);
bool loaded_bake_run(Task *task, TracerWork *work, Error *error);
bool loaded_bake_run_coarse(Task *task, TracerWork *work, Error *error);

#endif
