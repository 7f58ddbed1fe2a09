// The passes over a tile's cells.
#include "bakers/trace/tile_passes.h"

#include "protocol/alloc.h"

#include <assert.h>

bool tile_offer(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes cells,
                TileResult *result) {
    assert(index < tracer->tiling->tile_count && cache->level_count > 0);
    const CellMap *map = &cache->maps[index];
    *result = (TileResult){0};
    if (!cells_fit(map, tracer_group_count(tracer), cells))
        return false;
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++) {
        const CacheLevel *top = &cache[group].levels[0];
        virtual_lights_offer((const Cell *)cells.data, top->radiance + map->first_cell, map->cell_count,
                             top->threshold, group, &result->candidates);
    }
    return true;
}

bool tile_bounce(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes cells,
                 TileResult *result) {
    assert(index < tracer->tiling->tile_count && cache->level_count > 0);
    const uint32_t count = cache->maps[index].cell_count, all = tracer_group_count(tracer) * count;
    *result = (TileResult){0};
    if (!cells_fit(&cache->maps[index], tracer_group_count(tracer), cells))
        return false;
    PackedLight *radiance = NEW_ARRAY(PackedLight, all);
    result->ray_count =
        cells_light(tracer, cache, index, (const Cell *)cells.data, count, cache->top_level + 1, radiance);
    packed_lights_write(radiance, all, &result->level);
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        virtual_lights_offer((const Cell *)cells.data, radiance + (size_t)group * count, count,
                             cache[group].levels[0].threshold, group, &result->candidates);
    free(radiance);
    return true;
}
