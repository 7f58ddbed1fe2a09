// Ray queries against a World, with alpha taken into account. Any thread may ask. Directions need not be of
// unit length; lengths and distances count in multiples of them.
#ifndef KILN_BAKERS_RAYS_RAYS_H
#define KILN_BAKERS_RAYS_RAYS_H

#include "bakers/core/lanes.h"
#include "bakers/rays/world.h"

// Metres: beyond any scene, yet with a finite square.
#define FAR_AWAY 1e15f

typedef struct Hit {
    uint32_t surface; // NO_SURFACE for a miss
    uint32_t triangle;
    float u, v, distance;
    bool front;
} Hit;

// Where the same ray starts again, to find what lies behind a hit.
static inline float hit_beyond(const Hit *hit) {
    return hit->distance * 1.00001f;
}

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

typedef struct RayScene RayScene;

// A world as some rays see it. Copies share the scene, and only the original is freed.
typedef struct Rays {
    RayScene *scene;
    const Lod *lods; // of the surface that each lane's ray leaves, or NULL; a single ray takes the first
    bool all_block;  // surfaces that cast no shadows stop shadow rays too, as they stop bounce light
} Rays;

static inline Rays rays_leaving(const Rays *rays, const Lod *lods) {
    return (Rays){rays->scene, lods, rays->all_block};
}

// For single rays that leave where one lane of a packet does.
static inline Rays rays_in_lane(const Rays *rays, int lane) {
    return rays_leaving(rays, rays->lods ? rays->lods + lane : NULL);
}

// A tree for many rays takes about three times as long to build, on one thread, and traces them a quarter
// faster.
typedef enum RayLoad { FEW_RAYS, MANY_RAYS } RayLoad;

// False where MANY_RAYS makes no difference.
bool rays_have_fast_tree(const World *world);

// The world must outlive the result.
Rays *rays_create(const World *world, RayLoad load, unsigned threads, Error *error);
void rays_free(Rays *rays);

// The closest hit beyond `start`. A BLEND surface is hit as often as it covers, and a pane of glass always.
// Of twins, the one that faces the ray is hit.
Hit rays_hit(const Rays *rays, Vec3 origin, Vec3 direction, float start);
void rays_hit_packet(const Rays *rays, const RayPacket *packet, HitPacket *hits);

// The closest face that looks at the ray, whatever its alpha.
Hit rays_find_front(const Rays *rays, Vec3 origin, Vec3 direction, float length);

// What a camera draws: no back of a one-sided surface, and either the blended surfaces or all the others.
// DRAW_ANY_SIDE draws every surface, from either side.
typedef enum DrawSet { DRAW_SOLID, DRAW_BLENDED, DRAW_ANY_SIDE } DrawSet;

// The closest such hits beyond `starts`, for rays that run side by side.
void rays_see_packet(const Rays *rays, const RayPacket *packet, const float starts[LANES], DrawSet drawn,
                     HitPacket *hits);

// The share of light that passes the surfaces which cast shadows; 1 for a skipped lane.
Vec3 rays_shadow(const Rays *rays, Vec3 origin, Vec3 direction, float length);
void rays_shadow_packet(const Rays *rays, const RayPacket *packet, Vec3Lanes *transmittance);

// The same, of the colour that passes best.
static inline float rays_transmittance(const Rays *rays, Vec3 origin, Vec3 direction, float length) {
    return vec3_largest(rays_shadow(rays, origin, direction, length));
}
void rays_transmittance_packet(const Rays *rays, const RayPacket *packet, float transmittance[LANES]);

// Whether a ray leaves something that it never entered: at some point it has passed more backs than fronts,
// of all surfaces together or of `surface` alone.
bool rays_leave_solid(const Rays *rays, Vec3 origin, Vec3 direction, uint32_t surface);

// Returns the distance from the centre beyond which no more triangles are wanted.
typedef float NearVisitor(void *context, const WorldSurface *surface, uint32_t triangle);
// Visits every triangle within `radius` and some beyond, in any order and perhaps twice, at the finest level
// of detail. In an instance that is evenly scaled down, Embree 3.13 looks less far by that factor.
void rays_visit_near(const Rays *rays, Vec3 centre, float radius, NearVisitor *visit, void *context);

#endif
