// The kinds of work that a request may ask for, and the stages of each.
#ifndef KILN_BAKERS_PIPELINE_JOB_KINDS_H
#define KILN_BAKERS_PIPELINE_JOB_KINDS_H

#include "bakers/pipeline/stage.h"

typedef struct JobKind {
    const char *name;
    const StageDefinition *const *stages; // in order; they end with NULL
    // Checks what is special to the request, once its settings are read, and makes ports of its blobs.
    bool (*begin)(JobResults *job, Error *error);
} JobKind;

// Both give NULL where this build has none of that name.
const JobKind *job_kind_named(const char *name);
const StageDefinition *stage_named(const char *name);

#endif
