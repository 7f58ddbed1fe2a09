// A bake's pages as whole images, put together from its tiles to be filtered.
#ifndef KILN_BAKERS_FILTER_CANVAS_H
#define KILN_BAKERS_FILTER_CANVAS_H

#include "bakers/texels/records.h"
#include "bakers/texels/tiling.h"

// Row by row. A texel that no triangle reaches has `weight` 0 and `chart` NO_CHART.
typedef struct CanvasPage {
    uint32_t width, height;
    TexelRecord *texels;
    LightRecord *layers[LAYER_COUNT]; // NULL where the bake has no such light
    ColorImage color;                 // the lightmap, once the layers are merged
} CanvasPage;

#define NO_CHART UINT32_MAX

typedef struct Canvas {
    const Tiling *tiling;
    CanvasPage *pages;
    uint32_t page_count;
} Canvas;

Canvas canvas_create(const Tiling *tiling, const bool has_layer[LAYER_COUNT]);
void canvas_free(Canvas *canvas);

// Copies in one tile's stored arrays. Several threads may add tiles at once. False where the arrays are
// malformed.
bool canvas_add_tile(Canvas *canvas, uint32_t tile, Bytes texels, const Bytes layers[LAYER_COUNT]);

// Sums the layers, times `exposure`, into the page's colour, and frees them. Returns the number of texels
// that had to be clamped to what a half-float holds.
size_t canvas_merge_layers(CanvasPage *page, float exposure, Pool *pool);

#endif
