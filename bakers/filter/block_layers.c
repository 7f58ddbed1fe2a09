#include "bakers/filter/block_layers.h"

#include "bakers/core/resident.h"
#include "bakers/filter/occlusion.h"

#include <float.h>
#include <string.h>

// Far beyond a half-float at any exposure that makes sense, yet with a finite square.
#define BRIGHTEST_KEPT 1e15f

static void *create_map(const BlockMaps *block, size_t map) {
    const Filter *filter = block->filter;
    return alloc_resident(block->canvas.texel_count, map_format(&filter->table, map)->size, filter->pool);
}

void block_maps_create(BlockMaps *block) {
    const LayerTable *table = &block->filter->table;
    block->black = (set_bit(table->set_count) - 1) & ~set_bit(WHOLE_SET);
    block->zeros = block->black ? NEW_ARRAY(Vec3, block->canvas.texel_count) : NULL;
    block->maps = NEW_ARRAY(void *, table->maps.count);
    for (size_t map = 0; map < table->maps.count; map++)
        block->maps[map] = block_map_is_black(block, map) ? block->zeros : create_map(block, map);
}

void block_maps_free(BlockMaps *block) {
    for (size_t map = 0; map < block->filter->table.maps.count; map++)
        if (!block_map_is_black(block, map))
            free(block->maps[map]);
    free((void *)block->maps);
    free(block->zeros);
}

// Gives the set that starts with this map maps of its own, unless it has them.
static void wake_set(BlockMaps *block, size_t first) {
    const size_t count = block->filter->table.maps_per_set;
    for (size_t map = first; block_map_is_black(block, first) && map < first + count; map++)
        block->maps[map] = create_map(block, map);
    block->black &= ~set_bit(first / count);
}

typedef struct Reader {
    BlockMaps *block;
    const Filter *filter;
    BlobReader tiles;
    const HaloTexels *received;
    Denoiser denoiser;
    Occlusion occlusion;
    TexelPlane plane;      // the one being read
    uint32_t slice;        // and which part of it
    float *const *targets; // for a plane of floats: where each of an entry's goes
    // By tile of the canvas. The blobs of a plane with several slices are read once, and kept for them all.
    Blob **held[PLANE_COUNT];
    int part; // the map being filled by find_part()
    atomic_bool has_light;
    atomic_bool failed;
    Error *error; // written by the first thread to fail
} Reader;

// False where the bytes are malformed. `blob` holds the slice, or is NULL for a tile of the halo alone.
typedef bool SliceWork(Reader *reader, uint32_t tile, Blob *blob, Bytes slice);

static bool add_tile(Reader *reader, uint32_t tile, Blob *blob, Bytes bytes) {
    // A LightRecord ends in a variance.
    static const float LIMITS[] = {BRIGHTEST_KEPT, BRIGHTEST_KEPT, BRIGHTEST_KEPT,
                                   BRIGHTEST_KEPT * BRIGHTEST_KEPT};
    _Static_assert(sizeof(LightRecord) == sizeof LIMITS, "a limit for each member");
    Canvas *canvas = &reader->block->canvas;
    if (reader->plane == PLANE_TEXELS)
        return blob ? canvas_share_texels(canvas, tile, blob) : canvas_add_texels(canvas, tile, bytes);
    if (reader->plane == PLANE_MASK) {
        const Mask mask = block_mask(reader->block);
        return mask_add_tile(&mask, &canvas->tiles[tile], bytes);
    }
    return canvas_add_values(canvas, tile, bytes, reader->targets, LIMITS,
                             (int)(PLANE_ENTRY_SIZES[reader->plane] / sizeof(float)));
}

static bool look_for_light(Reader *reader, uint32_t tile, Blob *blob, Bytes bytes) {
    (void)blob;
    if (!reader->has_light && bytes.size &&
        (bytes.data[0] || memcmp(bytes.data, bytes.data + 1, bytes.size - 1) != 0))
        reader->has_light = true;
    return bytes.size == reader->block->canvas.tiles[tile].stored_count * sizeof(LightRecord);
}

