// Which cell of the light cache each texel of a tile belongs to.
//
// A map gives each cell a slot, which is its index in a level of the cache. Slots run block by block, and
// within a block the guarded cells come first. A texel holds only its cell's rank within its block, and the
// numbers of cells and guards are counted from the ranks. So no map, however damaged, can name a cell or a
// guard that it does not have.
#ifndef KILN_BAKERS_TRACE_CELL_MAP_H
#define KILN_BAKERS_TRACE_CELL_MAP_H

#include "bakers/texels/tiling.h"
#include "bakers/trace/cell.h"

enum {
    BLOCK_TEXELS = CELL_SIDE * CELL_SIDE,
    BLOCKS_ACROSS = TILE_SIDE / CELL_SIDE,
    TILE_BLOCKS = BLOCKS_ACROSS * BLOCKS_ACROSS
};

// 4 x 4 texels, row by row.
typedef struct CellBlock {
    uint64_t ranks;   // four bits a texel
    uint16_t cached;  // a bit for each texel that has a cell
    uint16_t guarded; // and for each beside a thin wall, where a hit may lie on the other side from its cell
    uint16_t first_slot, first_guard; // counted when the map is read
} CellBlock;

static inline uint32_t cell_block_rank(const CellBlock *block, uint32_t texel) {
    return (uint32_t)(block->ranks >> 4 * texel) % BLOCK_TEXELS;
}

typedef struct CellMap {
    CellBlock *sides[2];   // the backs and the fronts: TILE_BLOCKS each, or NULL
    CellSite *guards;      // the first site of each guarded cell
    uint8_t *texel_counts; // by slot
    uint32_t cell_count;
    size_t first_cell; // the cells of the tiles before this one
} CellMap;

#define NO_CELL UINT16_MAX
#define GUARDED_CELL 0x8000u

// What a map is made from. By texel place: an index among the cells, perhaps with GUARDED_CELL; or NO_CELL.
typedef struct TexelCells {
    uint16_t cells[TILE_TEXELS];
} TexelCells;

// `sides` are the fronts, and perhaps the backs. Sets each cell's slot.
void cell_map_write(const TexelCells *sides, size_t side_count, Cell *cells, size_t cell_count, Buffer *out);

// False where the bytes are not a map. Either way it is to be freed. Leaves `first_cell` at 0.
bool cell_map_read(Bytes stored, CellMap *map);
void cell_map_free(CellMap *map);

#endif
