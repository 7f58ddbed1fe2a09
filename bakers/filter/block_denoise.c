#include "bakers/filter/block_denoise.h"

#include "bakers/core/half.h"
#include "bakers/core/resident.h"
#include "bakers/filter/block_layers.h"
#include "bakers/filter/dilate.h"
#include "bakers/filter/directions.h"
#include "bakers/filter/normals.h"
#include "bakers/filter/slab_stitch.h"
#include "bakers/filter/stored_maps.h"

#include <assert.h>
#include <string.h>

enum { SAMPLED_TEXELS = 1 << 16 };

typedef struct Counting {
    const BlockMaps *block;
    Region own;
    atomic_uint traced, lit, clipped;
} Counting;

// Before the exposure clamps anything.
static void count_row(void *context, size_t row) {
    Counting *counting = context;
    const Canvas *canvas = &counting->block->canvas;
    const Vec3 *color = counting->block->maps[0];
    const float exposure = counting->block->filter->settings->exposure;
    size_t first = canvas_at(canvas->pages, counting->own.left, counting->own.top + (int)row);
    TexelCounts counts = {0};
    for (size_t i = first; i < first + (size_t)region_width(counting->own); i++) {
        float brightest = vec3_largest(color[i]) * exposure;
        counts.traced += canvas->texels[i].weight != 0;
        counts.lit += canvas->texels[i].weight && brightest > LEAST_SEEN;
        counts.clipped += brightest > HALF_LARGEST;
    }
    counting->traced += counts.traced;
    counting->lit += counts.lit;
    counting->clipped += counts.clipped;
}

static TexelCounts count_texels(const BlockMaps *block, Region own) {
    Counting counting = {.block = block, .own = own};
    pool_for(block->filter->pool, (size_t)(own.bottom - own.top), count_row, &counting);
    return (TexelCounts){counting.traced, counting.lit, counting.clipped};
}

static void find_frames(const BlockMaps *block) {
    const Filter *filter = block->filter;
    const int normals = filter->table.normals, tangents = filter->table.tangents;
    if (normals != NO_MAP)
        normals_start(&block->canvas, block->maps[normals], filter->pool);
    if (tangents != NO_MAP)
        tangents_draw(&block->canvas, filter->tracer, block->maps[tangents], block->maps[tangents + 1],
                      filter->pool);
}

// Directions are sums of light, so they are resolved before the light is scaled.
static void resolve_and_expose(const BlockMaps *block) {
    const Filter *filter = block->filter;
    const Map *rows = filter->table.maps.items;
    for (size_t i = 0; i < filter->table.maps.count; i++)
        if (rows[i].kind == MAP_DIRECTION && !block_map_is_black(block, i))
            directions_resolve(&block->canvas, (DirectedLight){block->maps[rows[i].light], block->maps[i]},
                               block->maps[filter->table.normals], filter->pool);
    for (size_t i = 0; i < filter->table.maps.count; i++)
        if (map_format(&filter->table, i)->adds_up && !block_map_is_black(block, i))
            canvas_expose(&block->canvas, block->maps[i], filter->settings->exposure,
                          rows[i].kind == MAP_GRADIENT, filter->pool);
}

static void dilate(const BlockMaps *block) {
    const Filter *filter = block->filter;
    const LayerTable *table = &filter->table;
    LIST(Channels) images = {0};
    for (size_t i = 0; i < table->maps.count; i++)
        if (map_format(table, i)->is_vector && !block_map_is_black(block, i))
            LIST_PUSH(images, channels_of_vectors(block->maps[i]));
    const Mask mask = table->mask == NO_MAP ? (Mask){0} : block_mask(block);
    if (mask.values)
        mask_extend_reach(&mask, &block->canvas, filter->pool);
    dilate_canvas(&block->canvas, filter->tracer, images.items, (int)images.count, mask.values ? &mask : NULL,
                  filter->pool);
    free(images.items);
    if (table->normals != NO_MAP)
        normals_finish(&block->canvas, filter->tracer, block->maps[table->normals], filter->pool);
}

static bool is_covered(const Canvas *canvas, const CanvasPage *window, int x, int y) {
    for (int row = max_i(y - 1, 0); row <= min_i(y + 1, (int)window->height - 1); row++)
        for (int column = max_i(x - 1, 0); column <= min_i(x + 1, (int)window->width - 1); column++)
            if (canvas->texels[window->first + (size_t)row * window->width + (size_t)column].quadrants &
                reading_quadrants(column - x, row - y))
                return true;
    return false;
}

static void flag_band(void *context, size_t index) {
    const BlockMaps *block = context;
    const Band band = block->canvas.bands[index];
    uint8_t *flags = block->maps[block->filter->table.flags];
    int width = (int)band.page->width, y = (int)((band.first - band.page->first) / band.page->width);
    for (size_t i = band.first; i < band.end; y++)
        for (int x = 0; x < width; x++, i++) {
            const CanvasTexel *texel = &block->canvas.texels[i];
            flags[i] =
                (uint8_t)((texel->quadrants & ALL_QUADRANTS) | (texel->weight ? IS_TRACED : 0) |
                          (texel->record || is_covered(&block->canvas, band.page, x, y) ? IS_COVERED : 0));
        }
}

