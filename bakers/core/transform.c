#include "bakers/core/transform.h"

Transform transform_compose(const Transform *outer, const Transform *inner) {
    Transform result = {0};
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 4; column++)
            for (int k = 0; k < 3; k++)
                result.m[row][column] += outer->m[row][k] * inner->m[k][column];
        result.m[row][3] += outer->m[row][3];
    }
    return result;
}

static double cofactor(const Transform *transform, int row, int column) {
    const double *next = transform->m[(row + 1) % 3], *last = transform->m[(row + 2) % 3];
    return next[(column + 1) % 3] * last[(column + 2) % 3] - next[(column + 2) % 3] * last[(column + 1) % 3];
}

double transform_determinant(const Transform *transform) {
    double sum = 0;
    for (int column = 0; column < 3; column++)
        sum += transform->m[0][column] * cofactor(transform, 0, column);
    return sum;
}

Transform transform_for_normals(const Transform *transform) {
    double largest = 0;
    for (int i = 0; i < 9; i++)
        largest = fmax(largest, fabs(cofactor(transform, i / 3, i % 3)));
    double factor = largest > 0 ? (transform_determinant(transform) < 0 ? -1 : 1) / largest : 0;
    Transform result = {0};
    for (int i = 0; i < 9; i++)
        result.m[i / 3][i % 3] = cofactor(transform, i / 3, i % 3) * factor;
    return result;
}

Transform transform_of_rotation(const double quaternion[4]) {
    double x = quaternion[0], y = quaternion[1], z = quaternion[2], w = quaternion[3];
    double s = 2 / (x * x + y * y + z * z + w * w); // so that a rounded quaternion is still a pure rotation
    return (Transform){{{1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), 0},
                        {s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), 0},
                        {s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), 0}}};
}
