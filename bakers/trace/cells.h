// Groups a tile's texels into the cells of the light cache, and lights them.
//
// A cell lies within a block of 4 x 4 texels, and on one side of any wall. Beside a thin wall a hit must see
// its cell, so none can carry light through.
//
// Each light group has its own copy of the cells, which differ only in their direct light. Here every array
// of cells, or of their light, has `count` for each of the tracer's groups in turn.
#ifndef KILN_BAKERS_TRACE_CELLS_H
#define KILN_BAKERS_TRACE_CELLS_H

#include "bakers/trace/gather.h"

// `direct` is the light of each of tile->texels, and `chosen` tells those to make cells of, or is NULL for
// all. Fills the cell of each texel place, and returns the cells, to release with free().
Cell *cells_build(const Tile *tile, const Tracer *tracer, const Vec3 *direct, const bool *chosen,
                  TexelCells *map, uint32_t *count);

// Whether bytes from a store are the cells of a map, and rays can start from them.
bool cells_fit(const CellMap *map, uint32_t group_count, Bytes stored);

// From `count` cells of a tile.
void cells_start_receivers(const Tracer *tracer, const TilePlace *place, const Cell *cells, int count,
                           bool behind, Receivers *receivers);

// The rays that a cell of full size gathers with.
uint32_t cells_rays_at_level(const Settings *settings, uint32_t level);

// Finds the radiance of some of a tile's cells at one level of the cache, from the levels below it. Returns
// the number of rays traced.
uint64_t cells_gather(const Tracer *tracer, const LightCache *cache, uint32_t tile, const Cell *cells,
                      uint32_t count, uint32_t level, Vec3 *radiance);
// It rounds by the cell's place, so a cell that a rebake traces again keeps its bytes where nothing has
// changed.
PackedLight cell_pack_light(const Settings *settings, uint32_t tile, uint32_t level, const Cell *cell,
                            Vec3 radiance);
// As cells_gather(), for all of a tile's cells, packed by slot.
uint64_t cells_light(const Tracer *tracer, const LightCache *cache, uint32_t tile, const Cell *cells,
                     uint32_t count, uint32_t level, PackedLight *packed);

#endif
