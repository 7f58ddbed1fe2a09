// A stored map is a byte with the number of sides, each side's blocks, and the guards.
#include "bakers/trace/cell_map.h"

#include "bakers/trace/byte_planes.h"
#include "protocol/alloc.h"

#include <assert.h>

_Static_assert(2 * TILE_TEXELS <= UINT16_MAX, "slots are counted in 16 bits");

typedef struct Numbering {
    Cell *cells;
    uint16_t slot_count;
    LIST(CellSite) guards;
} Numbering;

static void give_slot(Numbering *numbering, uint16_t entry) {
    Cell *cell = &numbering->cells[entry & ~GUARDED_CELL];
    if (cell->slot != NO_CELL)
        return;
    cell->slot = numbering->slot_count++;
    if (entry & GUARDED_CELL)
        LIST_PUSH(numbering->guards, cell->sites[0]);
}

static CellBlock number_block(Numbering *numbering, const TexelCells *side, size_t index) {
    const uint16_t *corner =
        &side->cells[(index / BLOCKS_ACROSS * TILE_SIDE + index % BLOCKS_ACROSS) * CELL_SIDE];
    uint16_t entries[BLOCK_TEXELS], first_slot = numbering->slot_count;
    for (size_t row = 0; row < CELL_SIDE; row++)
        memcpy(&entries[row * CELL_SIDE], &corner[row * TILE_SIDE], CELL_SIDE * sizeof *entries);
    CellBlock block = {0};
    for (int texel = 0; texel < BLOCK_TEXELS; texel++) {
        block.cached |= (uint16_t)((entries[texel] != NO_CELL) << texel);
        block.guarded |= (uint16_t)((entries[texel] != NO_CELL && entries[texel] & GUARDED_CELL) << texel);
    }
    for (uint32_t left = block.guarded; left; left &= left - 1)
        give_slot(numbering, entries[first_bit(left)]);
    for (uint32_t left = block.cached; left; left &= left - 1) {
        uint16_t entry = entries[first_bit(left)];
        give_slot(numbering, entry);
        uint64_t rank = (uint64_t)numbering->cells[entry & ~GUARDED_CELL].slot - first_slot;
        assert(rank < BLOCK_TEXELS); // a cell lies within one block
        block.ranks |= rank << 4 * first_bit(left);
    }
    return block;
}

void cell_map_write(const TexelCells *sides, size_t side_count, Cell *cells, size_t cell_count, Buffer *out) {
    assert(side_count == 1 || side_count == 2);
    side_count = cell_count ? side_count : 0;
    Numbering numbering = {.cells = cells};
    for (size_t i = 0; i < cell_count; i++)
        cells[i].slot = NO_CELL;
    buffer_append(out, &(uint8_t){(uint8_t)side_count}, 1);
    for (size_t side = 0; side < side_count; side++) {
        CellBlock blocks[TILE_BLOCKS];
        for (size_t i = 0; i < TILE_BLOCKS; i++)
            blocks[i] = number_block(&numbering, &sides[side], i);
        byte_planes_write(out, blocks, TILE_BLOCKS, sizeof *blocks);
    }
    assert(numbering.slot_count == cell_count); // every cell has a texel
    byte_planes_write(out, numbering.guards.items, numbering.guards.count, sizeof(CellSite));
    free(numbering.guards.items);
}

// One more than the highest rank among some texels.
static uint32_t ranks_used(const CellBlock *block, uint32_t texels) {
    if (!block->ranks)
        return texels != 0;
    int used = 0;
    for (; texels; texels &= texels - 1)
        used = max_i((int)cell_block_rank(block, (uint32_t)first_bit(texels)) + 1, used);
    return (uint32_t)used;
}

static void count_slots(CellBlock *blocks, uint32_t *cell_count, uint32_t *guard_count) {
    for (CellBlock *block = blocks; block < blocks + TILE_BLOCKS; block++) {
        block->first_slot = (uint16_t)*cell_count;
        block->first_guard = (uint16_t)*guard_count;
        *cell_count += ranks_used(block, block->cached);
        *guard_count += ranks_used(block, block->guarded);
    }
}

static void count_texels(const CellBlock *blocks, uint8_t *counts) {
    for (const CellBlock *block = blocks; block < blocks + TILE_BLOCKS; block++) {
        if (block->cached && !block->ranks)
            counts[block->first_slot] = (uint8_t)count_bits(block->cached);
        for (uint32_t left = block->ranks ? block->cached : 0; left; left &= left - 1)
            counts[block->first_slot + cell_block_rank(block, (uint32_t)first_bit(left))]++;
    }
}

static bool read_guards(Bytes rest, uint32_t count, CellMap *map) {
    map->guards = NEW_ARRAY(CellSite, count);
    bool sound = byte_planes_read(&rest, map->guards, count, sizeof(CellSite)) && rest.size == 0;
    for (uint32_t i = 0; i < count && sound; i++)
        sound = site_is_sound(&map->guards[i]);
    return sound;
}

bool cell_map_read(Bytes stored, CellMap *map) {
    *map = (CellMap){0};
    const uint8_t *header = bytes_take(&stored, 1, 1);
    if (!header || *header > 2)
        return false;
    int side_count = *header;
    uint32_t guard_count = 0;
    for (int side = 0; side < side_count; side++) {
        CellBlock *blocks = map->sides[1 - side] = NEW_ARRAY(CellBlock, TILE_BLOCKS);
        if (!byte_planes_read(&stored, blocks, TILE_BLOCKS, sizeof *blocks))
            return false;
        count_slots(blocks, &map->cell_count, &guard_count);
    }
    map->texel_counts = NEW_ARRAY(uint8_t, map->cell_count);
    for (int side = 0; side < side_count; side++)
        count_texels(map->sides[1 - side], map->texel_counts);
    return read_guards(stored, guard_count, map);
}

void cell_map_free(CellMap *map) {
    free(map->texel_counts);
    free(map->guards);
    free(map->sides[0]);
    free(map->sides[1]);
}
