#include "bakers/filter/seams_walls.h"

enum { MOST_FOLDS = 6 };

// A fold may turn so many times as far as the ends show, and 60 degrees at most. Turns are measured as
// distances between unit normals.
static const float FOLD_ALLOWANCE = 4, STEEPEST_FOLD = 1;

static float distance(Vec3 a, Vec3 b) {
    return vec3_length(vec3_sub(a, b));
}

// How far the shading normal at a hit, or its opposite, is from the nearer of the ends' normals.
static float hit_turn(const World *world, Hit hit, SeamPlace from, SeamPlace to) {
    const WorldSurface *surface = &world->surfaces[hit.surface];
    Vec3 corners[3];
    world_corner_normals(surface, hit.triangle, world_facet(surface, hit.triangle).normal, corners);
    Vec3 normal = vec3_normalize(vec3_add_scaled(
        vec3_add_scaled(vec3_scale(corners[0], 1 - hit.u - hit.v), corners[1], hit.u), corners[2], hit.v));
    float cosine =
        max_f(fabsf(vec3_dot(normal, from.shading_normal)), fabsf(vec3_dot(normal, to.shading_normal)));
    return sqrtf(max_f(2 - 2 * cosine, 0));
}

// Where the surface bends, both ends are raised, since a texel's mean position lies under the ridges within
// it. What the line still meets is a fold if it faces much as the ends do.
bool seam_wall_between(const WallTest *test, SeamPlace from, SeamPlace to) {
    float bend =
        max_f(distance(from.face_normal, to.face_normal), distance(from.shading_normal, to.shading_normal));
    float tilt =
        max_f(distance(from.shading_normal, from.face_normal), distance(to.shading_normal, to.face_normal));
    float turn = max_f(bend, tilt), height = test->clearance + 0.25f * turn * test->texel_size;
    Vec3 origin = vec3_add_scaled(from.position, from.shading_normal, height);
    Vec3 step = vec3_sub(vec3_add_scaled(to.position, to.shading_normal, height), origin);
    const Rays rays = rays_leaving(test->tracer->rays, &test->lod);
    if (vec3_dot(step, step) == 0 || rays_transmittance(&rays, origin, step, 1) > 0.5f)
        return false;
    float start = 0;
    for (int folds = 0; folds <= MOST_FOLDS; folds++) {
        Hit hit = rays_hit(&rays, origin, step, start);
        if (hit.surface == NO_SURFACE || hit.distance >= 1)
            return folds == 0;
        if (hit_turn(test->tracer->world, hit, from, to) >= min_f(FOLD_ALLOWANCE * turn, STEEPEST_FOLD))
            return true;
        start = hit.distance + 1e-4f;
    }
    return true;
}
