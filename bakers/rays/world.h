// A scene placed for tracing. Its coordinates are the scene's less `origin`, which lies amid the geometry, so
// that single precision serves however far out the scene is.
#ifndef KILN_BAKERS_RAYS_WORLD_H
#define KILN_BAKERS_RAYS_WORLD_H

#include "bakers/core/pool.h"
#include "bakers/scene/scene.h"

// A level of detail: its group in the high bits, and its level in the low ones.
typedef uint32_t Lod;

enum { NO_LOD = 0, LOD_LEVEL_BITS = 8, LOD_LEVELS = 1 << LOD_LEVEL_BITS };

static inline bool lod_is_finest(Lod lod) {
    return lod % LOD_LEVELS == 0;
}

// A ray sees the level that it leaves, and the finest level of every other object.
static inline bool lod_is_seen(Lod lod, Lod from) {
    return lod / LOD_LEVELS == from / LOD_LEVELS ? lod == from : lod_is_finest(lod);
}

// The level from which both are seen. False where there is none, as for two levels of one object.
static inline bool lod_showing_both(Lod first, Lod second, Lod *from) {
    *from = lod_is_finest(first) ? second : first;
    return lod_is_seen(first, *from) && lod_is_seen(second, *from);
}

// How a triangle lies on another face.
enum Overlay {
    OVERLAY_TWIN = 1,        // another face lies in the same place, and looks the other way
    OVERLAY_CLEAR_FRONT = 2, // rays that meet this side pass it
    OVERLAY_CLEAR_BACK = 4,
};

typedef struct Facet Facet;

typedef struct WorldSurface {
    const Geometry *geometry;
    uint32_t geometry_index;
    Transform to_world, normal_to_world;
    bool mirrored, casts_shadows, emits;
    bool plain;           // a ray that hits it finds the light that it scatters, and no other
    bool instanced;       // its rays are traced in its mesh's space, which other surfaces share
    float rounding_scale; // metres; the size of the numbers that such a ray passes through
    Lod lod;
    Reception reception;
    uint8_t *overlays; // by triangle, from overlays_find(); NULL where all would be 0
    Facet *facets;     // by triangle, from world_store_facets(); or NULL
} WorldSurface;

// No direct light gets past a point where a ray has hit it.
static inline bool world_stops_light(const WorldSurface *surface) {
    return surface->casts_shadows && surface->geometry->material->transmission == 0;
}

static inline int world_overlay(const WorldSurface *surface, uint32_t triangle) {
    return surface->overlays ? surface->overlays[triangle] : 0;
}

typedef struct World {
    double origin[3];
    WorldSurface *surfaces; // as the scene's
    uint32_t surface_count, geometry_count;
    uint64_t triangle_count;
    Facet *facets; // those of all surfaces, or NULL
    bool has_lods, has_twins;
} World;

#define NO_SURFACE UINT32_MAX

// A ray that ends there has found the sky, or something that light comes through.
static inline bool world_admits_light(const World *world, uint32_t surface) {
    return surface == NO_SURFACE || !world_stops_light(&world->surfaces[surface]) ||
           world->surfaces[surface].geometry->material->diffuse_transmission > 0;
}

// The scene must outlive the world.
World *world_create(const Scene *scene);
// About a given origin, where positions that were stored for another scene must stay valid.
World *world_create_at(const Scene *scene, const double origin[3]);
// The origin that world_create() chooses.
void world_choose_origin(const Scene *scene, double origin[3]);
void world_free(World *world);

Vec3 world_position(const World *world, const double scene_position[3]);
void world_corners(const WorldSurface *surface, uint32_t triangle, Vec3 corners[3]);

// A triangle to start rays from. It is drawn in from its edges by more than rounding can move a point, so
// that a ray never starts behind the wall that meets it there.
struct Facet {
    Vec3 corner, edge1, edge2;
    Vec3 normal;  // of the front face; zero where the triangle has no area
    float area;   // of the whole triangle
    float margin; // metres; a point this far off the face is clear of it, whatever the rounding
};

Facet world_make_facet(const WorldSurface *surface, uint32_t triangle);

static inline Facet world_facet(const WorldSurface *surface, uint32_t triangle) {
    return surface->facets ? surface->facets[triangle] : world_make_facet(surface, triangle);
}

// Makes them once for all rays, unless the world has too many triangles for that to be worth the memory.
void world_store_facets(World *world, Pool *pool);
size_t world_stored_facet_count(const World *world);

// Where rays start for the point (u, v), on the front if `side` is 1 and on the back if it is -1.
static inline Vec3 facet_point(const Facet *facet, float u, float v, float side) {
    Vec3 offset = vec3_add_scaled(vec3_scale(facet->edge1, u), facet->edge2, v);
    return vec3_add(facet->corner, vec3_add_scaled(offset, facet->normal, side * facet->margin));
}

// A line between two points on a surface. Where the surface bends between them, both are raised until the
// line clears its ridge.
typedef struct SurfaceSpan {
    Vec3 origin, step;
} SurfaceSpan;

static inline SurfaceSpan surface_span(Vec3 from, Vec3 from_normal, Vec3 to, Vec3 to_normal) {
    Vec3 step = vec3_sub(to, from), bend = vec3_sub(to_normal, from_normal);
    float height = 0.5f * sqrtf(vec3_dot(step, step) * vec3_dot(bend, bend));
    return (SurfaceSpan){vec3_add_scaled(from, from_normal, height), vec3_add_scaled(step, bend, height)};
}

// The unit shading normals at a triangle's corners. An artist may bend them far from the face's, but
// one that is missing, or within 45 degrees of its opposite, is the face's.
void world_corner_normals(const WorldSurface *surface, uint32_t triangle, Vec3 face_normal, Vec3 normals[3]);

#endif
