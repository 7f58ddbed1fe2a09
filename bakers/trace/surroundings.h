// What kind of space lies before some points of a texel, judged by a few random walks from them.
#ifndef KILN_BAKERS_TRACE_SURROUNDINGS_H
#define KILN_BAKERS_TRACE_SURROUNDINGS_H

#include "bakers/texels/tile.h"
#include "bakers/trace/tracer.h"

typedef enum Surroundings {
    SURROUNDINGS_LIT,  // some walk found a light or the sky
    SURROUNDINGS_ROOM, // none did, but it has headroom, and its faces look into it
    SURROUNDINGS_SOLID // none did, and it is the inside of something, or under the ground
} Surroundings;

// `points` has a bit for each. Unless `exact`, a lit space may be called a room, which saves its walks. Adds
// those that it traces to `ray_count`.
Surroundings surroundings_examine(const Tracer *tracer, const Tile *tile, const Texel *texel, uint32_t points,
                                  bool exact, uint64_t *ray_count);

#endif
