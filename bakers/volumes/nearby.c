#include "bakers/volumes/nearby.h"

#include "bakers/scene/material.h"

#include <stdlib.h>

// Relative to a point.
typedef struct Triangle {
    Vec3 corners[3];
    Vec3 normal; // of the front; zero where it has no area
} Triangle;

static Triangle triangle_about(const WorldSurface *surface, uint32_t index, Vec3 point) {
    Triangle triangle;
    world_corners(surface, index, triangle.corners);
    const Vec3 across = vec3_cross(vec3_sub(triangle.corners[1], triangle.corners[0]),
                                   vec3_sub(triangle.corners[2], triangle.corners[0]));
    triangle.normal = vec3_scale(vec3_normalize(across), surface->mirrored ? -1 : 1);
    for (int i = 0; i < 3; i++)
        triangle.corners[i] = vec3_sub(triangle.corners[i], point);
    return triangle;
}

typedef struct CubeSearch {
    Vec3 centre;
    float half_side;
    bool touched;
} CubeSearch;

static bool is_separated(const Triangle *triangle, Vec3 axis, float half_side) {
    const float reach = half_side * vec3_dot(vec3_abs(axis), vec3_splat(1));
    const float a = vec3_dot(triangle->corners[0], axis), b = vec3_dot(triangle->corners[1], axis),
                c = vec3_dot(triangle->corners[2], axis);
    return min_f(a, min_f(b, c)) > reach || max_f(a, max_f(b, c)) < -reach;
}

// By the thirteen axes that can separate the two.
static bool overlaps_cube(const Triangle *triangle, float half_side) {
    static const Vec3 AXES[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    if (is_separated(triangle, triangle->normal, half_side))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        if (is_separated(triangle, AXES[axis], half_side))
            return false;
        for (int i = 0; i < 3; i++) {
            const Vec3 edge = vec3_sub(triangle->corners[(i + 1) % 3], triangle->corners[i]);
            if (is_separated(triangle, vec3_cross(edge, AXES[axis]), half_side))
                return false;
        }
    }
    return true;
}

static float try_against_cube(void *context, const WorldSurface *surface, uint32_t index) {
    CubeSearch *search = context;
    if (!search->touched) {
        const Triangle triangle = triangle_about(surface, index, search->centre);
        search->touched = overlaps_cube(&triangle, search->half_side);
    }
    return search->touched ? 0 : FAR_AWAY;
}

// By its twelve edges and four diagonals.
static bool divides_corners(const Rays *rays, Vec3 centre, float half_side) {
    static const int ENDS[LANES][2] = {{0, 1}, {2, 3}, {4, 5}, {6, 7}, {0, 2}, {1, 3}, {4, 6}, {5, 7},
                                       {0, 4}, {1, 5}, {2, 6}, {3, 7}, {0, 7}, {1, 6}, {2, 5}, {3, 4}};
    Vec3 corners[8];
    for (int i = 0; i < 8; i++)
        corners[i] =
            vec3_add_scaled(centre, (Vec3){i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 4 ? 1 : -1}, half_side);
    RayPacket packet = {0};
    for (int lane = 0; lane < LANES; lane++) {
        lanes_set(&packet.origin, lane, corners[ENDS[lane][0]]);
        lanes_set(&packet.direction, lane, vec3_sub(corners[ENDS[lane][1]], corners[ENDS[lane][0]]));
        packet.length[lane] = 1;
    }
    float passed[LANES], least = 1;
    rays_transmittance_packet(rays, &packet, passed);
    for (int lane = 0; lane < LANES; lane++)
        least = min_f(passed[lane], least);
    return least < 1;
}

// The rays find the walls that rays_visit_near() may miss.
bool nearby_touches_cube(const Rays *rays, Vec3 centre, float half_side) {
    CubeSearch search = {centre, half_side, false};
    rays_visit_near(rays, centre, sqrtf(3) * half_side, try_against_cube, &search);
    return search.touched || divides_corners(rays, centre, half_side);
}

static float distance_to_triangle(const Triangle *triangle) {
    float squared = INFINITY;
    int turns = 0;
    for (int i = 0; i < 3; i++) {
        const Vec3 from = triangle->corners[i], edge = vec3_sub(triangle->corners[(i + 1) % 3], from);
        const Vec3 nearest =
            vec3_add_scaled(from, edge, saturate(-vec3_dot(from, edge) / vec3_dot(edge, edge)));
        squared = min_f(vec3_dot(nearest, nearest), squared);
        turns += vec3_dot(vec3_cross(from, edge), triangle->normal) > 0 ? 1 : -1;
    }
    return abs(turns) == 3 ? fabsf(vec3_dot(triangle->corners[0], triangle->normal)) : sqrtf(squared);
}

typedef struct FaceSearch {
    const World *world;
    Vec3 point;
    float radius, score;
    NearestFace face;
} FaceSearch;

// Of the faces that meet at the nearest edge, the one that the point is most squarely over tells its side.
// The score gives that one the lead, and a front the lead over a back, whatever order they come in.
static float try_as_nearest(void *context, const WorldSurface *surface, uint32_t index) {
    const float lead = 0.01f;
    FaceSearch *search = context;
    if (!material_is_solid(surface->geometry->material))
        return FAR_AWAY;
    const Triangle triangle = triangle_about(surface, index, search->point);
    if (vec3_dot(triangle.normal, triangle.normal) == 0)
        return FAR_AWAY;
    const float distance = distance_to_triangle(&triangle);
    const float height = -vec3_dot(triangle.corners[0], triangle.normal);
    const float score = distance - lead * fabsf(height) * (height > 0 ? 1 : 0.9f);
    const Hit middle = {(uint32_t)(surface - search->world->surfaces), index, 1 / 3.f, 1 / 3.f, 0, true};
    const Hit *best = &search->face.middle;
    const bool is_earlier =
        middle.surface != best->surface ? middle.surface < best->surface : index < best->triangle;
    if (distance <= search->radius && (score < search->score || (score == search->score && is_earlier))) {
        search->score = score;
        search->face =
            (NearestFace){height, triangle.normal, middle, world_overlay(surface, index) & OVERLAY_TWIN};
    }
    return search->score * (1 + 2 * lead) + 1e-3f * search->radius;
}

NearestFace nearby_find_face(const Rays *rays, const World *world, Vec3 point, float radius) {
    FaceSearch search = {world, point, radius, FAR_AWAY, {.height = FAR_AWAY}};
    rays_visit_near(rays, point, radius, try_as_nearest, &search);
    return search.face;
}

typedef struct NookSearch {
    Vec3 point, normal;
    float radius, height;
    bool found;
} NookSearch;

static float try_as_wall(void *context, const WorldSurface *surface, uint32_t index) {
    const float flat = 0.9f; // the cosine of 26 degrees
    NookSearch *search = context;
    const Triangle triangle = triangle_about(surface, index, search->point);
    float top = -FAR_AWAY;
    for (int i = 0; i < 3; i++)
        top = max_f(search->height + vec3_dot(triangle.corners[i], search->normal), top);
    search->found |= top > 0.05f * search->radius &&
                     fabsf(vec3_dot(triangle.normal, search->normal)) < flat &&
                     distance_to_triangle(&triangle) <= search->radius;
    return search->found ? 0 : FAR_AWAY;
}

bool nearby_has_nook(const Rays *rays, Vec3 point, float radius, Vec3 normal, float height) {
    NookSearch search = {point, normal, radius, height, false};
    rays_visit_near(rays, point, radius, try_as_wall, &search);
    return search.found;
}
