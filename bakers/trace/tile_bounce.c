// The passes over a tile's cells.
#include "bakers/trace/tile_passes.h"

#include "protocol/alloc.h"

#include <assert.h>

// By the thresholds of the cache's top level.
static void offer(const Tracer *tracer, const LightCache *cache, Bytes cells, const PackedLight *radiance,
                  uint32_t count, TileResult *result) {
    float thresholds[MOST_LIGHT_GROUPS];
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        thresholds[group] = cache[group].levels[0].threshold;
    virtual_lights_offer((const Cell *)cells.data, radiance, count, thresholds, tracer_group_count(tracer),
                         &result->candidates);
}

bool tile_offer(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes cells,
                TileResult *result) {
    assert(index < tracer->tiling->tile_count && cache->level_count > 0);
    const CellMap *map = &cache->maps[index];
    const size_t count = map->cell_count;
    *result = (TileResult){0};
    if (!cells_fit(map, tracer_group_count(tracer), cells))
        return false;
    PackedLight *radiance = NEW_ARRAY(PackedLight, tracer_group_count(tracer) * count);
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        memcpy(radiance + group * count, cache[group].levels[0].radiance + map->first_cell,
               count * sizeof *radiance);
    offer(tracer, cache, cells, radiance, map->cell_count, result);
    free(radiance);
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
    offer(tracer, cache, cells, radiance, count, result);
    free(radiance);
    return true;
}
