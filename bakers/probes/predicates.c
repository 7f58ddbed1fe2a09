#include "bakers/probes/predicates.h"

#include <stdint.h>

typedef __int128 Wide;
enum { LIMB_BITS = 62 };
static const Wide LIMB_MASK = ((Wide)1 << LIMB_BITS) - 1;

static Wide product(double a, double b) {
    return (Wide)(int64_t)a * (int64_t)b;
}

// Below 2^123 in size.
static Wide exact_triple(Point a, Point b, Point c) {
    return (product(a.y, b.z) - product(a.z, b.y)) * (int64_t)c.x +
           (product(a.z, b.x) - product(a.x, b.z)) * (int64_t)c.y +
           (product(a.x, b.y) - product(a.y, b.x)) * (int64_t)c.z;
}

double predicate_triple(Point a, Point b, Point c) {
    return (double)exact_triple(a, b, c);
}

int predicate_orientation(const Site *const corners[4]) {
    Point a = point_sub(corners[1]->at, corners[0]->at), b = point_sub(corners[2]->at, corners[0]->at),
          c = point_sub(corners[3]->at, corners[0]->at);
    Point reach = point_max(point_abs(a), point_max(point_abs(b), point_abs(c)));
    double estimate = point_triple(a, b, c);
    // Six terms, each rounded five times, err by less than 4e-15 of this product.
    if (fabs(estimate) > 1e-14 * reach.x * reach.y * reach.z)
        return estimate > 0 ? 1 : -1;
    Wide exact = exact_triple(a, b, c);
    return (exact > 0) - (exact < 0);
}

// The sum has up to 208 bits, and is kept in three limbs.
static bool exactly_in_sphere(const Site *const corners[4], const Site *site, const Point to[4]) {
    Wide shares[4] = {exact_triple(to[1], to[2], to[3]), -exact_triple(to[0], to[2], to[3]),
                      exact_triple(to[0], to[1], to[3]), -exact_triple(to[0], to[1], to[2])};
    Wide low = 0, middle = 0, high = 0;
    for (int i = 0; i < 4; i++) {
        Wide lift = product(to[i].x, to[i].x) + product(to[i].y, to[i].y) + product(to[i].z, to[i].z);
        if (site->weight != corners[i]->weight)
            lift += (Wide)site->weight - (Wide)corners[i]->weight;
        Wide lift_low = lift & LIMB_MASK, lift_high = lift >> LIMB_BITS;
        Wide share_low = shares[i] & LIMB_MASK, share_high = shares[i] >> LIMB_BITS;
        low += lift_low * share_low;
        middle += lift_low * share_high + lift_high * share_low;
        high += lift_high * share_high;
    }
    middle += low >> LIMB_BITS;
    high += middle >> LIMB_BITS;
    return high > 0 || (high == 0 && ((middle | low) & LIMB_MASK) != 0);
}

// Inside means below the plane through the corners, once all are lifted to a paraboloid about `site`.
bool predicate_in_sphere(const Site *const corners[4], const Site *site) {
    Point to[4], reach = {0};
    for (int i = 0; i < 4; i++) {
        to[i] = point_sub(corners[i]->at, site->at);
        reach = point_max(reach, point_abs(to[i]));
    }
    double shares[4], estimate = 0, lifts = 0;
    point_origin_weights(to, shares);
    for (int i = 0; i < 4; i++) {
        double squared = point_dot(to[i], to[i]), excess = site->weight - corners[i]->weight;
        estimate += shares[i] * (squared + excess);
        lifts += squared + fabs(excess);
    }
    if (fabs(estimate) > 2e-14 * reach.x * reach.y * reach.z * lifts)
        return estimate > 0;
    return exactly_in_sphere(corners, site, to);
}