// A reference to release, or NULL.
static Blob *fetch_tile(const Reader *reader, size_t number, Error *error) {
    Blob **held = reader->held[reader->plane];
    if (held && held[number])
        return blob_retain(held[number]);
    Blob *blob = reader->tiles.read(reader->tiles.context, reader->plane,
                                    reader->block->canvas.tiles[number].index, error);
    if (held && blob)
        held[number] = blob_retain(blob);
    return blob;
}

static bool cut_slice(const Reader *reader, Bytes *bytes) {
    const uint32_t count = reader->filter->table.slices[reader->plane];
    if (bytes->size % count)
        return false;
    bytes->size /= count;
    if (bytes->size)
        bytes->data += reader->slice * bytes->size;
    return true;
}

typedef struct Visit {
    Reader *reader;
    SliceWork *work;
} Visit;

static void visit_tile(void *context, size_t number) {
    const Visit *visit = context;
    Reader *reader = visit->reader;
    const CanvasTile *tile = &reader->block->canvas.tiles[number];
    Error error;
    const bool is_read =
        region_touches_tile(reader->filter->blocks.tiling, reader->block->window, tile->index);
    Blob *blob = is_read ? fetch_tile(reader, number, &error) : NULL;
    Bytes bytes = blob ? blob->bytes : halo_texels_plane(reader->received, reader->plane, tile->index);
    bool done = (blob || !is_read) &&
                ((cut_slice(reader, &bytes) && visit->work(reader, (uint32_t)number, blob, bytes)) ||
                 task_malformed("tile", &error));
    if (!done && !atomic_exchange(&reader->failed, true))
        *reader->error = error;
    blob_release(blob);
}

static bool visit_slice(Reader *reader, TexelPlane plane, uint32_t slice, SliceWork *work) {
    const uint32_t tile_count = reader->block->canvas.tile_count;
    if (reader->filter->table.slices[plane] > 1 && !reader->held[plane])
        reader->held[plane] = NEW_ARRAY(Blob *, tile_count);
    reader->plane = plane;
    reader->slice = slice;
    pool_for(reader->filter->pool, tile_count, visit_tile, &(Visit){reader, work});
    return !reader->failed;
}

static void release_tiles(Reader *reader) {
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++) {
        for (uint32_t i = 0; reader->held[plane] && i < reader->block->canvas.tile_count; i++)
            blob_release(reader->held[plane][i]);
        free((void *)reader->held[plane]);
        reader->held[plane] = NULL;
    }
}

static bool read_slice(Reader *reader, TexelPlane plane, uint32_t slice, float *const *targets) {
    reader->targets = targets;
    const bool done = visit_slice(reader, plane, slice, add_tile);
    reader->targets = NULL;
    return done;
}

static bool read_plane(Reader *reader, TexelPlane plane, float *const *targets) {
    return read_slice(reader, plane, 0, targets);
}

static bool read_openness(Reader *reader) {
    if (!reader->filter->table.has_openness)
        return true;
    reader->occlusion = occlusion_create(&reader->block->canvas);
    if (!read_plane(reader, PLANE_OPENNESS, &reader->occlusion.openness))
        return false;
    if (reader->filter->settings->denoise)
        occlusion_denoise(&reader->occlusion, &reader->denoiser);
    return true;
}

static bool read_mask(Reader *reader) {
    if (reader->filter->table.mask == NO_MAP)
        return true;
    if (!read_plane(reader, PLANE_MASK, NULL))
        return false;
    const Mask mask = block_mask(reader->block);
    if (reader->filter->settings->denoise)
        mask_denoise(&mask, reader->filter->tracer, &reader->denoiser);
    return true;
}

// A group often has no light at all in a block, or none of one kind.
static bool is_black(Reader *reader, const TracedLayer *traced) {
    reader->has_light = false;
    return reader->filter->table.slices[traced->plane] > 1 &&
           visit_slice(reader, traced->plane, traced->group, look_for_light) && !reader->has_light;
}

