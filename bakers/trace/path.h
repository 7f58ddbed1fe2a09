// A plain path tracer, one ray at a time. It finishes the gathering rays that the light cache cannot answer;
// with an empty cache it finishes them all, and is the unbiased reference.
#ifndef KILN_BAKERS_TRACE_PATH_H
#define KILN_BAKERS_TRACE_PATH_H

#include "bakers/trace/near_field.h"

typedef struct Path {
    const Tracer *tracer;
    const LightCache *cache;
    uint32_t random;
    uint64_t ray_count;
    Lod lod; // of the surface that the path starts on
    NearField near;
    bool is_brief; // it is one of few among rays that read the cache, so more of its noise does little harm
    bool samples_cells; // it sends rays to the virtual lights where it passes a cell by
} Path;

// A ray that looks for light.
typedef struct GatherRay {
    Vec3 origin, direction; // the direction is of unit length
    float density;          // with which it was drawn, per steradian
    Hit hit;
} GatherRay;

// The radiance that a ray finds, less light rays' share of it.
typedef struct FoundLight {
    Vec3 emitted;   // by the sky and by emitters
    Vec3 scattered; // by surfaces
} FoundLight;

// `bounces` counts the surface that the ray has hit.
FoundLight path_follow(Path *path, GatherRay ray, uint32_t bounces);
// The same for each of the tracer's light groups, along one path. The path's cache is then an array.
void path_follow_groups(Path *path, GatherRay ray, uint32_t bounces, FoundLight *found);

// Russian roulette: a path that carries little ends, or carries more.
bool path_survives(Path *path, Vec3 *throughput);

enum { KINDS_OF_SOURCE = 4 };

// One ray to each kind that the scene has. Returns their number.
size_t path_draw_light_rays(Path *path, Reception reception, Vec3 position, Vec3 normal,
                            LightRay rays[KINDS_OF_SOURCE]);

// Irradiance / pi for a surface to reflect, from one light ray to each kind of source. It is on every layer
// and receives shadows, so this tells whether light gets to a place.
Vec3 path_direct(Path *path, Vec3 position, Vec3 normal);

// A direction drawn about a shading normal may point into the face. Its mirror image stands in for it, or the
// face would light itself.
static inline Vec3 path_above_face(Vec3 direction, Vec3 face_normal) {
    return vec3_add_scaled(direction, face_normal, -2 * min_f(vec3_dot(direction, face_normal), 0));
}

// One sample of what a lightmap should hold at a point of a surface: irradiance / pi, from every light that
// is baked and over the settings' bounces. `position` is clear of the face, as facet_point() gives it.
Vec3 path_irradiance(Path *path, uint32_t surface, Vec3 position, Vec3 face_normal, Vec3 shading_normal);

#endif
