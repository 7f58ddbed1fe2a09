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

// Loads what the stage's "bake" member names: {"scene", "layout", "files", "settings"}. Give the result back
// with memo_release().
const LoadedBake *loaded_bake_acquire(Task *task, Error *error);

// Acquires it for the length of one call.
bool loaded_bake_run(Task *task, bool (*work)(Task *task, const Tracer *tracer, Error *error), Error *error);

#endif
