// What a preview keeps between renders. Private to bakers/preview, bakers/inspect and bakers/unlit.
#ifndef KILN_BAKERS_PREVIEW_LOADED_H
#define KILN_BAKERS_PREVIEW_LOADED_H

#include "bakers/lights/sky.h"
#include "bakers/preview/light_mix.h"
#include "bakers/preview/reflection_field.h"

#include <pthread.h>

enum { UNMAPPED = -1, SRGB_STEPS = 1 << 14 };

// A surface, as it is drawn.
typedef struct Body {
    const WorldSurface *surface;
    uint32_t index;     // among the scene's static surfaces, or its dynamic ones
    int page;           // or UNMAPPED, for one that probes light
    Vec2 scale, offset; // from its lightmap coordinates to the page's, whose origin is at the top left
    Vec3 centre;        // of its node's bounds, where it reads the probes; only with UNMAPPED
    ProbeLight probe;   // set for each render
} Body;

// The static surfaces or the dynamic ones, at their finest level of detail. Both have the same origin.
typedef struct BodySet {
    World *world;
    Rays *rays;   // NULL where the set is empty
    Body *bodies; // beside the world's surfaces
    bool has_blended;
} BodySet;

// `placed` has the page, scale and offset of each surface, or is NULL where none has a lightmap. `origin` is
// NULL to choose one.
bool body_set_create(const Scene *scene, const Surface *surfaces, const Body *placed, uint32_t count,
                     const double *origin, Pool *pool, BodySet *set, Error *error);
void body_set_free(BodySet *set);

struct Preview {
    PreviewSource source;
    cJSON *manifest;
    Settings settings;
    Scene *scene;
    char *missing_input; // the first panorama or cookie that `white_png` stands in for, or NULL
    Buffer white_png;
    Sky sky;
    Harmonics ambient; // the sky's light, exposed, which stands in for probes where there are none
    ProbeField probes;
    ProbeVolume *volume; // NULL where the bake has none
    BodySet statics;
    PreviewCamera automatic;
    uint8_t srgb[SRGB_STEPS + 1]; // the byte for each step of linear light

    pthread_mutex_t turn; // guards all that a render changes: the bodies' probes, and what follows
    Pages pages;          // of the last render's output
    LightMix mix;
    ByteImage *validity; // by page; NULL until a view needs it
    ReflectionField reflections;
    BodySet dynamics;
    Surface *posed;    // the dynamic surfaces as `dynamics` has them
    uint32_t **charts; // by geometry, then by vertex; NULL until a view needs them
};

bool preview_read_sky(const EnvironmentSettings *environment, const PreviewSource *source,
                      const Limits *limits, Sky *sky, Error *error);
// Gives a light group's probe volume, or with NULL the sum, for free(). It stays NULL where the bake has
// none.
bool preview_read_volume(const Preview *preview, const char *group, ProbeVolume **volume, Error *error);
// With the bake's `exposure`.
Harmonics preview_sky_light(const Preview *preview, const Sky *sky);

// Puts the dynamic objects where the shot wants them, and lights all that has no lightmap from the probes.
bool preview_pose(Preview *preview, const PreviewShot *shot, Pool *pool, Error *error);
// A node's transform after the shot's moves.
Transform preview_node_transform(const Scene *scene, const PreviewShot *shot, uint32_t node);
// At a position relative to the world's origin.
ProbeLight preview_probe_light(const Preview *preview, const Relit *relit, Vec3 position, uint32_t *hint);
// `output` is an index into the setting `outputs`, or MASTERS.
bool preview_load_pages(Preview *preview, int output, Pool *pool, Error *error);
void preview_find_charts(Preview *preview);

static inline Vec2 interpolate_uv(const Vec2 *uvs, const uint32_t corners[3], float u, float v) {
    if (!uvs)
        return (Vec2){0, 0};
    Vec2 origin = uvs[corners[0]];
    return vec2_add(origin, vec2_add(vec2_scale(vec2_sub(uvs[corners[1]], origin), u),
                                     vec2_scale(vec2_sub(uvs[corners[2]], origin), v)));
}

static inline const uint32_t *body_corners(const Body *body, uint32_t triangle) {
    return body->surface->geometry->indices + 3 * (size_t)triangle;
}

// Of its front, without a normal map.
static inline Vec3 mesh_normal(const WorldSurface *surface, Hit hit) {
    Vec3 normals[3];
    world_corner_normals(surface, hit.triangle, world_facet(surface, hit.triangle).normal, normals);
    const Vec3 sum = vec3_add_scaled(vec3_scale(normals[0], 1 - hit.u - hit.v), normals[1], hit.u);
    return vec3_normalize(vec3_add_scaled(sum, normals[2], hit.v));
}

static inline Vec2 body_page_uv(const Body *body, uint32_t triangle, float u, float v) {
    Vec2 uv = interpolate_uv(body->surface->geometry->lightmap_uvs, body_corners(body, triangle), u, v);
    return (Vec2){uv.x * body->scale.x + body->offset.x, uv.y * body->scale.y + body->offset.y};
}

#endif
