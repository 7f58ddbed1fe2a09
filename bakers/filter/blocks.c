#include "bakers/filter/blocks.h"

#include "protocol/alloc.h"

#include <assert.h>

// A lookup beyond the page reads its edge.
static int texel_before(float place, uint32_t side) {
    return (int)clamp_f(place, 0, (float)side - 1);
}

Region region_read_between(const Tiling *tiling, uint32_t page, Vec2 from, Vec2 to) {
    uint32_t width = tiling->pages[page].width, height = tiling->pages[page].height;
    Region read = {page, texel_before(min_f(from.x, to.x), width), texel_before(min_f(from.y, to.y), height),
                   texel_before(max_f(from.x, to.x), width) + 2,
                   texel_before(max_f(from.y, to.y), height) + 2};
    return region_overlap(read, region_of_page(tiling, page));
}

static uint32_t tiles_between(int first, int end) {
    return (uint32_t)((end - 1) / TILE_SIDE - first / TILE_SIDE + 1);
}

uint32_t region_tile_count(Region region) {
    assert(region_area(region));
    return tiles_between(region.left, region.right) * tiles_between(region.top, region.bottom);
}

uint32_t region_tile(const Tiling *tiling, Region region, uint32_t number) {
    const TiledPage *page = &tiling->pages[region.page];
    uint32_t across = tiles_between(region.left, region.right);
    return page->first_tile + ((uint32_t)region.top / TILE_SIDE + number / across) * page->tiles_across +
           (uint32_t)region.left / TILE_SIDE + number % across;
}

typedef LIST(Region) Regions;

static int cut_place(uint32_t tiles, uint32_t parts, uint32_t part) {
    return (int)(tiles * part / parts) * TILE_SIDE;
}

static void cut_page(Region page, uint32_t side, Regions *blocks) {
    uint32_t across = tiles_between(0, page.right), down = tiles_between(0, page.bottom);
    uint32_t columns = (across + side - 1) / side, rows = (down + side - 1) / side;
    for (uint32_t y = 0; y < rows; y++)
        for (uint32_t x = 0; x < columns; x++) {
            Region block = {page.page, cut_place(across, columns, x), cut_place(down, rows, y),
                            cut_place(across, columns, x + 1), cut_place(down, rows, y + 1)};
            LIST_PUSH(*blocks, region_overlap(block, page));
        }
}

Blocks blocks_create(const Tiling *tiling, uint32_t side) {
    Blocks blocks = {.tiling = tiling,
                     .of_tile = NEW_ARRAY(uint32_t, tiling->tile_count),
                     .page_blocks = NEW_ARRAY(uint32_t, tiling->page_count + 1),
                     .page_texels = NEW_ARRAY(uint32_t, tiling->page_count + 1)};
    Regions items = {0};
    size_t texels = 0, tiles = 0;
    for (uint32_t page = 0; page < tiling->page_count; page++) {
        cut_page(region_of_page(tiling, page), side, &items);
        texels += region_area(region_of_page(tiling, page));
        blocks.page_blocks[page + 1] = (uint32_t)items.count;
        blocks.page_texels[page + 1] = (uint32_t)texels;
    }
    if (texels >= UINT32_MAX) // they are numbered in 32 bits; the tiles of so many would fill 200 GB
        alloc_fail();
    blocks.items = items.items;
    blocks.count = (uint32_t)items.count;
    for (uint32_t block = 0; block < blocks.count; block++)
        for (uint32_t i = 0; i < region_tile_count(blocks.items[block]); i++, tiles++)
            blocks.of_tile[region_tile(tiling, blocks.items[block], i)] = block;
    assert(tiles == tiling->tile_count);
    return blocks;
}

void blocks_free(Blocks *blocks) {
    free(blocks->items);
    free(blocks->of_tile);
    free(blocks->page_blocks);
    free(blocks->page_texels);
    *blocks = (Blocks){0};
}
