// A tile's blobs as a rebake reads them: its base's, and its own so far.
#ifndef KILN_BAKERS_REBAKE_STORED_TILE_H
#define KILN_BAKERS_REBAKE_STORED_TILE_H

#include "bakers/rebake/edit.h"
#include "bakers/trace/tile_passes.h"

// With a tile's cells, all that is needed to tell whether an edit concerns it. They fit their map.
typedef struct TileCache {
    const CellMap *map; // NULL where the tile has no cells, as one of a new page has none before the edit
    const Cell *cells;  // `count` for each light group
    uint32_t count;
    const PackedLight *radiance; // by slot, at one level
    size_t radiance_step;        // from one group's to the next's
} TileCache;

// The functions here read its first light group, so this makes another one the first.
static inline TileCache tile_cache_group(const TileCache *cache, size_t group) {
    TileCache own = *cache;
    own.cells = own.cells ? own.cells + group * own.count : NULL;
    own.radiance = own.radiance ? own.radiance + group * own.radiance_step : NULL;
    return own;
}

// The irradiance / pi at a cell in its brightest colour, or less where it is black.
static inline float tile_cache_light(const TileCache *cache, const Cell *cell) {
    return vec3_largest(light_unpack(cache->radiance[cell->slot])) / max_f(vec3_largest(cell->albedo), 0.01f);
}

// The area of its cells, in sixteenths of a texel.
static inline size_t tile_cache_sixteenths(const TileCache *cache) {
    size_t sixteenths = 0;
    for (uint32_t i = 0; i < cache->count; i++)
        sixteenths += cache->cells[i].weight;
    return sixteenths;
}

// Whether enough of a tile's texels have cells. Hidden and shared ones have none.
static inline bool cells_stand_for(size_t sixteenths, size_t texel_count) {
    return 4 * sixteenths >= texel_count * TEXEL_POINTS;
}

static inline bool tile_cache_stands_for(const TileCache *cache, size_t texel_count) {
    return cells_stand_for(tile_cache_sixteenths(cache), texel_count);
}

typedef struct TilePlanes {
    Bytes planes[PLANE_COUNT];
    // These three from tile_planes_open().
    const TexelRecord *records;
    uint32_t count;
    uint16_t at[TILE_TEXELS]; // each place's texel, or NO_TEXEL
} TilePlanes;

// False unless the planes before `end` are of one length, as far as the tracer's bake has them.
bool tile_planes_open(TilePlanes *tile, const Tracer *tracer, TexelPlane end);

// A texel's light of one group, in a plane of LightRecord; black where the bake has no such plane.
static inline Vec3 tile_planes_color(const TilePlanes *tile, TexelPlane plane, size_t group, uint32_t texel) {
    const LightRecord *records = (const LightRecord *)tile->planes[plane].data;
    return tile->planes[plane].size ? records[group * tile->count + texel].color : vec3_splat(0);
}

static inline Vec3 tile_planes_direct_color(const TilePlanes *tile, size_t group, uint32_t texel) {
    return vec3_add(tile_planes_color(tile, PLANE_LAMPS, group, texel),
                    tile_planes_color(tile, PLANE_EMISSION, group, texel));
}

// These two are their luminances.
static inline float tile_planes_light(const TilePlanes *tile, TexelPlane plane, size_t group,
                                      uint32_t texel) {
    return luminance(tile_planes_color(tile, plane, group, texel));
}

static inline float tile_planes_direct(const TilePlanes *tile, size_t group, uint32_t texel) {
    return luminance(tile_planes_direct_color(tile, group, texel));
}

// The texel in a record's place if it has the very same record; or else NO_TEXEL.
uint16_t tile_planes_find(const TilePlanes *tile, const TexelRecord *record);

// Copies a texel's entries, in the planes from `first` to before `end`, to another texel of a result
// that has `count` of them.
void tile_planes_copy(const TilePlanes *tile, uint32_t from, TexelPlane first, TexelPlane end,
                      TileResult *result, uint32_t to, uint32_t count);

#endif
