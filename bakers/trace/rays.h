// Ray queries against a World, with alpha taken into account. Any thread may ask. Directions need not be of
// unit length; lengths and distances count in multiples of them.
#ifndef KILN_BAKERS_TRACE_RAYS_H
#define KILN_BAKERS_TRACE_RAYS_H

#include "bakers/core/lanes.h"
#include "bakers/trace/world.h"

#define NO_SURFACE UINT32_MAX
// Metres: beyond any scene, yet with a finite square.
#define FAR_AWAY 1e15f

typedef struct Hit {
    uint32_t surface; // NO_SURFACE for a miss
    uint32_t triangle;
    float u, v, distance;
    bool front;
} Hit;

// Sixteen rays, fastest when they run side by side. A lane of length 0 is skipped.
typedef struct RayPacket {
    Vec3Lanes origin, direction;
    float length[LANES];
    bool bundled; // the origins are close together, for the way that the rays go
} RayPacket;

typedef struct HitPacket {
    _Alignas(64) uint32_t surface[LANES];
    uint32_t triangle[LANES];
    float u[LANES], v[LANES], distance[LANES];
    int32_t front[LANES];
} HitPacket;

static inline Hit hit_in_lane(const HitPacket *hits, int lane) {
    return (Hit){hits->surface[lane], hits->triangle[lane], hits->u[lane],
                 hits->v[lane],       hits->distance[lane], hits->front[lane] != 0};
}

typedef struct Rays Rays;

// The world must outlive the result.
Rays *rays_create(const World *world, unsigned threads, Error *error);
void rays_free(Rays *rays);

// The closest hit beyond `start`. A BLEND surface is hit as often as it covers.
Hit rays_hit(const Rays *rays, Vec3 origin, Vec3 direction, float start);
void rays_hit_packet(const Rays *rays, const RayPacket *packet, HitPacket *hits);

// What a camera draws: no back of a one-sided surface, and either the blended surfaces or all the others.
// SIGHT_ANY_SIDE draws every surface, from either side.
typedef enum Sight { SIGHT_SOLID, SIGHT_BLENDED, SIGHT_ANY_SIDE } Sight;

// The closest such hits beyond `starts`, for rays that run side by side.
void rays_see_packet(const Rays *rays, const RayPacket *packet, const float starts[LANES], Sight sight,
                     HitPacket *hits);

// The share of light that passes the surfaces which cast shadows; 1 for a skipped lane.
float rays_transmittance(const Rays *rays, Vec3 origin, Vec3 direction, float length);
void rays_transmittance_packet(const Rays *rays, const RayPacket *packet, float transmittance[LANES]);

// What a ray leaves without having entered it: at some point it has passed more backs than fronts.
typedef struct Exits {
    bool leaves_something; // counting the faces of all surfaces together
    // Counting each surface by itself, a bit for each that it leaves: 1 << (its index % 64).
    uint64_t surfaces;
    uint64_t first_surface; // the bit of the first that it meets, if that is from behind
} Exits;

Exits rays_find_exits(const Rays *rays, Vec3 origin, Vec3 direction);

#endif
