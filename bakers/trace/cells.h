// Groups a tile's texels into the cells of the light cache, and lights them.
//
// A cell lies within a block of 4 x 4 texels, and on one side of any wall. Beside a thin wall a hit must see
// its cell, so none can carry light through.
#ifndef KILN_BAKERS_TRACE_CELLS_H
#define KILN_BAKERS_TRACE_CELLS_H

#include "bakers/trace/gather.h"

// `direct` is the light of each of tile->texels. Fills the cell of each texel place, and returns the cells,
// to release with free().
Cell *cells_build(const Tile *tile, const Tracer *tracer, const Vec3 *direct, TexelCells *map,
                  uint32_t *count);

// Whether rays can start from a tile's cells that were read back from a store.
bool cells_are_sound(const Cell *cells, size_t count);

// The rays that a cell of full size gathers with.
uint32_t cells_rays_at_level(const Settings *settings, uint32_t level);

// Fills one level of the cache, by slot, from the levels below it. Returns the number of rays traced.
uint64_t cells_light(const Tracer *tracer, const LightCache *cache, uint32_t tile, const Cell *cells,
                     uint32_t count, uint32_t level, PackedLight *packed);

#endif
