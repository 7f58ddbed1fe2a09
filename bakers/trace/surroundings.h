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

// How far light is sought, beyond one ray to the sources and the walks' first steps.
typedef enum Search {
    SEARCH_UNLESS_BACKS, // next to a place that is known to be solid, backs are proof enough
    SEARCH_IF_SOLID,     // a dim space may be called a room
    SEARCH_ALWAYS
} Search;

// `points` has a bit for each. Adds the rays that it traces to `ray_count`.
Surroundings surroundings_examine(const Tracer *tracer, const Tile *tile, const Texel *texel, uint32_t points,
                                  Search search, uint64_t *ray_count);

#endif
