// The rectangles in which pages are filtered, so that no task's memory grows with a page's size.
#ifndef KILN_BAKERS_FILTER_BLOCKS_H
#define KILN_BAKERS_FILTER_BLOCKS_H

#include "bakers/texels/tiling.h"

enum {
    BLOCK_TILES = 8,  // along a side, at most
    BLOCK_MARGIN = 32 // texels. The widest blur has a standard deviation of 3.8, and dilation reaches 6
};

// Texels of a page, without the column `right` and the row `bottom`.
typedef struct Region {
    uint32_t page;
    int left, top, right, bottom;
} Region;

static inline int region_width(Region region) {
    return region.right - region.left;
}

static inline size_t region_area(Region region) {
    return region.right > region.left && region.bottom > region.top
               ? (size_t)region_width(region) * (size_t)(region.bottom - region.top)
               : 0;
}

static inline bool region_holds(Region region, int x, int y) {
    return x >= region.left && x < region.right && y >= region.top && y < region.bottom;
}

// The texel's index within the region, row by row.
static inline size_t region_index(Region region, int x, int y) {
    return (size_t)(y - region.top) * (size_t)region_width(region) + (size_t)(x - region.left);
}

// These two are for regions of one page.
static inline Region region_overlap(Region a, Region b) {
    return (Region){a.page, max_i(a.left, b.left), max_i(a.top, b.top), min_i(a.right, b.right),
                    min_i(a.bottom, b.bottom)};
}

static inline Region region_union(Region a, Region b) {
    return (Region){a.page, min_i(a.left, b.left), min_i(a.top, b.top), max_i(a.right, b.right),
                    max_i(a.bottom, b.bottom)};
}

static inline Region region_of_page(const Tiling *tiling, uint32_t page) {
    return (Region){page, 0, 0, (int)tiling->pages[page].width, (int)tiling->pages[page].height};
}

static inline Region region_of_tile(const Tiling *tiling, uint32_t index) {
    const TilePlace *tile = &tiling->tiles[index];
    return region_overlap(region_of_page(tiling, tile->page),
                          (Region){tile->page, (int)tile->left, (int)tile->top, (int)tile->left + TILE_SIDE,
                                   (int)tile->top + TILE_SIDE});
}

static inline bool region_touches_tile(const Tiling *tiling, Region region, uint32_t index) {
    const Region tile = region_of_tile(tiling, index);
    return tile.page == region.page && region_area(region_overlap(tile, region));
}

// As far as the page goes.
static inline Region region_grow(const Tiling *tiling, Region region, int texels) {
    return region_overlap(region_of_page(tiling, region.page),
                          (Region){region.page, region.left - texels, region.top - texels,
                                   region.right + texels, region.bottom + texels});
}

// The texels that bilinear lookups between two places read. Texels' centres are at whole numbers.
Region region_read_between(const Tiling *tiling, uint32_t page, Vec2 from, Vec2 to);

// The tiles that a region touches, which must not be empty, counted from 0 in rising order.
uint32_t region_tile_count(Region region);
uint32_t region_tile(const Tiling *tiling, Region region, uint32_t number);

typedef struct Blocks {
    const Tiling *tiling;
    Region *items; // of whole tiles, page after page
    uint32_t count;
    uint32_t *of_tile;
    uint32_t *page_blocks; // each page's first block, and then the count
    uint32_t *page_texels; // likewise, of texels
} Blocks;

// Cuts each page into nearly equal blocks of at most `side` by `side` tiles.
Blocks blocks_create(const Tiling *tiling, uint32_t side);
void blocks_free(Blocks *blocks);

// A block with its margin.
static inline Region block_window(const Blocks *blocks, uint32_t block) {
    return region_grow(blocks->tiling, blocks->items[block], BLOCK_MARGIN);
}

// A texel's number among all of the bake's: page after page, and row by row.
static inline uint32_t atlas_index(const Blocks *blocks, uint32_t page, int x, int y) {
    return blocks->page_texels[page] + (uint32_t)y * blocks->tiling->pages[page].width + (uint32_t)x;
}

static inline uint32_t atlas_texel_count(const Blocks *blocks) {
    return blocks->page_texels[blocks->tiling->page_count];
}

#endif
