// The `encode` stage, which comes once for each output and has a task for each image of each page. It reads
// only a bake's published files, so it serves a bake that another build made too.
#ifndef KILN_BAKERS_PIPELINE_STAGE_ENCODE_H
#define KILN_BAKERS_PIPELINE_STAGE_ENCODE_H

#include "bakers/pipeline/task.h"

// What a later stage declares to report on it. An output's place in its list is no part of an `encode` task's
// key, so that the work holds when the list changes; the textures are named here.
#define ENCODING_INPUTS                      \
    {ARTIFACT_ENCODING_REPORT, READS_ALL}, { \
        ARTIFACT_TEXTURE, READS_SOME         \
    }

// For the resolved `settings`' outputs from `first_output` on: names their files, appends to `encoded` in
// each of the manifest's `lightmaps`, and warns of clipping.
bool encode_report(Task *task, const cJSON *settings, uint32_t first_output, cJSON *lightmaps, Error *error);

// For other stages that encode light: their rounds, their settings, and an item of `encoded`.
uint32_t one_an_output(const Settings *settings);
cJSON *one_output(const Settings *settings, uint32_t round);
cJSON *encoded_light_entry(const Output *output, uint32_t index, const char *layer, const char *name);

#endif
