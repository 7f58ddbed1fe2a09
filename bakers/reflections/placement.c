#include "bakers/reflections/placement.h"

#include "bakers/core/facing.h"
#include "bakers/core/sort.h"
#include "bakers/probes/site.h"
#include "bakers/reflections/cube.h"
#include "protocol/alloc.h"

enum { BOX_RAYS = 2048 };

// Metres to a side that is open to the sky, which has no parallax; and the least to any side.
static const float OPEN_DISTANCE = 1000, LEAST_DISTANCE = 0.01f;

// What the rays have found for one side of the box.
typedef struct Side {
    float distances[BOX_RAYS]; // along its axis, to the surfaces that face the way it does
    uint32_t hits, misses;
} Side;

static void look(const Tracer *tracer, Vec3 origin, Vec3 direction, Side sides[CUBE_FACES]) {
    const Hit hit = rays_find_front(tracer->rays, origin, direction, FAR_AWAY);
    if (hit.surface == NO_SURFACE) {
        sides[facing_of(direction)].misses++;
        return;
    }
    const Vec3 normal = world_facet(&tracer->world->surfaces[hit.surface], hit.triangle).normal;
    const uint32_t face = facing_of(vec3_scale(normal, -1));
    const float distance = hit.distance * vec3_axis(direction, (int)face / 2) * (face % 2 ? -1.0f : 1.0f);
    if (distance > 0)
        sides[face].distances[sides[face].hits++] = distance;
}

// The upper quartile lies behind the furniture, and before what shows through a door.
static float side_distance(Side *side) {
    if (side->hits <= side->misses)
        return OPEN_DISTANCE;
    sort_floats(side->distances, side->hits);
    return max_f(side->distances[3 * side->hits / 4], LEAST_DISTANCE);
}

static double to_millimetres(double metres) {
    return round(metres * 1000) / 1000 + 0.0; // never -0
}

static void find_box(const Tracer *tracer, Vec3 origin, PlacedReflection *placed) {
    Side *sides = NEW_ARRAY(Side, CUBE_FACES);
    for (uint32_t i = 0; i < BOX_RAYS; i++)
        look(tracer, origin, square_to_sphere(even_point(i, BOX_RAYS, 1u << 31)), sides);
    for (size_t axis = 0; axis < 3; axis++) {
        placed->site.high[axis] = to_millimetres(placed->eye[axis] + side_distance(&sides[2 * axis]));
        placed->site.low[axis] = to_millimetres(placed->eye[axis] - side_distance(&sides[2 * axis + 1]));
    }
    free(sides);
}

PlacedReflection reflection_place(const Tracer *tracer, const ReflectionSite *site, bool *is_buried) {
    const Vec3 asked = world_position(tracer->world, site->position), origin = site_origin(tracer, asked);
    PlacedReflection placed = {.site = *site};
    for (int axis = 0; axis < 3; axis++)
        placed.eye[axis] = site->position[axis] + vec3_axis(vec3_sub(origin, asked), axis);
    if (!reflection_site_has_box(site))
        find_box(tracer, origin, &placed);
    *is_buried = site_is_buried(tracer, origin);
    return placed;
}
