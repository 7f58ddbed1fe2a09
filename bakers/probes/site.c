#include "bakers/probes/site.h"

#include "bakers/core/sampling.h"

#include <float.h>

static Facet facet_of(const Tracer *tracer, const Hit *hit) {
    return world_facet(&tracer->world->surfaces[hit->surface], hit->triangle);
}

Vec3 site_origin(const Tracer *tracer, Vec3 point) {
    // Metres. It is above the rounding of a position that was typed, or copied from a vertex.
    float reach = 1e-4f + 16 * FLT_EPSILON * vec3_largest(vec3_abs(point));
    // Aslant, so that a ray meets a wall also at its very edge.
    static const Vec3 ACROSS[] = {{1, 0.1f, 0.2f}, {0.2f, 1, 0.1f}, {0.1f, 0.2f, 1}};
    for (int i = 0; i < 6; i++) {
        Vec3 direction = ACROSS[i % 3];
        Hit hit = rays_hit(tracer->rays, vec3_add_scaled(point, direction, -reach), direction, 0);
        if (hit.surface != NO_SURFACE && hit.distance <= 2 * reach)
            point = vec3_add_scaled(point, facet_of(tracer, &hit).normal, 3 * reach);
    }
    return point;
}

enum { BURIAL_RAYS = 32 };

// Every fourth is level, and escapes from between the widest sheets.
static Vec3 burial_direction(uint32_t index) {
    Vec2 square = even_point(index, BURIAL_RAYS, 1u << 31);
    return square_to_sphere((Vec2){index % 4 == 0 ? 0.5f : square.x, square.y});
}

// The first surface that is seen from behind, or NO_SURFACE.
static uint32_t find_solid(const Tracer *tracer, Vec3 origin) {
    for (uint32_t i = 0; i < BURIAL_RAYS; i++) {
        Hit hit = rays_hit(tracer->rays, origin, burial_direction(i), 0);
        if (hit.surface != NO_SURFACE && !hit.front)
            return hit.surface;
    }
    return NO_SURFACE;
}

// A ray leaves a solid, or else lands on something that is within one, as the ground under a crate is.
static bool ray_is_enclosed(const Tracer *tracer, Vec3 origin, Vec3 direction, uint32_t solid) {
    if (rays_leave_solid(tracer->rays, origin, direction, solid))
        return true;
    Hit hit = rays_hit(tracer->rays, origin, direction, 0);
    Facet facet = hit.surface == NO_SURFACE ? (Facet){0} : facet_of(tracer, &hit);
    if (facet.area <= 0)
        return false;
    float side = hit.front ? 1 : -1;
    Vec3 landing = facet_point(&facet, hit.u, hit.v, side);
    for (uint32_t i = 0; i < BURIAL_RAYS; i++) {
        Vec3 way = burial_direction(i);
        float rise = vec3_dot(way, facet.normal) * side;
        if (rise >= 0 && !rays_leave_solid(tracer->rays, landing,
                                           vec3_add_scaled(way, facet.normal, 0.002f * side), solid))
            return false;
    }
    return true;
}

bool site_is_buried(const Tracer *tracer, Vec3 origin) {
    uint32_t solid = find_solid(tracer, origin);
    for (uint32_t i = 0; i < BURIAL_RAYS; i++)
        if (!ray_is_enclosed(tracer, origin, burial_direction(i), solid))
            return false;
    return true;
}

bool site_is_second_face(const Tracer *tracer, const Hit *hit) {
    const Facet facet = facet_of(tracer, hit);
    if (facet.area <= 0)
        return false;
    const Hit twin = rays_find_front(tracer->rays, facet_point(&facet, hit->u, hit->v, -1), facet.normal,
                                     2 * facet.margin);
    return twin.surface < hit->surface || (twin.surface == hit->surface && twin.triangle < hit->triangle);
}

// The ground, and whatever pokes in, are not doubled.
bool site_is_behind_second_faces(const Tracer *tracer, Vec3 origin) {
    int votes = 0;
    for (uint32_t i = 0; i < BURIAL_RAYS; i++) {
        const Vec3 direction = burial_direction(i);
        if (rays_hit(tracer->rays, origin, direction, 0).surface == NO_SURFACE)
            return false;
        const Hit hit = rays_find_front(tracer->rays, origin, direction, FAR_AWAY);
        if (direction.y >= 0 && hit.surface != NO_SURFACE)
            votes += site_is_second_face(tracer, &hit) ? 1 : -1;
    }
    return votes > 0;
}

bool site_is_in_hollow(const Tracer *tracer, Vec3 origin) {
    int backs = 0;
    for (uint32_t i = 0; i < BURIAL_RAYS; i++) {
        const Hit hit = rays_hit(tracer->rays, origin, burial_direction(i), 0);
        if (hit.surface == NO_SURFACE)
            return false;
        backs += !hit.front || site_is_second_face(tracer, &hit);
    }
    return backs >= BURIAL_RAYS / 8;
}

// The step that takes the point to `clearance` from the nearest surface that rays find within it, or zero.
static Vec3 step_away(const Tracer *tracer, Vec3 origin, float clearance) {
    enum { RAYS = 64 };
    Vec3 step = {0, 0, 0};
    float deepest = 0;
    for (uint32_t i = 0; i < RAYS; i++) {
        Vec3 direction = square_to_sphere(even_point(i, RAYS, 1u << 31));
        Hit hit = rays_hit(tracer->rays, origin, direction, 0);
        if (hit.surface == NO_SURFACE || hit.distance >= clearance)
            continue;
        Vec3 normal = vec3_scale(facet_of(tracer, &hit).normal, hit.front ? 1 : -1);
        float depth = clearance + hit.distance * vec3_dot(normal, direction);
        if (depth > deepest) {
            deepest = depth;
            step = vec3_scale(normal, depth + clearance / 100);
        }
    }
    return step;
}

bool site_keep_clear(const Tracer *tracer, Vec3 *origin, float clearance) {
    enum { MOST_STEPS = 5 };
    Vec3 point = *origin;
    for (int i = 0; i < MOST_STEPS; i++) {
        Vec3 step = step_away(tracer, point, clearance);
        if (vec3_dot(step, step) == 0) {
            *origin = point;
            return true;
        }
        if (rays_hit(tracer->rays, point, step, 0).distance <= 1.01f)
            return false;
        point = vec3_add(point, step);
    }
    return false;
}
