// The `encode` stage, which comes once for each output and has a task for each image of each page. It reads
// only a bake's published files, so it serves a bake that another build made too.
#ifndef KILN_BAKERS_PIPELINE_TASK_ENCODE_H
#define KILN_BAKERS_PIPELINE_TASK_ENCODE_H

#include "bakers/pipeline/task.h"
#include "protocol/outputs.h"

// `files` lists the bake's, as [{"name", "sha256"}]. Returns the number of tasks. The description leaves out
// the output's place in its list, so that the work holds when the list changes: Ledger.file_number names the
// files.
uint32_t encode_describe(const cJSON *files, const Output *output, cJSON *description);

// For a later task with the input "encoded", made for the resolved `settings`' outputs from `first_output`
// on. Appends to `encoded` in each of the manifest's `lightmaps`, and warns of clipping.
bool encode_report(Task *task, const cJSON *settings, uint32_t first_output, cJSON *lightmaps, Error *error);

#endif
