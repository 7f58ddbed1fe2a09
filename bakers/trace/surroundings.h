// What kind of space lies before a zone, judged by a few random walks from its points. The walks'
// first steps tell its shape, which no light changes. Their further steps can then look for light.
#ifndef KILN_BAKERS_TRACE_SURROUNDINGS_H
#define KILN_BAKERS_TRACE_SURROUNDINGS_H

#include "bakers/trace/zones.h"

typedef enum Space {
    SPACE_OPEN, // light can get in
    SPACE_ROOM, // it is closed, but has headroom, and its faces look into it
    SPACE_SOLID // the inside of something, a crack, or under the ground
} Space;

// Stored as it is, so it has no padding. {0} is open.
typedef struct Surroundings {
    uint16_t fronts;        // a bit for each walk whose first step may meet the front of a face
    uint8_t space;          // a Space
    uint8_t sees_backs : 1; // several first steps met the back of one
    uint8_t round : 7;      // which set of walks `fronts` tells of
} Surroundings;

// With fewer samples, examining every texel point by point would be most of the bake.
static inline bool enclosure_is_thorough(const Settings *settings) {
    return settings->samples >= 128;
}

// These add the rays that they trace to `ray_count`.
//
// Reads no light. Unless `thorough`, four first steps settle the plain cases.
Surroundings surroundings_examine(const Tracer *tracer, const Tile *tile, Zone zone, bool thorough,
                                  uint64_t *ray_count);

// Whether light reaches the zone's first point; or, unless `examined` is NULL, some of the walks that it
// tells of.
bool surroundings_find_light(const Tracer *tracer, const Tile *tile, Zone zone, const Surroundings *examined,
                             uint64_t *ray_count);

#endif
