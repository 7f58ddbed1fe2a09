// Sixteen places that receive light, traced side by side: texels, or cells of the light cache. Each is
// sampled at several points; a slot holds one point of each.
#ifndef KILN_BAKERS_TRACE_RECEIVERS_H
#define KILN_BAKERS_TRACE_RECEIVERS_H

#include "bakers/core/sampling.h"
#include "bakers/texels/tile.h"
#include "bakers/trace/cell.h"
#include "bakers/trace/directions.h"
#include "bakers/trace/tracer.h"

typedef struct ReceiverSlot {
    Vec3Lanes position, normal, face_normal;
    // From the flat facet up to the smooth surface that its normals describe (Hanika 2021). Rays that graze
    // the facet start from there, so that a coarse mesh's facets cast no shadows on each other.
    Vec3Lanes lift;
    // Metres through the face to its other side, from where rays start that a bent normal sends below it. 0
    // but for cut-out foliage, whose sides share their light.
    float thickness[LANES];
    uint32_t unchecked; // the lanes whose lifts may still pass through another surface
} ReceiverSlot;

typedef struct Receivers {
    ReceiverSlot slots[TEXEL_POINTS];
    float active[LANES]; // 1 for the first `count` lanes; the others copy lane 0, with 0
    uint32_t dither_x[LANES], dither_y[LANES], dither_z[LANES];
    uint32_t key[LANES]; // random, from the seed and the place
    Lod lods[LANES];
    Reception receptions[LANES];
    LayerMask layers; // of all lanes together
    bool are_plain;   // every lane has PLAIN_RECEPTION
    Rays rays;        // the world as each lane sees it
    int count;
    uint32_t slot_count; // a power of two
    uint32_t seed;
    int direction_count; // that their light is to have
    bool has_gradients;  // in place of unit vectors, in those directions
    bool are_hidden;     // every lane is a texel with TEXEL_HIDDEN
    bool bundled;        // as a RayPacket is, for their shadow rays
    float texel_size;    // metres; the largest of the lanes', or 0 where it is not known
    uint64_t ray_count;  // those traced for these receivers so far

    // Texels' slots are filled when they are first asked for.
    uint32_t filled;
    const Tile *tile; // NULL where they are sites
    const Tracer *tracer;
    uint16_t texels[LANES], unused_points[LANES];
    uint32_t surveyed, by_walls; // the lanes whose points have been moved, and those of them that need spans
    float bends[LANES];          // once `has_bends`
    bool has_bends;
} Receivers;

// The light of sixteen receivers, as irradiance / pi, and the variance of its luminance.
typedef struct LightLanes {
    Vec3Lanes color;
    DirectionLanes directions;
    float variance[LANES];
} LightLanes;

// Starts a packet of `count` lanes, whose slots and levels of detail the caller fills.
void receivers_start(Receivers *receivers, const Tracer *tracer, int count, uint32_t slot_count,
                     uint32_t seed);
// Tells a lane where it lies on a grid: lanes that are neighbours there get complementary samples.
void receivers_place(Receivers *receivers, int lane, uint32_t x, uint32_t y);

// Once for each lane from the first on, where they are to get direct light. Until then all are plain.
void receivers_set_reception(Receivers *receivers, int lane, Reception reception);

void receivers_set_sites(Receivers *receivers, int slot_index, const CellSite sites[LANES]);

// From 1 to 16 texels of a tile, each with some valid point.
void receivers_from_texels(Receivers *receivers, const Tracer *tracer, const Tile *tile,
                           const uint16_t *texels, int count, uint32_t seed);
const ReceiverSlot *receivers_slot(Receivers *receivers, uint32_t slot);
// The same for a caller that uses few lifts, and has receivers_check_lifts() try those. After pass 0, texels'
// points are from further_points(), and are put in `room`.
ReceiverSlot *receivers_unchecked_slot(Receivers *receivers, uint32_t slot, uint32_t pass,
                                       ReceiverSlot *room);
// A lift that would carry a ray through another surface is given up.
void receivers_check_lifts(Receivers *receivers, uint32_t lanes, ReceiverSlot *slot);

// Up to sixteen points of some texels: each one's lane there, and its number among that texel's points. The
// numbers go through the valid points, and then through each pass of further points.
typedef struct PointList {
    int count;
    uint8_t lanes[LANES];
    uint32_t numbers[LANES];
} PointList;

// Starts a packet of one slot, whose lanes are those points.
void receivers_from_points(Receivers *receivers, Receivers *texels, const PointList *list);

// For each texel, how far the normals of its points' faces are from its lead's, up to 1. 0 in an unused lane.
const float *receivers_bends(Receivers *receivers);

// The `lanes` and those whose texels touch theirs.
uint32_t receivers_beside(const Receivers *receivers, uint32_t lanes);

// Each lane's first point, lifted to the smooth surface.
void receivers_get_sites(Receivers *receivers, CellSite sites[LANES]);

// A sphere about every point of the receivers; returns its radius.
float receivers_bound(Receivers *receivers, Vec3 *centre);

// Whether their rays may be traced as one beam. A wide beam visits every triangle between its rays.
bool receivers_are_close(Receivers *receivers);

// The sine of the angle above a facet from which a ray needs no lift.
#define LIFTED_RISE 0.15f

// From a point to where its ray starts. That gets all of the lift below the facet's horizon, and none from 9
// degrees up.
static inline Vec3 receiver_lift(const ReceiverSlot *slot, int lane, Vec3 direction) {
    Vec3 face = lanes_get(&slot->face_normal, lane);
    float rise = vec3_dot(face, direction);
    return vec3_add_scaled(vec3_scale(lanes_get(&slot->lift, lane), saturate(1 - rise / LIFTED_RISE)), face,
                           select_f(rise < 0 ? UINT32_MAX : 0, -slot->thickness[lane], 0));
}

#endif
