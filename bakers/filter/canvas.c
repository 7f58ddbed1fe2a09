#include "bakers/filter/canvas.h"

#include "bakers/core/resident.h"
#include "protocol/alloc.h"

#include <string.h>

enum { BAND_TEXELS = 16384, LEAST_BAND_ROWS = 32 };

static void cut_bands(Canvas *canvas) {
    LIST(Band) bands = {0};
    for (const CanvasPage *page = canvas->pages; page < canvas->pages + canvas->page_count; page++) {
        size_t size = (size_t)max_i(BAND_TEXELS / max_i((int)page->width, 1), LEAST_BAND_ROWS) * page->width;
        size_t end = page->first + (size_t)page->width * page->height;
        for (size_t first = page->first; first < end; first += size)
            LIST_PUSH(bands, (Band){page, first, first + size < end ? first + size : end});
    }
    canvas->bands = bands.items;
    canvas->band_count = (uint32_t)bands.count;
}

Canvas canvas_create(const Tiling *tiling, Pool *pool) {
    Canvas canvas = {.tiling = tiling,
                     .pool = pool,
                     .pages = NEW_ARRAY(CanvasPage, tiling->page_count),
                     .places = NEW_ARRAY(uint16_t *, tiling->tile_count),
                     .place_counts = NEW_ARRAY(uint32_t, tiling->tile_count),
                     .page_count = tiling->page_count};
    for (uint32_t i = 0; i < tiling->page_count; i++) {
        uint32_t width = tiling->pages[i].width, height = tiling->pages[i].height;
        canvas.pages[i] = (CanvasPage){.width = width, .height = height, .first = canvas.texel_count};
        canvas.texel_count += (size_t)width * height;
        canvas.widest = width > canvas.widest ? width : canvas.widest;
    }
    if (canvas.texel_count >= UINT32_MAX) // indices are stored in 32 bits; so many would need 300 GB
        alloc_fail();
    canvas.texels = alloc_resident(canvas.texel_count, sizeof(TexelRecord), pool);
    canvas.color = alloc_resident(canvas.texel_count, sizeof(Vec3), pool);
    for (CanvasPage *page = canvas.pages; page < canvas.pages + canvas.page_count; page++) {
        page->texels = canvas.texels + page->first;
        page->color = (ColorImage){page->width, page->height, canvas.color + page->first};
    }
    cut_bands(&canvas);
    return canvas;
}

void canvas_free(Canvas *canvas) {
    for (uint32_t i = 0; canvas->places && i < canvas->tiling->tile_count; i++)
        free(canvas->places[i]);
    free(canvas->places);
    free(canvas->place_counts);
    free(canvas->color);
    free(canvas->texels);
    free(canvas->bands);
    free(canvas->pages);
    *canvas = (Canvas){0};
}

const Band *canvas_band_of(const Canvas *canvas, size_t texel) {
    const Band *band = canvas->bands;
    for (size_t count = canvas->band_count; count > 1; count -= count / 2)
        band += band[count / 2].first <= texel ? count / 2 : 0;
    return band;
}

float *canvas_create_plane(const Canvas *canvas) {
    return (float *)alloc_resident(canvas->texel_count + 2 * (size_t)canvas->widest, sizeof(float),
                                   canvas->pool) +
           canvas->widest;
}

typedef struct PlaneOrder {
    const Canvas *canvas;
    float **const *planes;
} PlaneOrder;

static void ensure_plane(void *context, size_t index) {
    const PlaneOrder *order = context;
    if (!*order->planes[index])
        *order->planes[index] = canvas_create_plane(order->canvas);
}

void canvas_ensure_planes(const Canvas *canvas, float **const planes[], int count) {
    pool_for(canvas->pool, (size_t)count, ensure_plane, &(PlaneOrder){canvas, planes});
}

void canvas_free_plane(const Canvas *canvas, float *plane) {
    if (plane)
        free(plane - canvas->widest);
}

