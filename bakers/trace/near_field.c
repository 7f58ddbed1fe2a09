#include "bakers/trace/near_field.h"

#include <float.h>

enum { WAYS = 4 };

// A bit for each texel of a block's row, or of its column, that has a cell.
static inline uint32_t cached_in_line(const CellBlock *block, bool down, uint32_t line) {
    return down ? (block->cached >> line & 0x1111) * 0x249u >> 9 & 15
                : block->cached >> CELL_SIDE * line & 15;
}

// The slots of the cells that lie a cell's width to either side, or as far as the tile has cells without a
// break.
static inline void find_slots_beside(CachePlace place, bool front, bool down, uint32_t slots[2]) {
    const int index = (int)(place.block - place.map->sides[front]), step = down ? BLOCKS_ACROSS : 1,
              block = down ? index / BLOCKS_ACROSS : index % BLOCKS_ACROSS;
    const uint32_t x = place.texel % CELL_SIDE, y = place.texel / CELL_SIDE, line = down ? x : y,
                   own = CELL_SIDE + (down ? y : x);
    // Over three blocks.
    const uint32_t gaps =
        ~((block > 0 ? cached_in_line(place.block - step, down, line) : 0) |
          cached_in_line(place.block, down, line) << CELL_SIDE |
          (block + 1 < BLOCKS_ACROSS ? cached_in_line(place.block + step, down, line) << 2 * CELL_SIDE : 0));
    const int ends[2] = {(int)own + first_bit(gaps >> (own + 1) | 1u << CELL_SIDE),
                         last_bit(((gaps << 1 | 1) | 1u << (own - CELL_SIDE)) & ((2u << own) - 1))};
    for (int side = 0; side < 2; side++) {
        const CellBlock *beside = place.block + (ends[side] / CELL_SIDE - 1) * step;
        const uint32_t along = (uint32_t)ends[side] % CELL_SIDE;
        slots[side] = beside->first_slot +
                      cell_block_rank(beside, down ? along * CELL_SIDE + line : line * CELL_SIDE + along);
    }
}

// The hit's own cell is left out where it can be: passing by those that are bright by chance would lose
// light.
float near_field_contrast(const LightCache *caches, uint32_t count, CachePlace place, bool front,
                          float seen) {
    const float hidden = 0.1f; // cells that look alike may hide some contrast
    uint32_t slots[WAYS];
    find_slots_beside(place, front, false, slots);
    find_slots_beside(place, front, true, slots + 2);
    float difference = 0, sum = 0;
    for (const LightCache *cache = caches; cache < caches + count; cache++) {
        float least = FLT_MAX, most = 0;
        for (int way = 0; way < WAYS; way++) {
            const float light =
                luminance(light_cache_light(cache, place, place.map->first_cell + slots[way]).radiance);
            least = min_f(light, least);
            most = max_f(light, most);
        }
        // Light groups count as in the picture in which all are equally bright.
        const float weight = 1 / max_f(cache->levels[0].mean, 1e-12f);
        difference += weight * (most - (1 - hidden) * least);
        sum += weight * (most + least);
    }
    return difference / (max_f(sum, seen * (float)count) + FLT_MIN);
}
