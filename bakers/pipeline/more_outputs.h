// A job that adds outputs to a finished bake, which its request describes as `bake`: {"files", "warnings",
// "settings", "lightmaps"}. The job's own settings hold the new outputs alone.
#ifndef KILN_BAKERS_PIPELINE_MORE_OUTPUTS_H
#define KILN_BAKERS_PIPELINE_MORE_OUTPUTS_H

#include "bakers/pipeline/job_results.h"

// Checks the outputs against the bake, and starts the job off with the bake's files and warnings.
bool more_outputs_begin(JobResults *job, Error *error);

#endif
