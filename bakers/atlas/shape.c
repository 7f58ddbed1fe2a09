#include "bakers/atlas/shape.h"

#include "bakers/atlas/weld.h"
#include "protocol/alloc.h"

#define WELD_STEPS 8388608.0 // across the bounds: about the precision of a float
#define NEEDLE_ASPECT 1e-5f  // height over length
#define EMPTY_ASPECT 1e-13
#define NEEDLE_AREA 1e-18f // in shape units: the squares of smaller areas underflow

Shape shape_create(const Geometry *geometry, const Transform *to_world) {
    Vec3 low = geometry->vertex_count ? geometry->positions[0] : vec3_splat(0), high = low;
    for (uint32_t i = 0; i < geometry->vertex_count; i++) {
        low = vec3_min(low, geometry->positions[i]);
        high = vec3_max(high, geometry->positions[i]);
    }
    double sides[3] = {(double)high.x - low.x, (double)high.y - low.y, (double)high.z - low.z};
    Shape shape = {.geometry = geometry, .low = low, .extent = fmax(sides[0], fmax(sides[1], sides[2]))};
    for (int i = 0; i < 9; i++)
        shape.unit = fmax(shape.unit, fabs(to_world->m[i / 3][i % 3]) * sides[i % 3]);
    if (!(shape.unit > 0))
        shape.unit = 1;
    for (int i = 0; i < 9; i++)
        shape.linear.m[i / 3][i % 3] = to_world->m[i / 3][i % 3] / shape.unit;
    return shape;
}

// In double precision, whose rounding is all that parts the corners at a generated sphere's pole.
static bool is_collinear(const Transform *linear, Vec3 a, Vec3 b, Vec3 c) {
    double u[3] = {0}, v[3] = {0};
    for (int i = 0; i < 9; i++) {
        double factor = linear->m[i / 3][i % 3], start = vec3_axis(a, i % 3);
        u[i / 3] += factor * (vec3_axis(b, i % 3) - start);
        v[i / 3] += factor * (vec3_axis(c, i % 3) - start);
    }
    double doubled_area = 0, squares = 0;
    for (int i = 0; i < 3; i++) {
        doubled_area += fabs(u[i] * v[(i + 1) % 3] - u[(i + 1) % 3] * v[i]);
        squares += u[i] * u[i] + v[i] * v[i];
    }
    return doubled_area <= EMPTY_ASPECT * squares;
}

Facet shape_facet(const Shape *shape, uint32_t triangle) {
    const uint32_t *corners = shape->geometry->indices + 3 * (size_t)triangle;
    Vec3 u = shape_offset(shape, corners[0], corners[1]), v = shape_offset(shape, corners[0], corners[2]);
    Vec3 cross = vec3_cross(u, v);
    float doubled = vec3_length(cross), longest_squared = max_f(vec3_dot(u, u), vec3_dot(v, v));
    if (doubled > NEEDLE_ASPECT * longest_squared && doubled > NEEDLE_AREA)
        return (Facet){vec3_scale(cross, 1 / doubled), doubled / 2, TRIANGLE_PLAIN};
    const Vec3 *positions = shape->geometry->positions;
    bool empty =
        is_collinear(&shape->linear, positions[corners[0]], positions[corners[1]], positions[corners[2]]);
    return (Facet){.kind = empty ? TRIANGLE_EMPTY : TRIANGLE_NEEDLE};
}

uint32_t shape_weld(const Shape *shape, uint32_t *places) {
    const Geometry *geometry = shape->geometry;
    double scale = shape->extent > 0 ? WELD_STEPS / shape->extent : 0;
    float *keys = NEW_ARRAY(float, 3 * (size_t)geometry->vertex_count);
    for (size_t i = 0; i < geometry->vertex_count; i++)
        for (int axis = 0; axis < 3; axis++) {
            double offset = (double)vec3_axis(geometry->positions[i], axis) - vec3_axis(shape->low, axis);
            keys[3 * i + axis] = (float)(uint32_t)(offset * scale + 0.4);
        }
    uint32_t count = weld_keys(keys, 3, geometry->vertex_count, places);
    free(keys);
    return count;
}
