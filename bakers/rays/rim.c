#include "bakers/rays/rim.h"

#include <float.h>

// A sliver's tips move out by twice its length times this share. One that is thinner than its rim would need
// more, and is nearly a crack in any case.
static const float WIDEST_RIM = 0.5f;

// The walls of a larger room lie far enough out to get wider rims for that.
static const float LARGEST_ROOM = 30;

float rim_room_size(const World *world) {
    float reach = 0;
    for (const WorldSurface *surface = world->surfaces;
         surface < world->surfaces + world->surface_count && reach < LARGEST_ROOM; surface++)
        for (uint32_t i = 0; i < surface->geometry->vertex_count; i++)
            reach = max_f(vec3_length(transform_point(&surface->to_world, surface->geometry->positions[i])),
                          reach);
    return min_f(reach, LARGEST_ROOM);
}

// The test of an edge is rounded at the size of its coordinates, and of the ray's way to it. That is at most
// across the room which it might leak from.
static float metres_of_rim(const Vec3 corners[3], float room_size) {
    const Vec3 magnitude =
        vec3_max(vec3_abs(corners[0]), vec3_max(vec3_abs(corners[1]), vec3_abs(corners[2])));
    return 6 * FLT_EPSILON * max_f(vec3_largest(magnitude), room_size);
}

static uint32_t width_of(float share) {
    const uint32_t bits = float_bits(share < WIDEST_RIM ? share : WIDEST_RIM) >> RIM_SHIFT;
    return (uint32_t)max_i((int)bits + 1 - LEAST_RIM, 0);
}

Rim rim_create(const WorldSurface *surface, uint32_t triangle, float room_size, Vec3 corners[3]) {
    Vec3 own[3];
    float lengths[3];
    int first = 0;
    world_corners(surface, triangle, own);
    for (int i = 0; i < 3; i++) {
        lengths[i] = vec3_length(vec3_sub(own[(i + 2) % 3], own[(i + 1) % 3]));
        first = lengths[i] > lengths[first] ? i : first;
    }
    const Vec3 at[3] = {own[first], own[(first + 1) % 3], own[(first + 2) % 3]};
    const float double_area = vec3_length(vec3_cross(vec3_sub(at[1], at[0]), vec3_sub(at[2], at[0]))),
                metres = metres_of_rim(own, room_size);
    Rim rim = (Rim)first << FIRST_CORNER_SHIFT;
    for (int i = 0; i < 3; i++)
        rim |= width_of(metres * lengths[(first + i) % 3] / double_area) << 8 * i;
    for (int i = 0; i < 3; i++) {
        const int next = (i + 1) % 3, last = (i + 2) % 3;
        const Vec3 step = vec3_add_scaled(vec3_scale(vec3_sub(at[i], at[next]), rim_share(rim, next)),
                                          vec3_sub(at[i], at[last]), rim_share(rim, last));
        corners[i] = double_area > 0 ? vec3_add(at[i], step) : at[i];
    }
    return rim;
}

// The two triangles at an edge get opposite volumes for it, to the last bit, so one of them is hit.
bool rim_line_misses(const WorldSurface *surface, uint32_t triangle, Vec3 origin, Vec3 direction) {
    Vec3 corners[3];
    double x[3], y[3], z[3];
    world_corners(surface, triangle, corners);
    for (int i = 0; i < 3; i++) {
        x[i] = (double)corners[i].x - origin.x;
        y[i] = (double)corners[i].y - origin.y;
        z[i] = (double)corners[i].z - origin.z;
    }
    bool left = false, right = false;
    for (int i = 0, next = 1; i < 3; i++, next = (i + 1) % 3) {
        const double volume = direction.x * (y[i] * z[next] - z[i] * y[next]) +
                              direction.y * (z[i] * x[next] - x[i] * z[next]) +
                              direction.z * (x[i] * y[next] - y[i] * x[next]);
        left |= volume < 0;
        right |= volume > 0;
    }
    return left && right;
}
