// Embree is about a quarter faster where it need not keep rays from slipping between triangles, and may split
// those among its nodes. Each triangle is then given to it with a rim a few roundings wide, which closes the
// cracks.
//
// A rim may stand out through a wall, or show its back beyond a corner, and a hit there would bring light
// from the other side. So a hit that is near one is tested again, exactly.
#ifndef KILN_BAKERS_RAYS_RIM_H
#define KILN_BAKERS_RAYS_RIM_H

#include "bakers/core/half.h"
#include "bakers/rays/rays.h"

// The highest byte is Embree's first corner: its test is the most exact where that faces the longest edge.
// The others go from that corner on, and are the rim's width at the edge which each faces.
typedef uint32_t Rim;

// A width is a share of the triangle's height, kept as the high bits of a float from 2^-31 up.
enum { RIM_SHIFT = 20, LEAST_RIM = (127 - 31) << 3, FIRST_CORNER_SHIFT = 24 };

static inline float rim_share(Rim rim, int corner) {
    return float_from_bits((LEAST_RIM + (rim >> 8 * corner & UINT8_MAX)) << RIM_SHIFT);
}

// Metres, for rim_create().
float rim_room_size(const World *world);

// Gives the corners for Embree.
Rim rim_create(const WorldSurface *surface, uint32_t triangle, float room_size, Vec3 corners[3]);

// Turns Embree's weights into the triangle's own. Returns whether rounding leaves it open that the hit is on
// the rim.
static inline bool rim_take_off(Rim rim, float *u, float *v) {
    const float shares[3] = {rim_share(rim, 0), rim_share(rim, 1), rim_share(rim, 2)},
                scale = 1 + shares[0] + shares[1] + shares[2];
    const float second = *u * scale - shares[1], third = *v * scale - shares[2], first = 1 - second - third;
    const uint32_t turn = rim >> FIRST_CORNER_SHIFT;
    *u = saturate(turn == 0 ? second : turn == 1 ? first : third);
    *v = clamp_f(turn == 0 ? third : turn == 1 ? second : first, 0, 1 - *u);
    return (first < shares[0]) | (second < shares[1]) | (third < shares[2]);
}

// Whether a line passes by the triangle itself.
bool rim_line_misses(const WorldSurface *surface, uint32_t triangle, Vec3 origin, Vec3 direction);

#endif
