// Points that can see one another lie in one space, so one verdict serves them all. A zone is what such
// links join within a small square of texels. The square limits what a gap in a wall, or a mistake, can cost.
//
// Zones are made of a tile's parts: first its texels, of which only the undivided count, and then its sides.
#ifndef KILN_BAKERS_TRACE_ZONES_H
#define KILN_BAKERS_TRACE_ZONES_H

#include "bakers/trace/walls.h"

// Each of its parts has points, and all of them are valid.
typedef struct Zone {
    const Side *parts;
    uint32_t count;
} Zone;

// A number for each part, from 1 to below `*count`; or 0 for a part that has no valid points. The squares are
// `side` texels wide, a power of two. Release the result with free().
uint32_t *zones_number(const Tile *tile, const SideList *sides, Spans *spans, int side, uint32_t *count);

typedef struct Zones {
    Side *parts;
    uint32_t *ends; // by number: where its parts end
} Zones;

// Lists the parts of each number but 0.
Zones zones_collect(const Tile *tile, const SideList *sides, const uint32_t *numbers, uint32_t count);
void zones_free(Zones *zones);

static inline Zone zones_get(const Zones *zones, uint32_t number) {
    const uint32_t first = zones->ends[number - 1];
    return (Zone){zones->parts + first, zones->ends[number] - first};
}

#endif
