// Parts of a bake's pages as images, put together from its tiles to be filtered. The images lie one after
// another in the same arrays, so one index names any texel of the canvas.
#ifndef KILN_BAKERS_FILTER_CANVAS_H
#define KILN_BAKERS_FILTER_CANVAS_H

#include "bakers/atlas/weld.h"
#include "bakers/filter/halo.h"
#include "bakers/texels/records.h"
#include "protocol/blob.h"

#define NO_CHART UINT32_MAX

enum { NO_HOME, HOME_IN_HALO = UINT16_MAX };

// One of the images, row by row: a window on a page, or last of all the one that the halo is packed into.
typedef struct CanvasPage {
    uint32_t width, height;
    size_t first; // the canvas's index of its top left texel
    Region window;
} CanvasPage;

// Some whole rows of one image: what a thread takes at a time.
typedef struct Band {
    const CanvasPage *page;
    size_t first, end;
} Band;

// What most passes ask of a texel: all 0 where no triangle reaches it. The rest of its record stays with its
// tile, since a copy would be the largest part of a canvas.
typedef struct CanvasTexel {
    uint32_t record; // TILE_TEXELS times one of `tile_records`, plus its place there
    uint8_t flags, quadrants, weight;
    bool is_traced; // at some point
} CanvasTexel;

// A tile that the canvas has texels of.
typedef struct CanvasTile {
    uint32_t index;         // in the tiling
    const CanvasPage *page; // a window that it touches, or NULL
    Halo patches;
    uint32_t stored_count, count; // of its records, and of those that the canvas has
    uint16_t *numbers;            // of the latter, among the stored ones; NULL where it has them all
    uint32_t *texels;             // their indices in the canvas
    Blob *records;                // and they themselves
} CanvasTile;

static inline const TexelRecord *canvas_tile_record(const CanvasTile *tile, uint32_t nth) {
    return (const TexelRecord *)tile->records->bytes.data + nth;
}

static inline size_t canvas_stored_number(const CanvasTile *tile, uint32_t nth) {
    return tile->numbers ? tile->numbers[nth] : nth;
}

typedef struct Canvas {
    const Tiling *tiling;
    Pool *pool; // maps the memory of its planes; may be NULL
    CanvasPage *pages;
    Band *bands;
    CanvasTile *tiles;                // in rising order
    const TexelRecord **tile_records; // after one for the texels that have none
    CanvasTexel *texels;
    Halo halo;
    // By square: the number of the window that has its texels, from 1, or one of the two other homes. NULL
    // where the windows and the halo have all that they cover.
    const uint16_t *homes;
    uint32_t *patch_starts; // where each patch begins in the halo's image
    size_t texel_count;
    uint32_t page_count, window_count, tile_count, widest;
    uint32_t band_count, window_band_count; // the halo's come last
} Canvas;

// One that no triangle reaches has `weight` 0 and `chart` NO_CHART.
static inline const TexelRecord *canvas_record(const Canvas *canvas, size_t texel) {
    const uint32_t reference = canvas->texels[texel].record;
    return canvas->tile_records[reference / TILE_TEXELS] + reference % TILE_TEXELS;
}

// Interleaved channels with a value for each texel.
typedef struct Channels {
    float *values;
    int count;
} Channels;

static inline Channels channels_of_vectors(Vec3 *vectors) {
    return (Channels){(float *)vectors, 3};
}

// Of a texel in the window, by its place in the bake's page.
static inline size_t canvas_at(const CanvasPage *page, int x, int y) {
    return page->first + region_index(page->window, x, y);
}

static inline size_t canvas_index(const CanvasPage *page, const TilePlace *tile, uint32_t place) {
    return canvas_at(page, (int)(tile->left + place % TILE_SIDE), (int)(tile->top + place / TILE_SIDE));
}

// The window that has a texel of the tile, or NULL. `x` and `y` are in the bake's page.
static inline const CanvasPage *canvas_window_at(const Canvas *canvas, const CanvasTile *tile, int x, int y) {
    if (!canvas->homes)
        return tile->page && region_holds(tile->page->window, x, y) ? tile->page : NULL;
    const uint16_t home =
        canvas->homes[square_at(canvas->tiling, canvas->tiling->tiles[tile->index].page, x, y)];
    return home == NO_HOME || home == HOME_IN_HALO ? NULL : &canvas->pages[home - 1];
}

// The texels of a block that are taken from a canvas.
typedef struct FreshTexels {
    const Canvas *canvas;
    Region block;
    const bool *squares; // by square, for a canvas with `homes`; NULL takes all from its first window
} FreshTexels;

// The canvas's index of a texel of the block, or NO_INDEX where it is not one of them.
static inline uint32_t fresh_texel_at(const FreshTexels *fresh, int x, int y) {
    const Canvas *canvas = fresh->canvas;
    if (!fresh->squares)
        return (uint32_t)canvas_at(canvas->pages, x, y);
    const uint32_t square = square_at(canvas->tiling, fresh->block.page, x, y);
    return fresh->squares[square] ? (uint32_t)canvas_at(&canvas->pages[canvas->homes[square] - 1], x, y)
                                  : NO_INDEX;
}

// Without `homes`, no two windows may touch one tile. They and the halo must outlive the canvas.
Canvas canvas_create(const Tiling *tiling, const Region *windows, uint32_t count, Halo halo,
                     const uint16_t *homes, Pool *pool);
// With a window on all of each page.
Canvas canvas_create_whole(const Tiling *tiling, Pool *pool);
void canvas_free(Canvas *canvas);

const Band *canvas_band_of(const Canvas *canvas, size_t texel);

// One number a texel, all 0, with a margin of a row at each end so that any texel's neighbours can be read.
float *canvas_create_plane(const Canvas *canvas);
// Creates each of the planes that is NULL.
void canvas_ensure_planes(const Canvas *canvas, float **const planes[], int count);
void canvas_free_plane(const Canvas *canvas, float *plane);

// These copy in a stored array of one of `canvas->tiles`, and return false where it is malformed. Several
// threads may add tiles at once. A tile's texels come first.
bool canvas_add_texels(Canvas *canvas, uint32_t tile_number, Bytes texels);
// Keeps a reference to the blob in place of a copy, where the canvas has all of the tile.
bool canvas_share_texels(Canvas *canvas, uint32_t tile_number, Blob *texels);
// `records` has `plane_count` floats a texel. NaN becomes 0, and nothing is larger than its plane's limit.
bool canvas_add_values(const Canvas *canvas, uint32_t tile_number, Bytes records, float *const planes[],
                       const float limits[], int plane_count);

// Scales the colour, and clamps it to what a half-float holds.
void canvas_expose(const Canvas *canvas, Vec3 *color, float factor, bool is_signed, Pool *pool);

#endif
