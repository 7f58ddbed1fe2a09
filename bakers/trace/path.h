// A plain path tracer, one ray at a time. It finishes the gathering rays that the light cache cannot answer;
// with an empty cache it finishes them all, and is the unbiased reference.
#ifndef KILN_BAKERS_TRACE_PATH_H
#define KILN_BAKERS_TRACE_PATH_H

#include "bakers/trace/light_cache.h"
#include "bakers/trace/tracer.h"

typedef struct Path {
    const Tracer *tracer;
    const LightCache *cache;
    uint32_t random;
    uint64_t ray_count;
} Path;

// A ray that looks for light.
typedef struct GatherRay {
    Vec3 origin, direction; // the direction is of unit length
    float density;          // with which it was drawn, per steradian
    Hit hit;
} GatherRay;

// The radiance that the ray finds at the sky or at an emitter, less light rays' share of it.
Vec3 path_emitted(Path *path, const GatherRay *ray);
// The radiance that the surface it hit reflects, over at most `bounces` reflections, that one included.
Vec3 path_reflected(Path *path, const GatherRay *ray, uint32_t bounces);

// One sample of what a lightmap should hold at a point of a surface: irradiance / pi, from every light that
// is baked and over the settings' bounces. `position` is clear of the face, as facet_point() gives it.
Vec3 path_irradiance(Path *path, uint32_t surface, Vec3 position, Vec3 face_normal, Vec3 shading_normal);

// Whether some random walks from a point find the sky or a source of light, whatever the colours on the way.
// From a sealed space they never do.
bool path_finds_opening(Path *path, Vec3 position, Vec3 normal, int walks);

#endif
