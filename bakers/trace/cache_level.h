// The cell maps of all tiles, and one level of the light cache over them, as they are read from the store.
#ifndef KILN_BAKERS_TRACE_CACHE_LEVEL_H
#define KILN_BAKERS_TRACE_CACHE_LEVEL_H

#include "bakers/core/pool.h"
#include "bakers/scene/light_groups.h"
#include "bakers/trace/cell_map.h"
#include "bakers/trace/packed_light.h"

typedef struct CellMaps {
    CellMap *tiles;
    uint32_t tile_count;
    size_t cell_count;
} CellMaps;

enum { MOST_VIRTUAL_LIGHTS = 1 << 16 };

typedef struct CacheLevel {
    PackedLight *radiance; // by CellMap.first_cell plus slot
    size_t cell_count;
    float threshold;       // the luminance above which a cell is worth sampling as a virtual light
    float brightest_other; // of the cells at or below it
    float mean;            // luminance, over the texels
} CacheLevel;

// `stored` has an entry for each tile. These return NULL where one is malformed.
CellMaps *cell_maps_read(const Bytes *stored, uint32_t tile_count, Pool *pool);
// This one gives MOST_LIGHT_GROUPS levels, and fills one for each of the bake's groups.
CacheLevel *cache_level_read(const Bytes *stored, const CellMaps *maps, uint32_t group_count, Pool *pool);

void cell_maps_free(CellMaps *maps);
void cache_level_free(CacheLevel *levels);

#endif
