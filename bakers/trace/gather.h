// Light found by rays spread over each receiver's hemisphere: all bounce light, and the part of the sky and
// the emitters that light rays leave.
//
// Every receiver uses one lattice of directions, shifted within its cell. So the sixteen rays of a packet run
// nearly parallel, which Embree traces several times faster, and yet neighbours' errors cancel.
//
// Light groups share the rays, and each reads its own light where they end.
#ifndef KILN_BAKERS_TRACE_GATHER_H
#define KILN_BAKERS_TRACE_GATHER_H

#include "bakers/trace/near_field.h"
#include "bakers/trace/receivers.h"
#include "bakers/trace/tracer.h"

// Gathered light changes little across a texel, and filling a slot costs as much as a round.
enum { GATHERING_RAYS_PER_POINT = 4 };

typedef struct GatherPlan {
    const Tracer *tracer;
    const LightCache *cache; // by light group
    Lattice lattice;         // a ray for each of its points
    uint32_t bounces;
    float bounce_scale;            // multiplies reflected light
    uint32_t virtual_light_budget; // as VirtualLightPlan.gathering_rays; 0 leaves them out
    bool is_trial;                 // independent of the same plan without it
    bool uses_portals;
    NearField near;
} GatherPlan;

typedef struct GatheredLight {
    LightLanes lights[MOST_LIGHT_GROUPS];   // filled for the tracer's groups, as is the next
    float from_emitters[MOST_LIGHT_GROUPS]; // the luminance straight from emitters; the lanes' mean
    // Only a trial has the next two lines. This is the mean_square() of a ray's light, with its groups
    // weighted.
    float squares[LANES];
    // The shares of its rays that met a face from behind; that did so or found too little room to stand in;
    // and that ended within a texel or two.
    float backs[LANES], cramped[LANES], near[LANES];
    float openness[LANES]; // as PLANE_OPENNESS holds it
    Vec3Lanes lean;        // the rays' mean direction or gradient, less what endless rays would give
} GatheredLight;

// Each colour counts alike, since a blue sky and a red wall may have one luminance.
static inline float mean_square(Vec3 light) {
    return vec3_dot(light, light) / 3;
}

// A light group may be shown alone, at an exposure that suits it. So rays are spent as for the picture in
// which all groups are equally bright on average, and this is a group's weight there.
float gather_group_weight(const GatherPlan *plan, uint32_t group);

// A group's light as a trial counts it. Its weight is for a luminance, so among several each is made grey.
static inline Vec3 gather_trial_light(const GatherPlan *plan, float weight, Vec3 light) {
    return vec3_scale(plan->tracer->by_group ? vec3_splat(luminance(light)) : light, weight);
}

void gather_light(const GatherPlan *plan, Receivers *receivers, GatheredLight *gathered);

#endif
