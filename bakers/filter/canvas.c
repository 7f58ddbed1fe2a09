#include "bakers/filter/canvas.h"

#include "bakers/core/half.h"
#include "bakers/core/resident.h"

#include <assert.h>

enum { BAND_TEXELS = 16384, LEAST_BAND_ROWS = 32, HALO_WIDTH = 2 * TILE_SIDE };

static bool is_home_to_tile(const Canvas *canvas, const CanvasPage *page, uint32_t tile) {
    for (size_t i = 0; canvas->homes && i < TILE_SQUARES; i++)
        if (canvas->homes[(size_t)tile * TILE_SQUARES + i] == page - canvas->pages + 1)
            return true;
    return !canvas->homes;
}

static void list_tiles(Canvas *canvas) {
    const Tiling *tiling = canvas->tiling;
    CanvasTile *all = NEW_ARRAY(CanvasTile, tiling->tile_count);
    for (const CanvasPage *page = canvas->pages; page < canvas->pages + canvas->window_count; page++)
        for (uint32_t i = 0; i < region_tile_count(page->window); i++) {
            const uint32_t tile = region_tile(tiling, page->window, i);
            assert(canvas->homes || !all[tile].page);
            if (is_home_to_tile(canvas, page, tile))
                all[tile].page = page;
        }
    for (size_t i = 0; i < canvas->halo.count; i++) {
        Halo *patches = &all[canvas->halo.items[i].tile].patches;
        if (!patches->count++)
            patches->items = &canvas->halo.items[i];
    }
    for (uint32_t i = 0; i < tiling->tile_count; i++) {
        all[i].index = i;
        if (all[i].page || all[i].patches.count)
            all[canvas->tile_count++] = all[i];
    }
    canvas->tiles = alloc_resize(all, canvas->tile_count, sizeof *all);
}

// In rows, the tallest first. Returns the image's height.
static uint32_t pack_halo(Canvas *canvas) {
    const Halo halo = canvas->halo;
    uint32_t *keys = NEW_ARRAY(uint32_t, halo.count);
    for (size_t i = 0; i < halo.count; i++)
        keys[i] = (uint32_t)(TILE_SIDE - (halo.items[i].bottom - halo.items[i].top));
    Buckets order = buckets_create(keys, (uint32_t)halo.count, TILE_SIDE);
    canvas->patch_starts = NEW_ARRAY(uint32_t, halo.count);
    uint32_t x = HALO_WIDTH, top = 0, bottom = 0;
    for (size_t i = 0; i < halo.count; i++) {
        const HaloPatch *patch = &halo.items[order.items[i]];
        uint32_t width = patch->right - patch->left;
        if (x + width > HALO_WIDTH) {
            x = 0;
            top = bottom;
            bottom += patch->bottom - patch->top;
        }
        canvas->patch_starts[order.items[i]] = top * HALO_WIDTH + x;
        x += width;
    }
    buckets_free(&order);
    free(keys);
    return bottom;
}

static void add_page(Canvas *canvas, Region window) {
    uint32_t width = (uint32_t)region_width(window), height = (uint32_t)(window.bottom - window.top);
    canvas->pages[canvas->page_count++] = (CanvasPage){width, height, canvas->texel_count, window};
    canvas->texel_count += (size_t)width * height;
    canvas->widest = width > canvas->widest ? width : canvas->widest;
}

static void cut_bands(Canvas *canvas) {
    LIST(Band) bands = {0};
    for (const CanvasPage *page = canvas->pages; page < canvas->pages + canvas->page_count; page++) {
        size_t size = (size_t)max_i(BAND_TEXELS / max_i((int)page->width, 1), LEAST_BAND_ROWS) * page->width;
        size_t end = page->first + (size_t)page->width * page->height;
        for (size_t first = page->first; first < end; first += size)
            LIST_PUSH(bands, (Band){page, first, first + size < end ? first + size : end});
        if (page->window.page != NO_PAGE)
            canvas->window_band_count = (uint32_t)bands.count;
    }
    canvas->bands = bands.items;
    canvas->band_count = (uint32_t)bands.count;
}

