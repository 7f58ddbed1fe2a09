// How much a node of a light tree matters to a point.
#ifndef KILN_BAKERS_LIGHTS_LIGHT_IMPORTANCE_H
#define KILN_BAKERS_LIGHTS_LIGHT_IMPORTANCE_H

#include "bakers/lights/light_tree.h"

#include <float.h>

// A node's bounds as a sphere and a cone.
typedef struct LightShape {
    Vec3 centre, axis;
    float radius, cos_spread, sin_spread, power;
    uint32_t flat; // all ones or all zeros
} LightShape;

static inline LightShape light_node_shape(const LightNode *node) {
    return (LightShape){node->centre,
                        node->bounds.axis,
                        node->radius,
                        node->cos_spread,
                        node->sin_spread,
                        node->bounds.power,
                        node->bounds.flat ? UINT32_MAX : 0};
}

// The other leg of a right triangle.
static inline float other_leg(float squared_hypotenuse, float leg) {
    return sqrtf(max_f(squared_hypotenuse - leg * leg, 0));
}

// About the most light that the shape can give to a point, whatever its range; 0 only where it gives none. A
// zero normal receives from all sides. Both cosines are of an angle less the one that the sphere subtends.
// Angles are kept as a cosine and a sine times the distance, so that no square root waits for another.
static inline float light_importance(LightShape shape, Vec3 position, Vec3 normal) {
    const float most = 1e36f; // a fan's sum stays finite, with its beams
    const Vec3 offset = vec3_sub(position, shape.centre);
    const float radius = shape.radius, squared = vec3_dot(offset, offset),
                tangent = other_leg(squared, radius);
    const float inverse = 1 / max_f(squared, max_f(radius * radius / 4, 1e-12f));
    const bool is_inside = squared <= radius * radius;

    const float along = vec3_dot(shape.axis, offset), across = other_leg(squared, along);
    const float cos_beyond = along * shape.cos_spread + across * shape.sin_spread,
                sin_beyond = across * shape.cos_spread - along * shape.sin_spread;
    const float faded = select_f(shape.flat, (cos_beyond * tangent + sin_beyond * radius) * inverse, 0);
    const float sent =
        select_f((is_inside | (sin_beyond <= 0) | (cos_beyond >= tangent)) ? UINT32_MAX : 0, 1, faded);

    const float height = -vec3_dot(normal, offset);
    const float slanted = (height * tangent + other_leg(squared, height) * radius) * inverse;
    const float received = select_f(
        (is_inside | (height >= tangent) | (vec3_dot(normal, normal) == 0)) ? UINT32_MAX : 0, 1, slanted);

    return select_f(min_f(min_f(sent, received), shape.power) > 0 ? UINT32_MAX : 0,
                    clamp_f(shape.power * inverse * (sent * received), FLT_MIN, most), 0);
}

#endif
