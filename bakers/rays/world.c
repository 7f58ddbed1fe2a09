#include "bakers/rays/world.h"

#include "protocol/alloc.h"

#include <float.h>
#include <string.h>

// Instanced rays cost about twice as much, so meshes are copied into place until the copies hold this many
// triangles (some 130 bytes each).
enum { MOST_COPIED_TRIANGLES = 500000 };

enum { MOST_STORED_FACETS = 400000 }; // 21 MiB

typedef struct WeightedValue {
    double value, weight;
} WeightedValue;

static int compare_values(const void *a, const void *b) {
    double first = ((const WeightedValue *)a)->value, second = ((const WeightedValue *)b)->value;
    return (first > second) - (first < second);
}

static Vec3 geometry_centre(const Geometry *geometry) {
    Vec3 low = vec3_splat(FLT_MAX), high = vec3_splat(-FLT_MAX);
    for (uint32_t i = 0; i < geometry->vertex_count; i++) {
        low = vec3_min(low, geometry->positions[i]);
        high = vec3_max(high, geometry->positions[i]);
    }
    return vec3_add(vec3_scale(low, 0.5f), vec3_scale(high, 0.5f));
}

// The median of the surfaces' centres by triangle count, which a stray object far away does not move.
void world_choose_origin(const Scene *scene, double origin[3]) {
    Vec3 *centres = NEW_ARRAY(Vec3, scene->geometry_count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        centres[i] = geometry_centre(&scene->geometries[i]);
    WeightedValue *values = NEW_ARRAY(WeightedValue, scene->surface_count);
    for (int axis = 0; axis < 3; axis++) {
        double below = 0, total = 0;
        for (uint32_t i = 0; i < scene->surface_count; i++) {
            const Surface *surface = &scene->surfaces[i];
            values[i].value = transform_coordinate(&surface->to_world, centres[surface->geometry], axis);
            total += values[i].weight = scene->geometries[surface->geometry].triangle_count;
        }
        qsort(values, scene->surface_count, sizeof *values, compare_values);
        origin[axis] = 0;
        for (uint32_t i = 0; i < scene->surface_count && 2 * below < total; i++) {
            below += values[i].weight;
            origin[axis] = values[i].value;
        }
    }
    free(values);
    free(centres);
}

static WorldSurface place_surface(const Scene *scene, const Surface *surface, const double origin[3]) {
    const Geometry *geometry = &scene->geometries[surface->geometry];
    WorldSurface placed = {.geometry = geometry,
                           .geometry_index = surface->geometry,
                           .to_world = surface->to_world,
                           .normal_to_world = transform_for_normals(&surface->to_world),
                           .mirrored = surface->mirrored,
                           .casts_shadows = surface->casts_shadows,
                           .reception = surface->reception,
                           .emits = surface->lod_level == 0 && vec3_largest(geometry->material->emission) > 0,
                           .lod = surface->lod_group * LOD_LEVELS +
                                  (surface->lod_level < LOD_LEVELS ? surface->lod_level : LOD_LEVELS - 1)};
    placed.plain = !placed.emits && world_stops_light(&placed);
    for (int axis = 0; axis < 3; axis++)
        placed.to_world.m[axis][3] -= origin[axis];
    return placed;
}

static void choose_instances(const Scene *scene, World *world) {
    uint32_t *uses = NEW_ARRAY(uint32_t, scene->geometry_count);
    uint64_t copied = 0;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (uses[scene->surfaces[i].geometry]++)
            copied += world->surfaces[i].geometry->triangle_count;
    for (uint32_t i = 0; i < scene->surface_count && copied > MOST_COPIED_TRIANGLES; i++) {
        WorldSurface *surface = &world->surfaces[i];
        // An instance must be invertible, and a copy of a dozen triangles is as small as an instance.
        surface->instanced = uses[scene->surfaces[i].geometry] > 1 &&
                             surface->geometry->triangle_count > 12 && surface->casts_shadows &&
                             fabs(transform_determinant(&surface->to_world)) > 1e-30;
        if (surface->instanced)
            surface->rounding_scale = vec3_length(transform_point(&surface->to_world, vec3_splat(0)));
    }
    free(uses);
}

World *world_create(const Scene *scene) {
    double origin[3];
    world_choose_origin(scene, origin);
    return world_create_at(scene, origin);
}

World *world_create_at(const Scene *scene, const double origin[3]) {
    World *world = NEW(World);
    memcpy(world->origin, origin, sizeof world->origin);
    world->surface_count = scene->surface_count;
    world->geometry_count = scene->geometry_count;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        world->triangle_count += scene->geometries[scene->surfaces[i].geometry].triangle_count;
    world->surfaces = NEW_ARRAY(WorldSurface, scene->surface_count);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        world->surfaces[i] = place_surface(scene, &scene->surfaces[i], world->origin);
        world->has_lods |= world->surfaces[i].lod != NO_LOD;
    }
    choose_instances(scene, world);
    return world;
}

void world_free(World *world) {
    if (!world)
        return;
    for (uint32_t i = 0; i < world->surface_count; i++)
        free(world->surfaces[i].overlays);
    free(world->facets);
    free(world->surfaces);
    free(world);
}

Vec3 world_position(const World *world, const double scene_position[3]) {
    return (Vec3){(float)(scene_position[0] - world->origin[0]),
                  (float)(scene_position[1] - world->origin[1]),
                  (float)(scene_position[2] - world->origin[2])};
}