// A run of texels is a row of a square, or of the block where all of it is fresh.
static void store_map(const FreshTexels *fresh, const uint8_t *values, size_t size, uint8_t *stored) {
    const Region own = fresh->block;
    const int run = fresh->squares ? SQUARE_SIDE : region_width(own);
    for (int y = own.top; y < own.bottom; y++)
        for (int x = own.left; x < own.right; x += run) {
            const uint32_t texel = fresh_texel_at(fresh, x, y);
            if (texel != NO_INDEX)
                memcpy(stored + region_index(own, x, y) * size, values + texel * size,
                       (size_t)min_i(run, own.right - x) * size);
        }
}

static void store_maps(const BlockMaps *block, const FreshTexels *fresh, Buffer *stored) {
    const LayerTable *table = &block->filter->table;
    // The groups' tiles have left as much room as this needs, but in pieces that it does not fit into.
    if (table->set_count > 1)
        release_freed_pages();
    uint8_t **places = stored_maps_make_room(table, block->black, region_area(fresh->block), stored);
    for (size_t map = 0; map < table->maps.count; map++)
        if (places[map])
            store_map(fresh, block->maps[map], map_format(table, map)->size, places[map]);
    free((void *)places);
}

static void store_sample(const BlockMaps *block, Region own, Buffer *sample) {
    const Blocks *blocks = &block->filter->blocks;
    const uint32_t stride = atlas_texel_count(blocks) / SAMPLED_TEXELS | 1;
    for (int y = own.top; y < own.bottom; y++) {
        int skipped = (int)((stride - atlas_index(blocks, own.page, own.left, y) % stride) % stride);
        for (int x = own.left + skipped; x < own.right; x += (int)stride) {
            const TexelRecord *texel = canvas_record(&block->canvas, canvas_at(block->canvas.pages, x, y));
            if (texel->weight)
                buffer_append(sample, texel, sizeof *texel);
        }
    }
}

typedef struct Delivery {
    const BlockSources *sources;
    const BlockMaps *block;
    const FreshTexels *fresh;
    DenoisedBlock *result;
} Delivery;

enum { OUTPUT_SEAMS, OUTPUT_MAPS, OUTPUT_SAMPLE, OUTPUT_COUNT };

static void make_output(void *context, size_t output) {
    const Delivery *delivery = context;
    const BlockMaps *block = delivery->block;
    const FreshTexels *fresh = delivery->fresh;
    if (output == OUTPUT_SEAMS)
        slabs_send_texels(block->filter, &delivery->sources->seams, fresh, block->maps,
                          &delivery->result->to_slabs);
    else if (output == OUTPUT_MAPS)
        store_maps(block, fresh, &delivery->result->maps);
    else if (!fresh->squares && block->filter->tracer->lamps.sun_count)
        store_sample(block, fresh->block, &delivery->result->sample);
}

static void finish(const BlockSources *sources, BlockMaps *block, const bool *squares,
                   DenoisedBlock *result) {
    const Filter *filter = block->filter;
    const FreshTexels fresh = {&block->canvas, filter->blocks.items[sources->index], squares};
    if (!squares)
        result->counts = count_texels(block, fresh.block);
    find_frames(block);
    resolve_and_expose(block);
    dilate(block);
    pool_for(filter->pool, block->canvas.window_band_count, flag_band, block);
    pool_for(filter->pool, OUTPUT_COUNT, make_output, &(Delivery){sources, block, &fresh, result});
}

bool block_sources_open(const Filter *filter, uint32_t index, const BlockInputs *inputs,
                        BlockSources *sources, Error *error) {
    assert(index < filter->blocks.count);
    *sources = (BlockSources){filter, index, .tiles = inputs->tiles};
    Halo all;
    if (!halo_read(inputs->halo, &filter->blocks, &all))
        return task_malformed("halo", error);
    if (!seam_plan_read(inputs->seams, filter->tracer, &sources->seams))
        return task_malformed("list of seams", error);
    sources->halo = halo_of_block(all, index);
    return halo_receive(filter, index, inputs->halo_texels, &sources->received, error);
}

bool block_denoise_part(const BlockSources *sources, const BlockPart *part, DenoisedBlock *result,
                        Error *error) {
    const Filter *filter = sources->filter;
    BlockMaps block = {filter, block_window(&filter->blocks, sources->index),
                       .canvas = canvas_create(filter->tracer->tiling, part->windows, part->window_count,
                                               part->halo, part->homes, filter->pool)};
    block_maps_create(&block);
    const bool done = block_layers_read(&block, sources->tiles, &sources->received, error);
    if (done)
        finish(sources, &block, part->squares, result);
    block_maps_free(&block);
    canvas_free(&block.canvas);
    return done;
}

bool block_denoise_whole(const BlockSources *sources, DenoisedBlock *result, Error *error) {
    const Region window = block_window(&sources->filter->blocks, sources->index);
    return block_denoise_part(sources, &(BlockPart){&window, 1, .halo = sources->halo}, result, error);
}

bool block_denoise(const Filter *filter, uint32_t index, const BlockInputs *inputs, DenoisedBlock *result,
                   Error *error) {
    BlockSources sources;
    const bool done = block_sources_open(filter, index, inputs, &sources, error) &&
                      block_denoise_whole(&sources, result, error);
    halo_texels_free(&sources.received);
    return done;
}

void denoised_block_free(DenoisedBlock *result) {
    buffer_free(&result->maps);
    routes_free(&result->to_slabs);
    buffer_free(&result->sample);
}
