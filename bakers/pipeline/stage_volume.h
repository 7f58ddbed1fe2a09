// What the stages of a probe volume share with each other, with a plan and with the manifest.
#ifndef KILN_BAKERS_PIPELINE_STAGE_VOLUME_H
#define KILN_BAKERS_PIPELINE_STAGE_VOLUME_H

#include "bakers/pipeline/task.h"
#include "bakers/volumes/brick.h"

// Probes, or the cells that they start.
enum { VOLUME_BATCH = 512 };

// The blob of ARTIFACT_VOLUME_GRID. It has no padding.
typedef struct VolumeLayout {
    VolumeGrid grid;
    uint64_t cut_cells; // those that need a brick
} VolumeLayout;

// An item of ARTIFACT_VOLUME_BRICKS.
typedef struct CellBrick {
    uint32_t cell; // its index in the grid
    Brick brick;
} CellBrick;

uint32_t once_with_volume(const Settings *settings);
bool volume_layout_read(const Task *task, VolumeLayout *layout, Error *error);

// What writing the textures takes at the most, in bytes.
uint64_t volume_memory(const VolumeLayout *layout);
// The plan has its `groups` already.
void volume_add_to_plan(const VolumeLayout *layout, cJSON *plan);
// Adds `probe_volume` where the bake has one. The manifest has its `groups` already.
bool volume_add_to_manifest(const Task *task, cJSON *manifest, Error *error);

#endif