Canvas canvas_create(const Tiling *tiling, const Region *windows, uint32_t count, Halo halo,
                     const uint16_t *homes, Pool *pool) {
    Canvas canvas = {.tiling = tiling,
                     .pool = pool,
                     .pages = NEW_ARRAY(CanvasPage, count + 1),
                     .halo = halo,
                     .homes = homes,
                     .window_count = count};
    for (uint32_t i = 0; i < count; i++)
        add_page(&canvas, windows[i]);
    if (halo.count)
        add_page(&canvas, (Region){NO_PAGE, 0, 0, HALO_WIDTH, (int)pack_halo(&canvas)});
    list_tiles(&canvas);
    // Indices and references are stored in 32 bits; so many would need 100 GB.
    if (canvas.texel_count >= UINT32_MAX || canvas.tile_count >= UINT32_MAX / TILE_TEXELS)
        alloc_fail();
    static const TexelRecord NONE = {.chart = NO_CHART};
    canvas.tile_records = NEW_ARRAY(const TexelRecord *, canvas.tile_count + 1);
    canvas.tile_records[0] = &NONE;
    canvas.texels = alloc_resident(canvas.texel_count, sizeof *canvas.texels, pool);
    cut_bands(&canvas);
    return canvas;
}

Canvas canvas_create_whole(const Tiling *tiling, Pool *pool) {
    Region *windows = NEW_ARRAY(Region, tiling->page_count);
    for (uint32_t i = 0; i < tiling->page_count; i++)
        windows[i] = region_of_page(tiling, i);
    Canvas canvas = canvas_create(tiling, windows, tiling->page_count, (Halo){0}, NULL, pool);
    free(windows);
    return canvas;
}

