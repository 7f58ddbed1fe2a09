#include "bakers/filter/canvas.h"

#include "protocol/alloc.h"

Canvas canvas_create(const Tiling *tiling, const bool has_layer[LAYER_COUNT]) {
    Canvas canvas = {tiling, NEW_ARRAY(CanvasPage, tiling->page_count), tiling->page_count};
    for (uint32_t i = 0; i < tiling->page_count; i++) {
        CanvasPage *page = &canvas.pages[i];
        *page = (CanvasPage){.width = tiling->pages[i].width, .height = tiling->pages[i].height};
        page->texels = NEW_ARRAY(TexelRecord, (size_t)page->width * page->height);
        for (int layer = 0; layer < LAYER_COUNT; layer++)
            page->layers[layer] =
                has_layer[layer] ? NEW_ARRAY(LightRecord, (size_t)page->width * page->height) : NULL;
    }
    return canvas;
}

static void free_layers(CanvasPage *page) {
    for (int layer = 0; layer < LAYER_COUNT; layer++) {
        free(page->layers[layer]);
        page->layers[layer] = NULL;
    }
}

void canvas_free(Canvas *canvas) {
    for (uint32_t i = 0; i < canvas->page_count; i++) {
        free_layers(&canvas->pages[i]);
        free(canvas->pages[i].texels);
        free(canvas->pages[i].color.pixels);
    }
    free(canvas->pages);
    *canvas = (Canvas){0};
}

bool canvas_add_tile(Canvas *canvas, uint32_t tile, Bytes texels, const Bytes layers[LAYER_COUNT]) {
    const TilePlace *place = &canvas->tiling->tiles[tile];
    CanvasPage *page = &canvas->pages[place->page];
    size_t count = texels.size / sizeof(TexelRecord);
    for (int layer = 0; layer < LAYER_COUNT; layer++)
        if (layers[layer].size != (page->layers[layer] ? count * sizeof(LightRecord) : 0))
            return false;
    for (uint32_t y = place->top; y < place->top + TILE_SIDE && y < page->height; y++)
        for (uint32_t x = place->left; x < place->left + TILE_SIDE && x < page->width; x++)
            page->texels[(size_t)y * page->width + x].chart = NO_CHART;
    for (size_t i = 0; i < count; i++) {
        const TexelRecord *texel = (const TexelRecord *)texels.data + i;
        uint32_t x = place->left + texel->place % TILE_SIDE, y = place->top + texel->place / TILE_SIDE;
        if (texel->place >= TILE_TEXELS || x >= page->width || y >= page->height ||
            texel->chart >= canvas->tiling->chart_count)
            return false;
        page->texels[(size_t)y * page->width + x] = *texel;
        for (int layer = 0; layer < LAYER_COUNT; layer++)
            if (page->layers[layer])
                page->layers[layer][(size_t)y * page->width + x] =
                    ((const LightRecord *)layers[layer].data)[i];
    }
    return true;
}

typedef struct Merge {
    CanvasPage *page;
    float exposure;
    atomic_size_t clipped;
} Merge;

static void merge_row(void *context, size_t row) {
    const float largest_half = 65504;
    Merge *merge = context;
    CanvasPage *page = merge->page;
    size_t clipped = 0;
    for (size_t i = row * page->width; i < (row + 1) * page->width; i++) {
        Vec3 sum = {0, 0, 0};
        for (int layer = 0; layer < LAYER_COUNT; layer++)
            if (page->layers[layer])
                sum = vec3_add(sum, page->layers[layer][i].color);
        sum = vec3_max(vec3_scale(sum, merge->exposure), vec3_splat(0));
        clipped += vec3_largest(sum) > largest_half;
        page->color.pixels[i] = vec3_min(sum, vec3_splat(largest_half));
    }
    merge->clipped += clipped;
}

size_t canvas_merge_layers(CanvasPage *page, float exposure, Pool *pool) {
    Merge merge = {.page = page, .exposure = exposure};
    page->color =
        (ColorImage){page->width, page->height, NEW_ARRAY(Vec3, (size_t)page->width * page->height)};
    pool_for(pool, page->height, merge_row, &merge);
    free_layers(page);
    return merge.clipped;
}
