// Boxes around the small openings through which sheltered surfaces see the sky: skylights, windows and gaps.
// They only say where more rays should go, so a wrong or missing one costs noise, and never light.
#ifndef KILN_BAKERS_TRACE_PORTALS_H
#define KILN_BAKERS_TRACE_PORTALS_H

#include "bakers/rays/rays.h"
#include "bakers/texels/tiling.h"

// Fewer gathering rays have none to spare for them.
enum { LEAST_ROUNDS_FOR_PORTALS = 16 };

typedef struct Portal {
    Vec3 low, high;
    uint32_t votes; // the rays that found it
} Portal;

typedef struct Portals {
    Portal *items; // release with free()
    uint32_t count;
} Portals;

Portals portals_find(const Tiling *tiling, const World *world, const Rays *rays, Pool *pool);

// The density per steradian of unit directions from `origin` to points spread evenly through the box.
static inline float portal_density(const Portal *portal, Vec3 origin, Vec3 direction) {
    Vec3 inverse = {1 / direction.x, 1 / direction.y, 1 / direction.z},
         size = vec3_sub(portal->high, portal->low);
    Vec3 first = vec3_mul(vec3_sub(portal->low, origin), inverse),
         second = vec3_mul(vec3_sub(portal->high, origin), inverse);
    Vec3 exits = vec3_max(first, second);
    float near = max_f(vec3_largest(vec3_min(first, second)), 0),
          far = min_f(exits.x, min_f(exits.y, exits.z));
    float cone_volume = (far - near) * (far * far + far * near + near * near) / 3;
    return select_f(far > near ? UINT32_MAX : 0, cone_volume / (size.x * size.y * size.z), 0);
}

#endif
