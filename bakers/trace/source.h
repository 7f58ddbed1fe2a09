// One source of direct light, estimated for sixteen receivers a round of rays at a time.
#ifndef KILN_BAKERS_TRACE_SOURCE_H
#define KILN_BAKERS_TRACE_SOURCE_H

#include "bakers/trace/receivers.h"
#include "bakers/trace/tracer.h"

typedef enum SourceKind {
    SOURCE_LAMP,
    SOURCE_LAMP_CLUSTER,
    SOURCE_EMITTERS,
    SOURCE_SKY,
    SOURCE_SKY_SUN
} SourceKind;

// Sums over the samples so far, of irradiance / pi.
typedef struct Source {
    LightLanes stored; // what the lightmap gets; `variance` holds the sum of squared luminances
    Vec3Lanes bounced; // what the surface reflects
    float arrived[LANES], unshadowed[LANES]; // luminance, whether stored or not
    float facing[LANES];                     // the latter, had the surface faced the light
    float seen[LANES], reached[LANES]; // of the rays within the source's volume: those that passed, and all
    float counts[LANES];               // the rounds, and any points that a lane has had beyond them
    const Lamp *lamp;                  // of a SOURCE_LAMP
    SourceKind kind;
    uint32_t node;  // of a cluster, in its tree
    float expected; // a cluster's or the sky's luminance, roughly, before any ray
    uint32_t rounds;
    uint32_t lit, shadowed; // the lanes in which some ray brought light, and in which some lost any
} Source;

// Its light comes from nearly one direction, so its rays differ only at the edges of its shadows.
static inline bool source_is_small(const Source *source) {
    return source->kind == SOURCE_SKY_SUN || (source->lamp && !lamp_has_area(source->lamp));
}

static inline bool source_has_edge(const Source *source) {
    return source->lit && source->shadowed;
}

// Adds rounds until there are `rounds`, a power of two. Without `shadows` no ray is traced, and the light is
// taken to arrive.
void source_sample(Source *source, const Tracer *tracer, Receivers *receivers, uint32_t rounds, bool shadows);

// Adds one sample at each of these points of texels, for a lamp without a size. No round may follow.
void source_sample_points(Source *source, const Tracer *tracer, Receivers *receivers, const PointList *list);

#endif
