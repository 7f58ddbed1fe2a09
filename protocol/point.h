// Points and vectors in double precision.
#ifndef KILN_PROTOCOL_POINT_H
#define KILN_PROTOCOL_POINT_H

#include <math.h>

typedef struct Point {
    double x, y, z;
} Point;

static inline Point point_load(const double values[3]) {
    return (Point){values[0], values[1], values[2]};
}
static inline Point point_sub(Point a, Point b) {
    return (Point){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline Point point_scale(Point a, double factor) {
    return (Point){a.x * factor, a.y * factor, a.z * factor};
}
static inline Point point_min(Point a, Point b) {
    return (Point){a.x < b.x ? a.x : b.x, a.y < b.y ? a.y : b.y, a.z < b.z ? a.z : b.z};
}
static inline Point point_max(Point a, Point b) {
    return (Point){a.x > b.x ? a.x : b.x, a.y > b.y ? a.y : b.y, a.z > b.z ? a.z : b.z};
}
static inline Point point_abs(Point a) {
    return (Point){fabs(a.x), fabs(a.y), fabs(a.z)};
}
static inline double point_largest(Point a) {
    return fmax(a.x, fmax(a.y, a.z));
}
static inline double point_dot(Point a, Point b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline double point_length(Point a) {
    return sqrt(point_dot(a, a));
}
static inline Point point_cross(Point a, Point b) {
    return (Point){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
static inline double point_triple(Point a, Point b, Point c) {
    return point_dot(point_cross(a, b), c);
}

// The origin's barycentric weights in a tetrahedron, times six times its signed volume.
static inline void point_origin_weights(const Point corners[4], double weights[4]) {
    Point first = point_cross(corners[0], corners[1]), last = point_cross(corners[2], corners[3]);
    weights[0] = point_dot(last, corners[1]);
    weights[1] = -point_dot(last, corners[0]);
    weights[2] = point_dot(first, corners[3]);
    weights[3] = -point_dot(first, corners[2]);
}

#endif
