// The bake so far, for the stages that draw it with the preview before it has a manifest.
#ifndef KILN_BAKERS_PIPELINE_DRAFT_BAKE_H
#define KILN_BAKERS_PIPELINE_DRAFT_BAKE_H

#include "bakers/pipeline/finished_bake.h"
#include "bakers/pipeline/stage_publish.h"
#include "bakers/preview/preview.h"

// What such a stage declares, beside `reads_job_files`: these inputs, these settings and this document.
// clang-format off
#define DRAFT_BAKE_INPUTS \
    DRAFT_MANIFEST_INPUTS, {ARTIFACT_BAKE_FILES, READS_SOME}, {ARTIFACT_SOURCE_FILES, READS_SOME}
// clang-format on
cJSON *draft_bake_settings(const Settings *settings, uint32_t round);
cJSON *draft_bake_document(const JobResults *job);

typedef struct DraftBake {
    BakeFiles *files;
    Buffer manifest;
    Preview *preview;
} DraftBake;

// With `is_static`, as preview_create_static(). NULL after a failure.
DraftBake *draft_bake_load(const Task *task, bool is_static, Error *error);
void draft_bake_free(DraftBake *draft);

// The bytes of that many sets of every page's images, as a preview holds them, with their files.
double draft_bake_memory(const BakeModel *bake, double sets);

#endif
