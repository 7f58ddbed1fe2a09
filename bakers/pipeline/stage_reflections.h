// What later stages need of the reflection probes.
#ifndef KILN_BAKERS_PIPELINE_STAGE_REFLECTIONS_H
#define KILN_BAKERS_PIPELINE_STAGE_REFLECTIONS_H

#include "bakers/pipeline/task.h"

// What a stage declares for each of the two functions that follow.
// clang-format off
#define REFLECTION_INPUTS {ARTIFACT_REFLECTION_ENTRY, READS_ALL}
#define CUBE_TEXTURE_INPUTS {ARTIFACT_CUBE_TEXTURE, READS_SOME}
// clang-format on

// Adds the manifest's `reflections`, where the bake has any.
bool reflections_publish(const Task *task, cJSON *manifest, Error *error);
// For the manifest's outputs from `first_output` on: names the cubes' files, and appends to their `encoded`.
bool cube_textures_publish(Task *task, uint32_t first_output, cJSON *manifest, Error *error);

// Makes the port of cubes from a finished bake's files, by its manifest's `reflections`.
void cubes_add_port(JobResults *job, const BlobList *files, const cJSON *reflections);

#endif
