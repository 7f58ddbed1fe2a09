#include "bakers/trace/overlays.h"

#include "bakers/scene/material.h"
#include "protocol/alloc.h"

enum { TRIANGLES_PER_BATCH = 4096 };

static const float DECAL_HEIGHT = 0.02f; // metres, at the most

// The centre, and a point towards each corner.
static const Vec2 POINTS[] = {{1 / 3.f, 1 / 3.f}, {0.1f, 0.1f}, {0.8f, 0.1f}, {0.1f, 0.8f}};

typedef struct Batch {
    uint32_t surface, first;
} Batch;

typedef struct Search {
    const World *world;
    const Rays *rays;
    LIST(Batch) batches;
    uint8_t **found; // by surface
} Search;

// The surface of a face that looks squarely at a ray, within its reach; or NULL.
static const WorldSurface *face_along(const Search *search, const Rays *rays, Vec3 origin, Vec3 way,
                                      float reach) {
    Hit hit = rays_find_front(rays, origin, way, reach);
    if (hit.surface == NO_SURFACE)
        return NULL;
    const WorldSurface *surface = &search->world->surfaces[hit.surface];
    return vec3_dot(world_facet(surface, hit.triangle).normal, way) < -0.9f ? surface : NULL;
}

// All of it must have one, and of its own kind.
static bool has_twin(const Search *search, const Rays *rays, const WorldSurface *surface,
                     const Facet *facet) {
    bool solid = material_is_solid(surface->geometry->material);
    for (size_t i = 0; i < COUNT_OF(POINTS); i++) {
        const WorldSurface *twin = face_along(search, rays, facet_point(facet, POINTS[i].x, POINTS[i].y, -1),
                                              facet->normal, 2 * facet->margin);
        if (!twin || twin->casts_shadows != surface->casts_shadows ||
            material_is_solid(twin->geometry->material) != solid)
            return false;
    }
    return true;
}

// `side` is 1 for the front and -1 for the back.
static bool lies_on_solid(const Search *search, const Rays *rays, const Facet *facet, float side) {
    for (size_t i = 0; i < COUNT_OF(POINTS); i++) {
        const WorldSurface *base =
            face_along(search, rays, facet_point(facet, POINTS[i].x, POINTS[i].y, side),
                       vec3_scale(facet->normal, side), DECAL_HEIGHT);
        if (!base || !material_is_solid(base->geometry->material))
            return false;
    }
    return true;
}

static uint8_t examine(const Search *search, const WorldSurface *surface, uint32_t triangle) {
    const Material *material = surface->geometry->material;
    Rays rays = rays_leaving(search->rays, &surface->lod);
    Facet facet = world_facet(surface, triangle);
    if (facet.area <= 0)
        return 0;
    uint8_t overlay = 0;
    if (has_twin(search, &rays, surface, &facet))
        overlay = material_is_solid(material) ? OVERLAY_TWIN : OVERLAY_TWIN | OVERLAY_CLEAR_BACK;
    if (material->alpha_mode == ALPHA_OPAQUE)
        return overlay;
    return overlay | (lies_on_solid(search, &rays, &facet, 1) ? OVERLAY_CLEAR_FRONT : 0) |
           (lies_on_solid(search, &rays, &facet, -1) ? OVERLAY_CLEAR_BACK : 0);
}

static void examine_batch(void *context, size_t index) {
    const Search *search = context;
    const Batch batch = search->batches.items[index];
    const WorldSurface *surface = &search->world->surfaces[batch.surface];
    for (uint32_t i = batch.first;
         i < batch.first + TRIANGLES_PER_BATCH && i < surface->geometry->triangle_count; i++)
        search->found[batch.surface][i] = examine(search, surface, i);
}

// Takes `found`.
static void keep(World *world, WorldSurface *surface, uint8_t *found) {
    int any = 0;
    for (uint32_t i = 0; found && i < surface->geometry->triangle_count; i++)
        any |= found[i];
    world->has_twins |= any & OVERLAY_TWIN;
    if (any)
        surface->overlays = found;
    else
        free(found);
}

void overlays_find(World *world, const Rays *rays, Pool *pool) {
    Search search = {.world = world, .rays = rays, .found = NEW_ARRAY(uint8_t *, world->surface_count)};
    for (uint32_t i = 0; i < world->surface_count; i++) {
        uint32_t count = world->surfaces[i].geometry->triangle_count;
        if (world->surfaces[i].instanced)
            continue;
        search.found[i] = NEW_ARRAY(uint8_t, count);
        for (uint32_t first = 0; first < count; first += TRIANGLES_PER_BATCH)
            LIST_PUSH(search.batches, (Batch){i, first});
    }
    pool_for(pool, search.batches.count, examine_batch, &search);
    for (uint32_t i = 0; i < world->surface_count; i++)
        keep(world, &world->surfaces[i], search.found[i]);
    free(search.batches.items);
    free(search.found);
}
