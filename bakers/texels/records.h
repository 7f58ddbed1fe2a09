// What tracing a tile stores: planes, each an array with an entry for every texel, all in one order. They are
// stored as they are in memory, so they have no padding; only the build that wrote them reads them.
#ifndef KILN_BAKERS_TEXELS_RECORDS_H
#define KILN_BAKERS_TEXELS_RECORDS_H

#include "bakers/core/octahedral.h"

#include <stddef.h>

enum TexelFlags {
    TEXEL_OPEN_RIGHT = 1, // the next texel is of the same chart, with nothing standing between them
    TEXEL_OPEN_DOWN = 2,
    TEXEL_DIVIDED = 4,    // something stands between its own points
    TEXEL_STRADDLES = 8,  // it has, or borders on, unburied points that cannot see each other
    TEXEL_SHARED = 16,    // by several charts
    TEXEL_SLIVER = 32,    // its points stand for about a sixteenth of a texel, however many they are
    TEXEL_TWO_SIDED = 64, // its light is that of both sides of a wall
    TEXEL_HIDDEN = 128,   // no one can see any of it, so a neighbour that can be seen may give it its light
};

// Quarters of a texel. A bilinear lookup in one reads the three texels that touch its outer corner too.
enum Quadrants {
    QUADRANT_TOP_LEFT = 1,
    QUADRANT_TOP_RIGHT = 2,
    QUADRANT_BOTTOM_LEFT = 4,
    QUADRANT_BOTTOM_RIGHT = 8,
    ALL_QUADRANTS = 15
};

// A texel that some triangle reaches into.
typedef struct TexelRecord {
    Vec3 position;       // the mean of its unburied points, in the World's coordinates
    PackedNormal normal; // their mean shading normal
    uint32_t chart;
    uint16_t place; // in its tile, row by row
    uint16_t valid; // a bit for each of its points that is traced
    uint8_t flags;
    uint8_t quadrants; // those that its unburied surface reaches into
    uint8_t weight;    // that surface's area, in sixteenths of the texel; 0 with TEXEL_HIDDEN
    uint8_t unused;
} TexelRecord;

// Light is kept apart by how it was found, since each kind has its own detail and its own noise.
typedef enum LightLayer {
    LAYER_LAMPS,    // straight from the lights
    LAYER_EMISSION, // straight from emitters and the bright parts of a panorama, by light rays
    LAYER_GATHERED, // the rest of those and of the sky, and all bounce light
    LAYER_COUNT
} LightLayer;

typedef struct LightRecord {
    Vec3 color;     // irradiance / pi
    float variance; // of the colour's luminance, as for independent samples; ours are better than that
} LightRecord;

// The mixed lights that reach a texel, by shadowmask channel.
typedef struct MaskRecord {
    uint16_t owners[4];     // from mask_owner(); 0 where none does
    uint16_t visibility[4]; // from 0 to 65535
} MaskRecord;

// Tells apart the lights that share a channel.
static inline uint16_t mask_owner(size_t light_index) {
    return (uint16_t)(light_index % UINT16_MAX + 1);
}

// A layer's plane of LightRecord is followed by its directions: Vec3, as trace/directions.h has them.
//
// A plane holds one or more slices in a row, each with an entry for every texel. One of LightRecord has a
// slice for each light group, and one of directions has all of the first group's, then all of the second's.
typedef enum TexelPlane {
    PLANE_TEXELS, // TexelRecord
    PLANE_LAMPS,
    PLANE_LAMPS_DIRECTION,
    PLANE_EMISSION,
    PLANE_EMISSION_DIRECTION,
    PLANE_MASK, // MaskRecord
    PLANE_GATHERED,
    PLANE_GATHERED_DIRECTION,
    PLANE_OPENNESS, // float: the share of gathering rays that met nothing within `ao.distance`
    PLANE_COUNT
} TexelPlane;

// Bytes for each texel, in one slice.
extern const size_t PLANE_ENTRY_SIZES[PLANE_COUNT];

#endif
