// What an engine draws along one ray.
#include "bakers/inspect/inspector.h"
#include "bakers/scene/material.h"

enum { MOST_LAYERS = 16 };

// Faces within this share of their distance lie in one place: a decal and its wall, or a pair back to back.
static const float SAME_PLACE = 1e-4f;

static const Hit MISS = {.surface = NO_SURFACE};

typedef struct Ray {
    Vec3 origin, direction;
    float start, end;
} Ray;

static Hit see(const Inspector *inspector, const Ray *ray, DrawSet drawn) {
    RayPacket packet = {.length = {ray->end}};
    HitPacket hits;
    lanes_set(&packet.origin, 0, ray->origin);
    lanes_set(&packet.direction, 0, ray->direction);
    rays_see_packet(inspector->preview->statics.rays, &packet, (float[LANES]){ray->start}, drawn, &hits);
    return hit_in_lane(&hits, 0);
}

static const Geometry *geometry_of(const Inspector *inspector, Hit hit) {
    return inspector_body(inspector, hit)->surface->geometry;
}

static bool casts_shadows(const Inspector *inspector, Hit hit) {
    return inspector->tracer->world->surfaces[inspector_body(inspector, hit)->index].casts_shadows;
}

static Hit see_blended(const Inspector *inspector, Ray ray, uint32_t *random) {
    for (int layer = 0; layer < MOST_LAYERS && inspector->preview->statics.has_blended; layer++) {
        const Hit hit = see(inspector, &ray, DRAW_BLENDED);
        if (hit.surface == NO_SURFACE)
            break;
        const Geometry *geometry = geometry_of(inspector, hit);
        const float clear = material_transmission(geometry, hit.triangle, hit.u, hit.v);
        if (random_next(random) < material_coverage(geometry, hit.triangle, hit.u, hit.v) * (1 - clear))
            return hit;
        ray.start = hit.distance * (1 + SAME_PLACE);
    }
    return MISS;
}

static bool passes_culled_back(const Inspector *inspector, Ray ray) {
    for (int layer = 0; layer < MOST_LAYERS; layer++) {
        const Hit hit = see(inspector, &ray, DRAW_ANY_SIDE);
        if (hit.surface == NO_SURFACE)
            return false;
        if (!material_is_blended(geometry_of(inspector, hit)->material) && casts_shadows(inspector, hit))
            break;
        ray.start = hit.distance * (1 + SAME_PLACE);
    }
    return true;
}

static Vec3 face_normal(const Inspector *inspector, Hit hit) {
    return world_facet(inspector_body(inspector, hit)->surface, hit.triangle).normal;
}

// A face in the hit's place that is not in its plane is the other side of a corner, which the ray came
// through.
static bool cuts_corner(const Inspector *inspector, Ray ray, Hit hit) {
    ray.start = hit.distance * (1 - SAME_PLACE);
    ray.end = hit.distance;
    const Hit first = see(inspector, &ray, DRAW_ANY_SIDE);
    return first.surface != NO_SURFACE &&
           fabsf(vec3_dot(face_normal(inspector, first), face_normal(inspector, hit))) < 0.999f;
}

Hit inspector_look(const Inspector *inspector, Vec3 origin, Vec3 direction, uint32_t *random) {
    Ray ray = {origin, direction, 0, FAR_AWAY};
    const Hit solid = see(inspector, &ray, DRAW_SOLID);
    if (solid.surface != NO_SURFACE)
        ray.end = solid.distance * (1 + SAME_PLACE);
    const Hit blended = see_blended(inspector, ray, random),
              hit = blended.surface != NO_SURFACE ? blended : solid;
    if (hit.surface == NO_SURFACE)
        return MISS;
    ray.end = hit.distance * (1 - SAME_PLACE);
    return passes_culled_back(inspector, ray) || cuts_corner(inspector, ray, hit) ? MISS : hit;
}

static bool meets_back(const Inspector *inspector, Vec3 origin, Vec3 direction) {
    Ray ray = {origin, direction, 0, FAR_AWAY};
    const Hit solid = see(inspector, &ray, DRAW_SOLID);
    if (solid.surface != NO_SURFACE)
        ray.end = solid.distance * (1 - SAME_PLACE);
    return passes_culled_back(inspector, ray);
}

bool inspector_is_in_open_space(const Inspector *inspector, Vec3 position, uint32_t *random) {
    enum { RAYS = 24, MOST_BACKS = 4 };
    int backs = 0;
    for (int i = 0; i < RAYS && backs <= MOST_BACKS; i++)
        backs += meets_back(inspector, position, square_to_sphere(random_square(random)));
    return backs <= MOST_BACKS;
}
