// Affine transforms, in double precision so that a node 20 km out keeps its millimetres.
#ifndef KILN_BAKERS_CORE_TRANSFORM_H
#define KILN_BAKERS_CORE_TRANSFORM_H

#include "bakers/core/vec.h"

typedef struct Transform {
    double m[3][4]; // rows; the last column is the translation
} Transform;

#define TRANSFORM_IDENTITY ((Transform){{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}})

// The quaternion is x, y, z, w, and not zero.
Transform transform_of_rotation(const double quaternion[4]);
// Applies `inner` first.
Transform transform_compose(const Transform *outer, const Transform *inner);
// Negative for a mirror.
double transform_determinant(const Transform *transform);
// The inverse transpose, up to a positive factor: transform normals by it as vectors, then normalise.
Transform transform_for_normals(const Transform *transform);

static inline Vec3 transform_apply(const Transform *transform, Vec3 v, double w) {
    const double(*m)[4] = transform->m;
    return (Vec3){(float)(m[0][0] * v.x + m[0][1] * v.y + m[0][2] * v.z + m[0][3] * w),
                  (float)(m[1][0] * v.x + m[1][1] * v.y + m[1][2] * v.z + m[1][3] * w),
                  (float)(m[2][0] * v.x + m[2][1] * v.y + m[2][2] * v.z + m[2][3] * w)};
}

// One coordinate of a transformed point, not rounded to a float.
static inline double transform_coordinate(const Transform *transform, Vec3 point, int axis) {
    const double *row = transform->m[axis];
    return row[0] * point.x + row[1] * point.y + row[2] * point.z + row[3];
}

static inline Vec3 transform_point(const Transform *transform, Vec3 point) {
    return transform_apply(transform, point, 1);
}
static inline Vec3 transform_vector(const Transform *transform, Vec3 vector) {
    return transform_apply(transform, vector, 0);
}

#endif
