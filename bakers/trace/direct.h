// Light that reaches receivers straight from its source, found by light rays.
//
// Each sun, each of the nearer lamps and emitters, and each cluster of the farther ones is a source with an
// estimate of its own. All get a round of rays, and those that hold most of the light get more.
#ifndef KILN_BAKERS_TRACE_DIRECT_H
#define KILN_BAKERS_TRACE_DIRECT_H

#include "bakers/trace/receivers.h"
#include "bakers/trace/tracer.h"

typedef struct DirectLight {
    LightLanes lamps;    // as far as the lightmap is to hold them
    LightLanes emission; // light rays' share of the emitters and the sky
    Vec3Lanes bounced;   // both, as far as the surface is to reflect them
    MaskRecord masks[LANES];
    float mask_claims[CHANNEL_COUNT][LANES]; // how much of each texel its channel's owner reaches
} DirectLight;

void direct_light(const Tracer *tracer, Receivers *receivers, DirectLight *light);
// The same where the emitters' and the sky's light is `known` from an earlier bake. That is taken over,
// unless its noise would show in the light that the lamps now give.
void direct_light_again(const Tracer *tracer, Receivers *receivers, const LightLanes *known,
                        DirectLight *light);

// Takes those of another light group's masks whose lamps reach more of their texels.
void direct_merge_masks(DirectLight *light, const DirectLight *other);

static inline bool direct_has_lamps(const Tracer *tracer) {
    return tracer->lamps.any_stored;
}

static inline bool direct_has_emission(const Tracer *tracer) {
    return tracer->emitters.tree.node_count || tracer->sky.excess > 0;
}

#endif
