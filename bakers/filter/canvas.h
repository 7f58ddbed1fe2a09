// A bake's pages as whole images, put together from its tiles to be filtered. The pages lie one after another
// in the same arrays, so one index names any texel of the bake.
#ifndef KILN_BAKERS_FILTER_CANVAS_H
#define KILN_BAKERS_FILTER_CANVAS_H

#include "bakers/texels/records.h"
#include "bakers/texels/tiling.h"

#define NO_CHART UINT32_MAX

// A view into the canvas, row by row. A texel that no triangle reaches has `weight` 0 and `chart` NO_CHART.
typedef struct CanvasPage {
    uint32_t width, height;
    size_t first; // the canvas's index of its top left texel
    TexelRecord *texels;
    ColorImage color; // the lightmap
} CanvasPage;

// Some whole rows of one page: what a thread takes at a time.
typedef struct Band {
    const CanvasPage *page;
    size_t first, end;
} Band;

typedef struct Canvas {
    const Tiling *tiling;
    Pool *pool; // maps the memory of its planes; may be NULL
    CanvasPage *pages;
    Band *bands;
    TexelRecord *texels;
    Vec3 *color;
    uint16_t **places; // by tile: TexelRecord.place, in the stored order
    uint32_t *place_counts;
    size_t texel_count;
    uint32_t page_count, band_count, widest;
} Canvas;

// Interleaved channels with a value for each texel of a canvas.
typedef struct Channels {
    float *values;
    int count;
} Channels;

static inline Channels channels_of_vectors(Vec3 *vectors) {
    return (Channels){(float *)vectors, 3};
}

static inline size_t canvas_index(const CanvasPage *page, const TilePlace *tile, uint32_t place) {
    return page->first + (size_t)(tile->top + place / TILE_SIDE) * page->width + tile->left +
           place % TILE_SIDE;
}

Canvas canvas_create(const Tiling *tiling, Pool *pool);
void canvas_free(Canvas *canvas);

const Band *canvas_band_of(const Canvas *canvas, size_t texel);

// One number a texel, all 0, with a margin of a row at each end so that any texel's neighbours can be read.
float *canvas_create_plane(const Canvas *canvas);
// Creates each of the planes that is NULL. Several at once are mapped sooner than one by one.
void canvas_ensure_planes(const Canvas *canvas, float **const planes[], int count);
void canvas_free_plane(const Canvas *canvas, float *plane);

// These copy in one tile's stored array, and return false where it is malformed. Several threads may add
// tiles at once. A tile's texels come first.
bool canvas_add_texels(Canvas *canvas, uint32_t tile, Bytes texels);
// `records` has `plane_count` floats a texel. NaN becomes 0, and nothing is larger than its plane's limit.
bool canvas_add_values(const Canvas *canvas, uint32_t tile, Bytes records, float *const planes[],
                       const float limits[], int plane_count);

// A byte for each texel of the page: 1 where it lies under a chart, or a lookup on one reads it. For free().
uint8_t *canvas_coverage(const CanvasPage *page);
// Likewise: 1 where the texel was traced, and 0 where its light comes from its neighbours.
uint8_t *canvas_validity(const CanvasPage *page);

// It has texels that were traced, and not one in a thousand of them is brighter than `level`.
bool canvas_is_dark(const Canvas *canvas, float level);

// Scales the colour, and clamps it to what a half-float holds. Returns the number of texels that were beyond.
size_t canvas_expose(const Canvas *canvas, Vec3 *color, float factor, Pool *pool);

#endif