void world_corners(const WorldSurface *surface, uint32_t triangle, Vec3 corners[3]) {
    const Geometry *geometry = surface->geometry;
    for (size_t i = 0; i < 3; i++)
        corners[i] = transform_point(&surface->to_world,
                                     geometry->positions[geometry->indices[3 * (size_t)triangle + i]]);
}

// In double precision: a sliver's cross product cancels, and a tiny triangle's square underflows.
static Vec3 unit_cross(Vec3 a, Vec3 b, float *length) {
    double x = (double)a.y * b.z - (double)a.z * b.y, y = (double)a.z * b.x - (double)a.x * b.z,
           z = (double)a.x * b.y - (double)a.y * b.x, size = sqrt(x * x + y * y + z * z);
    *length = (float)size;
    double inverse = *length > 0 ? 1 / size : 0;
    return (Vec3){(float)(x * inverse), (float)(y * inverse), (float)(z * inverse)};
}

// How a corner moves as its two edges are drawn in. A sliver's tip would travel much of its length, and take
// every point of the triangle along, so it stops short.
static Vec3 corner_step(Vec3 edge, float share, Vec3 other_edge, float other_share, float inset) {
    Vec3 step = vec3_add_scaled(vec3_scale(edge, share), other_edge, other_share);
    float most = 16 * inset, squared = vec3_dot(step, step);
    return squared > most * most ? vec3_scale(step, most / sqrtf(squared)) : step;
}

Facet world_make_facet(const WorldSurface *surface, uint32_t triangle) {
    Vec3 corners[3];
    world_corners(surface, triangle, corners);
    Vec3 edge1 = vec3_sub(corners[1], corners[0]), edge2 = vec3_sub(corners[2], corners[0]);
    float double_area;
    Vec3 normal = unit_cross(edge1, edge2, &double_area);
    if (!(double_area > 0 && double_area < FLT_MAX))
        return (Facet){.corner = corners[0]};
    float opposite[3] = {vec3_length(vec3_sub(edge2, edge1)), vec3_length(edge2), vec3_length(edge1)};
    float longest = max_f(opposite[0], max_f(opposite[1], opposite[2]));

    // A point is rounded at the size of its coordinates; the intersection test at the size of the triangle,
    // and the more so the thinner it is.
    Vec3 magnitude = vec3_max(vec3_abs(corners[0]), vec3_max(vec3_abs(corners[1]), vec3_abs(corners[2])));
    float thinness = min_f(longest * longest / double_area, 256);
    float instance_error = surface->instanced ? 4 * (surface->rounding_scale + vec3_largest(magnitude)) : 0;
    float margin = FLT_EPSILON * (2 * vec3_dot(vec3_abs(normal), magnitude) + longest * (4 + thinness / 2) +
                                  instance_error);
    float inset = 3 * margin + 3 * FLT_EPSILON * vec3_largest(magnitude), least[3];
    for (int i = 0; i < 3; i++)
        least[i] = min_f(inset * opposite[i] / double_area, 0.3f);
    Vec3 edge3 = vec3_sub(edge2, edge1);
    Vec3 first = corner_step(edge1, least[1], edge2, least[2], inset);
    Vec3 second = corner_step(edge1, -least[0], edge3, least[2], inset);
    Vec3 third = corner_step(edge2, -least[0], edge3, -least[1], inset);
    return (Facet){.corner = vec3_add(corners[0], first),
                   .edge1 = vec3_add(edge1, vec3_sub(second, first)),
                   .edge2 = vec3_add(edge2, vec3_sub(third, first)),
                   .normal = vec3_scale(normal, surface->mirrored ? -1 : 1),
                   .area = double_area / 2,
                   .margin = margin};
}

size_t world_stored_facet_count(const World *world) {
    return world->triangle_count <= MOST_STORED_FACETS ? world->triangle_count : 0;
}

static void store_surface_facets(void *context, size_t index) {
    const WorldSurface *surface = &((const World *)context)->surfaces[index];
    for (uint32_t i = 0; i < surface->geometry->triangle_count; i++)
        surface->facets[i] = world_make_facet(surface, i);
}

void world_store_facets(World *world, Pool *pool) {
    if (!world_stored_facet_count(world))
        return;
    Facet *next = world->facets = alloc_resize(NULL, world->triangle_count, sizeof(Facet));
    for (uint32_t i = 0; i < world->surface_count; i++) {
        world->surfaces[i].facets = next;
        next += world->surfaces[i].geometry->triangle_count;
    }
    pool_for(pool, world->surface_count, store_surface_facets, world);
}

void world_corner_normals(const WorldSurface *surface, uint32_t triangle, Vec3 face_normal, Vec3 normals[3]) {
    const Geometry *geometry = surface->geometry;
    for (size_t i = 0; i < 3; i++) {
        normals[i] = face_normal;
        if (!geometry->normals)
            continue;
        Vec3 given = geometry->normals[geometry->indices[3 * (size_t)triangle + i]];
        Vec3 normal = vec3_normalize(transform_vector(&surface->normal_to_world, given));
        if (vec3_dot(normal, normal) > 0 && vec3_dot(normal, face_normal) > -0.7f)
            normals[i] = normal;
    }
}
