#include "bakers/trace/near_field.h"

#include <float.h>

enum { WAYS = 4 };

// The slot of the cell that lies a cell's width away, or as far that way as the tile has cells without a
// break.
static uint16_t slot_beside(CachePlace place, bool front, int way) {
    const int block = (int)(place.block - place.map->sides[front]), texel = (int)place.texel;
    int at[2] = {block % BLOCKS_ACROSS * CELL_SIDE + texel % CELL_SIDE,
                 block / BLOCKS_ACROSS * CELL_SIDE + texel / CELL_SIDE};
    uint16_t slot = (uint16_t)(place.block->first_slot + cell_block_rank(place.block, place.texel));
    for (int step = 0; step < CELL_SIDE; step++) {
        at[way % 2] += way / 2 ? -1 : 1;
        if (at[way % 2] < 0 || at[way % 2] >= TILE_SIDE)
            break;
        const uint16_t next = cell_map_slot(place.map, front, (uint32_t)(at[1] * TILE_SIDE + at[0]));
        if (next == NO_CELL)
            break;
        slot = next;
    }
    return slot;
}

// The hit's own cell is left out where it can be: passing by those that are bright by chance would lose
// light.
float near_field_contrast(const LightCache *caches, uint32_t count, CachePlace place, bool front) {
    const float hidden = 0.1f; // cells that look alike may hide some contrast
    size_t cells[WAYS];
    for (int way = 0; way < WAYS; way++)
        cells[way] = place.map->first_cell + slot_beside(place, front, way);
    float contrast = 0;
    for (const LightCache *cache = caches; cache < caches + count; cache++) {
        float least = FLT_MAX, most = 0;
        for (int way = 0; way < WAYS; way++) {
            const float light = luminance(light_cache_light(cache, place, cells[way]).radiance);
            least = min_f(light, least);
            most = max_f(light, most);
        }
        contrast = max_f((most - (1 - hidden) * least) / (most + least + FLT_MIN), contrast);
    }
    return contrast;
}