bool canvas_add_texels(Canvas *canvas, uint32_t tile, Bytes texels) {
    const TilePlace *place = &canvas->tiling->tiles[tile];
    const CanvasPage *page = &canvas->pages[place->page];
    size_t count = texels.size / sizeof(TexelRecord);
    if (count > TILE_TEXELS)
        return false;
    for (uint32_t y = place->top; y < place->top + TILE_SIDE && y < page->height; y++)
        for (uint32_t x = place->left; x < place->left + TILE_SIDE && x < page->width; x++)
            page->texels[(size_t)y * page->width + x].chart = NO_CHART;
    canvas->places[tile] = NEW_ARRAY(uint16_t, count);
    canvas->place_counts[tile] = (uint32_t)count;
    for (size_t i = 0; i < count; i++) {
        const TexelRecord *texel = (const TexelRecord *)texels.data + i;
        uint32_t x = place->left + texel->place % TILE_SIDE, y = place->top + texel->place / TILE_SIDE;
        if (texel->place >= TILE_TEXELS || x >= page->width || y >= page->height ||
            texel->chart >= canvas->tiling->chart_count)
            return false;
        page->texels[(size_t)y * page->width + x] = *texel;
        canvas->places[tile][i] = texel->place;
    }
    return true;
}

bool canvas_add_values(const Canvas *canvas, uint32_t tile, Bytes records, float *const planes[],
                       const float limits[], int plane_count) {
    const TilePlace *place = &canvas->tiling->tiles[tile];
    const CanvasPage *page = &canvas->pages[place->page];
    if (records.size != canvas->place_counts[tile] * sizeof(float) * (size_t)plane_count)
        return false;
    const float *value = (const float *)records.data;
    for (uint32_t i = 0; i < canvas->place_counts[tile]; i++) {
        size_t index = canvas_index(page, place, canvas->places[tile][i]);
        for (int plane = 0; plane < plane_count; plane++, value++)
            planes[plane][index] = isnan(*value) ? 0 : clamp_f(*value, -limits[plane], limits[plane]);
    }
    return true;
}

bool canvas_is_dark(const Canvas *canvas, float level) {
    size_t traced = 0, bright = 0;
    for (size_t i = 0; i < canvas->texel_count && 1000 * bright <= canvas->texel_count; i++) {
        traced += canvas->texels[i].weight != 0;
        bright += canvas->texels[i].weight && vec3_largest(canvas->color[i]) > level;
    }
    return 1000 * bright < traced;
}

typedef struct Exposure {
    const Canvas *canvas;
    Vec3 *color;
    float factor;
    atomic_size_t clipped;
} Exposure;

static void expose_band(void *context, size_t index) {
    const float largest_half = 65504;
    Exposure *exposure = context;
    const Band *band = &exposure->canvas->bands[index];
    Vec3 *colors = exposure->color;
    size_t clipped = 0;
    for (size_t i = band->first; i < band->end; i++) {
        Vec3 color = vec3_max(vec3_scale(colors[i], exposure->factor), vec3_splat(0));
        clipped += vec3_largest(color) > largest_half;
        colors[i] = vec3_min(color, vec3_splat(largest_half));
    }
    exposure->clipped += clipped;
}

size_t canvas_expose(const Canvas *canvas, Vec3 *color, float factor, Pool *pool) {
    Exposure exposure = {.canvas = canvas, .color = color, .factor = factor};
    pool_for(pool, canvas->band_count, expose_band, &exposure);
    return exposure.clipped;
}

// A lookup in a quadrant reads the three texels that touch its outer corner too.
static void cover_around(const CanvasPage *page, size_t x, size_t y, uint8_t *coverage) {
    const size_t width = page->width;
    for (int corner = 0; corner < 4; corner++) {
        if (!(page->texels[y * width + x].quadrants >> corner & 1))
            continue;
        size_t column = corner & 1 ? x + (x + 1 < width) : x - (x > 0);
        size_t row = corner & 2 ? y + (y + 1 < page->height) : y - (y > 0);
        coverage[y * width + column] = coverage[row * width + x] = coverage[row * width + column] = 1;
    }
}

uint8_t *canvas_coverage(const CanvasPage *page) {
    uint8_t *coverage = NEW_ARRAY(uint8_t, (size_t)page->width * page->height);
    for (size_t y = 0, i = 0; y < page->height; y++)
        for (size_t x = 0; x < page->width; x++, i++)
            if (page->texels[i].chart != NO_CHART) {
                coverage[i] = 1;
                cover_around(page, x, y, coverage);
            }
    return coverage;
}

uint8_t *canvas_validity(const CanvasPage *page) {
    size_t count = (size_t)page->width * page->height;
    uint8_t *validity = NEW_ARRAY(uint8_t, count);
    for (size_t i = 0; i < count; i++)
        validity[i] = page->texels[i].weight != 0;
    return validity;
}
