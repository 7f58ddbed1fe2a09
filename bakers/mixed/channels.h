// Shares the four channels of the shadowmask, and of the probes' occlusion, among the mixed lights.
// docs/shadowmask.md gives the rules.
#ifndef KILN_BAKERS_MIXED_CHANNELS_H
#define KILN_BAKERS_MIXED_CHANNELS_H

#include "bakers/scene/scene.h"

// Sets every light's `channel` and `baked_as`, and appends to `warnings` where some fall back.
void channels_assign(Light *lights, uint32_t count, MixedMode mixed_mode, cJSON *warnings);

#endif
