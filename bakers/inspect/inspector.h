// One inspection, and its steps. Private to bakers/inspect.
#ifndef KILN_BAKERS_INSPECT_INSPECTOR_H
#define KILN_BAKERS_INSPECT_INSPECTOR_H

#include "bakers/core/sampling.h"
#include "bakers/inspect/inspect.h"
#include "bakers/preview/loaded.h"
#include "bakers/trace/tracer.h"

// Where viewers start from, relative to the origin of the preview's world.
typedef struct Viewers {
    LIST(Vec3) eyes;                   // at cameras, lamps and emitters, and in lit rooms
    bool outside;                      // they also look from outside the level
    Vec3 centre;                       // of the detail
    float detail_radius, whole_radius; // metres: about most of the triangles, and about all of them
} Viewers;

typedef struct Inspector {
    const Preview *preview; // what an engine draws. Every Hit here is of its static group
    const Tracer *tracer;   // what a bake traces
    Viewers viewers;
    float texel;       // metres, at the bake's density
    float least_light; // a difference below this does not show
} Inspector;

typedef enum Fault { FAULT_NONE, FAULT_DARK, FAULT_BRIGHT } Fault;

// A point that a viewer sees. Light is irradiance / pi, without the bake's `exposure`.
typedef struct Place {
    Hit hit; // its surface is NO_SURFACE where none was found
    Vec3 eye;
    Vec3 stored, reference;
    Fault fault;
} Place;

// What an engine draws along a ray. It stops at a blended surface as often as that covers. A miss also where
// the ray meets the back of a one-sided surface, since a viewer is never inside a solid.
Hit inspector_look(const Inspector *inspector, Vec3 origin, Vec3 direction, uint32_t *random);
// Whether few rays from a point meet such a back. From inside a solid, one ray may meet a front by luck.
bool inspector_is_in_open_space(const Inspector *inspector, Vec3 position, uint32_t *random);

Viewers viewers_create(const Inspector *inspector);
// Sets the place's hit and eye.
void inspector_find_place(const Inspector *inspector, uint32_t random, Place *place);

// What a shader reads there, for the mesh's own normal.
Vec3 inspector_stored_light(const Inspector *inspector, Hit hit);
// Sets the reference and the fault of a place whose stored light is known.
void inspector_judge(const Inspector *inspector, uint32_t random, Place *place);

cJSON *inspector_report(const Inspector *inspector, const InspectRequest *request, const Place *places);

static inline const Body *inspector_body(const Inspector *inspector, Hit hit) {
    return &inspector->preview->statics.bodies[hit.surface];
}

// A hit, just off the side that was seen, with that side's normal.
typedef struct SurfacePoint {
    Vec3 position, normal;
} SurfacePoint;

static inline SurfacePoint surface_point(const WorldSurface *surface, Hit hit) {
    const Facet facet = world_facet(surface, hit.triangle);
    const float side = hit.front ? 1 : -1;
    return (SurfacePoint){facet_point(&facet, hit.u, hit.v, side), vec3_scale(facet.normal, side)};
}

static inline Vec2 random_square(uint32_t *random) {
    const float x = random_next(random);
    return (Vec2){x, random_next(random)};
}

// A point on any surface, and on any of its triangles, alike.
static inline Hit random_hit(const World *world, uint32_t *random) {
    const uint32_t surface = (uint32_t)(random_next(random) * (double)world->surface_count);
    const uint32_t triangle =
        (uint32_t)(random_next(random) * (double)world->surfaces[surface].geometry->triangle_count);
    const Vec2 at = square_to_triangle(random_square(random));
    return (Hit){surface, triangle, at.x, at.y, .front = true};
}

// A point of the unit disc that faces along `normal`.
static inline Vec3 random_in_disc(Vec3 normal, uint32_t *random) {
    const Vec3 above = square_to_cosine(random_square(random), normal);
    return vec3_add_scaled(above, normal, -vec3_dot(above, normal));
}

#endif
