// What other stages need of the manifest before it is written.
#ifndef KILN_BAKERS_PIPELINE_STAGE_PUBLISH_H
#define KILN_BAKERS_PIPELINE_STAGE_PUBLISH_H

#include "bakers/pipeline/task.h"

// What a stage declares for it, beside a document with "warnings".
// clang-format off
#define DRAFT_MANIFEST_INPUTS \
    {ARTIFACT_PLACEMENTS, READS_ALL}, {ARTIFACT_CONTENTS, READS_ALL}, {ARTIFACT_VOLUME_GRID, READS_ALL}
// clang-format on

// The manifest of the lightmaps and probes, under the task's settings. NULL after a failure.
cJSON *publish_draft_manifest(const Task *task, Error *error);

#endif