void canvas_free(Canvas *canvas) {
    for (uint32_t i = 0; i < canvas->tile_count; i++) {
        blob_release(canvas->tiles[i].records);
        free(canvas->tiles[i].numbers);
        free(canvas->tiles[i].texels);
    }
    free(canvas->tiles);
    free(canvas->patch_starts);
    free((void *)canvas->tile_records);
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

// One by one: while the heap's new pages were being mapped for one, malloc would touch them for another, and
// hold its lock meanwhile.
void canvas_ensure_planes(const Canvas *canvas, float **const planes[], int count) {
    for (int i = 0; i < count; i++)
        if (!*planes[i])
            *planes[i] = canvas_create_plane(canvas);
}

void canvas_free_plane(const Canvas *canvas, float *plane) {
    if (plane)
        free(plane - canvas->widest);
}

// The texel's index, or NO_INDEX where no patch has it. No link leads from it into the next patch.
static uint32_t place_in_halo(const Canvas *canvas, const CanvasTile *tile, TexelRecord *texel) {
    if (canvas->homes && canvas->homes[square_in_tile(tile->index, texel->place)] != HOME_IN_HALO)
        return NO_INDEX;
    const HaloPatch *patch = halo_patch_of(tile->patches, texel);
    if (!patch)
        return NO_INDEX;
    int x = texel->place % TILE_SIDE, y = texel->place / TILE_SIDE;
    texel->flags &=
        ~((x + 1 == patch->right ? TEXEL_OPEN_RIGHT : 0) | (y + 1 == patch->bottom ? TEXEL_OPEN_DOWN : 0));
    return (uint32_t)canvas->pages[canvas->page_count - 1].first +
           canvas->patch_starts[patch - canvas->halo.items] +
           (uint32_t)((y - patch->top) * HALO_WIDTH + x - patch->left);
}

static bool is_in_tile(const Canvas *canvas, Region area, const TexelRecord *texel) {
    return region_holds(area, area.left + texel->place % TILE_SIDE, area.top + texel->place / TILE_SIDE) &&
           texel->chart < canvas->tiling->chart_count;
}

// Takes the reference to the records, whose indices the tile has.
static void refer_to(Canvas *canvas, uint32_t tile_number, Blob *records) {
    CanvasTile *tile = &canvas->tiles[tile_number];
    tile->records = records;
    tile->count = (uint32_t)(records->bytes.size / sizeof(TexelRecord));
    canvas->tile_records[tile_number + 1] = (const TexelRecord *)records->bytes.data;
    const TexelRecord *record = canvas->tile_records[tile_number + 1];
    for (uint32_t i = 0, count = tile->count; i < count; i++, record++)
        canvas->texels[tile->texels[i]] =
            (CanvasTexel){(tile_number + 1) * TILE_TEXELS + i, record->flags, record->quadrants,
                          record->weight, record->valid != 0};
}

bool canvas_add_texels(Canvas *canvas, uint32_t tile_number, Bytes texels) {
    assert(canvas->pages);
    CanvasTile *tile = &canvas->tiles[tile_number];
    const Region area = region_of_tile(canvas->tiling, tile->index);
    size_t count = texels.size / sizeof(TexelRecord), kept = 0;
    if (count > TILE_TEXELS)
        return false;
    const TexelRecord *stored = (const TexelRecord *)texels.data;
    for (size_t i = 0; i < count; i++)
        if (!is_in_tile(canvas, area, &stored[i]))
            return false;
    uint16_t *numbers = NEW_ARRAY(uint16_t, count);
    uint32_t *indices = NEW_ARRAY(uint32_t, count);
    TexelRecord *records = alloc_resize(NULL, count, sizeof *records);
    for (size_t i = 0; i < count; i++) {
        TexelRecord *texel = &records[kept];
        *texel = stored[i];
        int x = area.left + texel->place % TILE_SIDE, y = area.top + texel->place / TILE_SIDE;
        const CanvasPage *window = canvas_window_at(canvas, tile, x, y);
        indices[kept] = window ? (uint32_t)canvas_at(window, x, y) : place_in_halo(canvas, tile, texel);
        numbers[kept] = (uint16_t)i;
        kept += indices[kept] != NO_INDEX;
    }
    tile->numbers = alloc_resize(numbers, kept, sizeof *numbers); // a tile may give the halo a single texel
    tile->texels = alloc_resize(indices, kept, sizeof *indices);
    tile->stored_count = (uint32_t)count;
    refer_to(canvas, tile_number,
             blob_adopt(&(Buffer){(uint8_t *)records, kept * sizeof *records, count * sizeof *records},
                        &(BlobId){0}));
    return true;
}

bool canvas_share_texels(Canvas *canvas, uint32_t tile_number, Blob *texels) {
    CanvasTile *tile = &canvas->tiles[tile_number];
    const Region area = region_of_tile(canvas->tiling, tile->index);
    const size_t count = texels->bytes.size / sizeof(TexelRecord);
    if (canvas->homes || !tile->page || count > TILE_TEXELS ||
        region_area(region_overlap(area, tile->page->window)) < region_area(area))
        return canvas_add_texels(canvas, tile_number, texels->bytes);
    const TexelRecord *stored = (const TexelRecord *)texels->bytes.data;
    const size_t corner = canvas_at(tile->page, area.left, area.top), width = tile->page->width;
    tile->texels = alloc_resize(NULL, count, sizeof *tile->texels);
    for (size_t i = 0; i < count; i++) {
        if (!is_in_tile(canvas, area, &stored[i]))
            return false;
        tile->texels[i] =
            (uint32_t)(corner + stored[i].place / TILE_SIDE * width + stored[i].place % TILE_SIDE);
    }
    tile->stored_count = (uint32_t)count;
    refer_to(canvas, tile_number, blob_retain(texels));
    return true;
}

bool canvas_add_values(const Canvas *canvas, uint32_t tile_number, Bytes records, float *const planes[],
                       const float limits[], int plane_count) {
    const CanvasTile tile = canvas->tiles[tile_number];
    if (records.size != tile.stored_count * sizeof(float) * (size_t)plane_count)
        return false;
    for (uint32_t i = 0; i < tile.count; i++) {
        const float *value =
            (const float *)records.data + canvas_stored_number(&tile, i) * (size_t)plane_count;
        for (int plane = 0; plane < plane_count; plane++, value++)
            planes[plane][tile.texels[i]] =
                isnan(*value) ? 0 : clamp_f(*value, -limits[plane], limits[plane]);
    }
    return true;
}

typedef struct Exposure {
    const Canvas *canvas;
    Vec3 *color;
    float factor, least;
} Exposure;

static void expose_band(void *context, size_t index) {
    const Exposure exposure = *(const Exposure *)context;
    const Band band = exposure.canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++)
        exposure.color[i] =
            vec3_min(vec3_max(vec3_scale(exposure.color[i], exposure.factor), vec3_splat(exposure.least)),
                     vec3_splat(HALF_LARGEST));
}

void canvas_expose(const Canvas *canvas, Vec3 *color, float factor, bool is_signed, Pool *pool) {
    pool_for(pool, canvas->band_count, expose_band,
             &(Exposure){canvas, color, factor, is_signed ? -HALF_LARGEST : 0});
}
