// Groups a tile's texels into the cells of the light cache, and lights them.
//
// A cell is a connected patch within 4 x 4 texels, of like brightness. No cell lies on or beside a thin wall,
// so none can carry light through one.
#ifndef KILN_BAKERS_TRACE_CELLS_H
#define KILN_BAKERS_TRACE_CELLS_H

#include "bakers/core/octahedral.h"
#include "bakers/trace/gather.h"

enum { CELL_SIDE = 4, CELL_SITES = 2 };

// A point that stands for a cell when it gathers light.
typedef struct CellSite {
    Vec3 position;
    PackedNormal normal;
} CellSite;

// Stored as it is, so it has no padding.
typedef struct Cell {
    CellSite sites[CELL_SITES];
    Vec3 albedo;
    Vec3 direct;     // the radiance that it reflects of light rays' light
    uint16_t place;  // of its first texel
    uint16_t weight; // its area, in sixteenths of a texel
} Cell;

// `direct` is the light of each of tile->texels. Fills the cell of each texel place, and returns the cells,
// to release with free().
Cell *cells_build(const Tile *tile, const World *world, const Vec3 *direct, uint16_t map[TILE_TEXELS],
                  uint32_t *count);

// Whether rays can start from cells that were read back from a store.
bool cells_are_sound(const Cell *cells, size_t count);

// The rays that a cell of full size gathers with.
uint32_t cells_rays_at_level(const Settings *settings, uint32_t level);

// Fills one level of the cache, from the levels below it. Returns the number of rays traced.
uint64_t cells_light(const Tracer *tracer, const LightCache *cache, uint32_t tile, const Cell *cells,
                     uint32_t count, uint32_t level, Vec3 *radiance);

#endif
