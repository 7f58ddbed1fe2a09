// Finds what stands on a tile's surfaces, and which of their points must not darken the surface beside them.
//
// A texel is read on both sides of whatever stands on it. So where it has points that can be seen and points
// that cannot, only the former are traced; and a texel with none is marked, so that a neighbour's light can
// take its place. Each small zone is judged by itself, and is traced whatever the verdict: a mistake costs a
// few texels.
//
// The verdicts come from geometry and materials alone, and outlast any edit to the lights. When they are
// applied, light clears those on the points that it reaches. It never buries a point.
#ifndef KILN_BAKERS_TRACE_ENCLOSURE_H
#define KILN_BAKERS_TRACE_ENCLOSURE_H

#include "bakers/trace/surroundings.h"
#include "bakers/trace/walls.h"

// Stored as it is, so it has no padding. It is {0} for most texels, and then takes next to no room.
typedef struct TexelVerdict {
    uint16_t under_covers; // its points that something lies on
    uint8_t cut_links;
    uint8_t flags; // the others that walls and covers gave it
} TexelVerdict;

typedef struct Enclosure {
    TexelVerdict *texels;       // as the tile's, with its ring
    SideList sides;             // in the order of their texels
    uint32_t *numbers;          // by part: its zone's, or 0 where that is open or far from any wall
    Surroundings *surroundings; // by number
    uint32_t texel_count, zone_count;
} Enclosure;

// Reads neither the tracer's lights nor its settings. This and the next three add to `ray_count`.
Enclosure enclosure_find(Tile *tile, const Tracer *tracer, bool thorough, uint64_t *ray_count);

// Sets each texel's `valid` points and its flags.
void enclosure_apply(const Enclosure *enclosure, Tile *tile, const Tracer *tracer, uint64_t *ray_count);

// What a rebake knows where no surface has changed: only new lamps can clear the points that stayed solid.
typedef struct EarlierLight {
    const TexelRecord **records; // by texel: as it was, or NULL
    const Tracer *new_lamps;     // with no other light
    const bool *is_unreached;    // by block of texels: those lamps give it and its neighbours no direct light
} EarlierLight;

// `earlier` may be NULL.
void enclosure_apply_again(const Enclosure *enclosure, Tile *tile, const Tracer *tracer,
                           const EarlierLight *earlier, uint64_t *ray_count);

// Finds and applies it, for a tile whose enclosure is not stored.
void enclosure_find_and_apply(Tile *tile, const Tracer *tracer, uint64_t *ray_count);

// About how many of the tile's texels lie inside solids, from a sample of them.
uint32_t enclosure_count_buried(const Tile *tile, const Tracer *tracer, uint64_t *ray_count);

void enclosure_write(const Enclosure *enclosure, Buffer *out);
// False where the bytes are not those of this tile. Either way it is to be freed.
bool enclosure_read(Bytes stored, const Tile *tile, Enclosure *enclosure);
void enclosure_free(Enclosure *enclosure);

#endif
