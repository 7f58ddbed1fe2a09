// The snapshots of a progressive bake. Each is a branch of the job: a copy of its results so far, on which
// the rest of the bake's stages run with fewer samples. Nothing flows back, so the bake is as without them.
#ifndef KILN_BAKERS_PIPELINE_SNAPSHOTS_H
#define KILN_BAKERS_PIPELINE_SNAPSHOTS_H

#include "bakers/pipeline/stage.h"

// A place in a kind's list of stages, which ends with NULL.
typedef const StageDefinition *const *StagePlace;

// A snapshot's lightmaps are made once. The rest is made to show it, and again as asked if it is kept.
typedef enum BakePart { WHOLE_BAKE, ONLY_LIGHTMAPS, ALL_BUT_LIGHTMAPS } BakePart;

bool bake_part_has(BakePart part, StagePlace stage);

typedef struct SnapshotPlan {
    uint32_t number; // from 1
    const StageDefinition
        *before; // the bake's stage at which it branches off; NULL if the job has no such snapshot
    uint32_t samples;
    bool is_hasty;  // it leaves out what a kept bake needs, and so is made again to be kept
    bool is_halved; // as in JobResults; such a one is hasty
    double share;   // of the bake's expected time
} SnapshotPlan;

SnapshotPlan snapshot_plan(const JobResults *job, uint32_t number, bool is_kept);

// Both take a job with no stage open. The first gives the branch that makes the snapshot. The second gives
// that branch, once it has its lightmaps, under the bake's own settings.
JobResults snapshot_branch(const JobResults *bake, const SnapshotPlan *plan);
JobResults snapshot_to_keep(const JobResults *branch, const Settings *asked);

// The definition under which a stage runs in a branch.
StageDefinition snapshot_stage(const StageDefinition *definition);

// Adds the blobs that the stages from `stage` on read to finish what snapshot_to_keep() gave.
void snapshot_list_blobs_to_keep(const JobResults *kept, StagePlace stage, BlobIdList *ids);

// The manifest's `snapshot`. NULL unless the results are a branch's, or were kept from one.
const cJSON *snapshot_description(const JobResults *job);
// Makes the manifest say what the lightmaps were made with. `description` may be NULL.
void snapshot_mark_manifest(const cJSON *description, cJSON *manifest);

#endif