static bool read_layer(Reader *reader, const TracedLayer *traced, Layer *layer) {
    const Canvas *canvas = &reader->block->canvas;
    const int direction_count = reader->filter->table.direction_count;
    wake_set(reader->block, (size_t)traced->light);
    layer->channel_count = 0;
    layer_add_channels(layer, canvas, channels_of_vectors(reader->block->maps[traced->light]));
    float *const light[] = {layer->channels[0], layer->channels[1], layer->channels[2], layer->variance};
    bool done = read_slice(reader, traced->plane, traced->group, light);
    for (int i = 0; done && i < direction_count; i++) {
        float *const *targets = layer->channels + layer->channel_count;
        layer_add_channels(layer, canvas, channels_of_vectors(reader->block->maps[traced->direction + i]));
        done = read_slice(reader, traced->direction_plane,
                          traced->group * (uint32_t)direction_count + (uint32_t)i, targets);
    }
    return done;
}

static bool add_layer(Reader *reader, const TracedLayer *traced, Layer *layer) {
    const Canvas *canvas = &reader->block->canvas;
    const bool is_left_out = is_black(reader, traced);
    const bool done = !reader->failed && (is_left_out || read_layer(reader, traced, layer));
    if (!done || traced->group + 1 == reader->filter->table.slices[traced->plane])
        release_tiles(reader);
    if (!done || is_left_out)
        return done;
    layer->blur_count = reader->filter->settings->denoise ? traced->blur_count : 0;
    layer->noise_share = traced->noise_share;
    layer->gain = occlusion_gain(&reader->occlusion, canvas, traced->occlusion_power, reader->filter->pool);
    denoise_layer(&reader->denoiser, layer);
    return true;
}

// A light's parts follow it in the table.
static void find_part(void *context, size_t index) {
    const Reader *reader = context;
    const Band band = reader->block->canvas.bands[index];
    const int whole = reader->filter->table.maps.items[reader->part].light;
    Vec3 *part = reader->block->maps[reader->part];
    for (int map = whole; map < reader->part; map++) {
        const Vec3 *values = reader->block->maps[map];
        for (size_t i = band.first; i < band.end; i++)
            part[i] = map == whole ? values[i] : vec3_sub(part[i], values[i]);
    }
}

// Directions too are still sums of light.
static void sum_band(void *context, size_t index) {
    const BlockMaps *block = context;
    const Band band = block->canvas.bands[index];
    for (size_t map = 0; map_is_sum(&block->filter->table, map); map++)
        map_sum_groups(&block->filter->table, block->maps, map, band.first, band.end, FLT_MAX);
}

static bool add_layers(Reader *reader) {
    const LayerTable *table = &reader->filter->table;
    Layer layer = layer_create(&reader->block->canvas);
    bool done = true;
    for (size_t i = 0; i < table->layers.count && done; i++) {
        const TracedLayer *traced = &table->layers.items[i];
        done = !traced->is_traced || add_layer(reader, traced, &layer);
        reader->part = traced->part;
        if (traced->part != NO_MAP && !block_map_is_black(reader->block, (size_t)traced->part))
            pool_for(reader->filter->pool, reader->block->canvas.band_count, find_part, reader);
    }
    layer_free(&layer, &reader->block->canvas);
    if (table->set_count > 1)
        pool_for(reader->filter->pool, reader->block->canvas.band_count, sum_band, reader->block);
    return done;
}

bool block_layers_read(BlockMaps *block, BlobReader tiles, const HaloTexels *received, Error *error) {
    const Filter *filter = block->filter;
    Reader reader = {.block = block, .filter = filter, .tiles = tiles, .received = received, .error = error};
    if (!read_plane(&reader, PLANE_TEXELS, NULL))
        return false;
    Links links =
        filter->settings->denoise ? links_create(&block->canvas, filter->tracer, filter->pool) : (Links){0};
    reader.denoiser = (Denoiser){.canvas = &block->canvas,
                                 .pool = filter->pool,
                                 .links = &links,
                                 .samples = filter->settings->samples};
    bool done = read_openness(&reader) && add_layers(&reader) && read_mask(&reader);
    occlusion_free(&reader.occlusion, &block->canvas);
    denoiser_free(&reader.denoiser);
    links_free(&links);
    return done;
}
