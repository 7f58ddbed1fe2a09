#include "bakers/filter/block_layers.h"

#include "bakers/filter/occlusion.h"

// Far beyond a half-float at any exposure that makes sense, yet with a finite square.
#define BRIGHTEST_KEPT 1e15f

typedef struct Reader {
    BlockMaps *block;
    const Filter *filter;
    BlobReader tiles;
    const HaloTexels *received;
    Denoiser denoiser;
    Occlusion occlusion;
    TexelPlane plane;      // the one being read
    float *const *targets; // for a plane of floats: where each of an entry's goes
    int part;              // the map being filled by find_part()
    atomic_bool failed;
    Error *error; // written by the first thread to fail
} Reader;

static bool add_tile(const Reader *reader, uint32_t tile, Bytes bytes) {
    // A LightRecord ends in a variance.
    static const float LIMITS[] = {BRIGHTEST_KEPT, BRIGHTEST_KEPT, BRIGHTEST_KEPT,
                                   BRIGHTEST_KEPT * BRIGHTEST_KEPT};
    _Static_assert(sizeof(LightRecord) == sizeof LIMITS, "a limit for each member");
    Canvas *canvas = &reader->block->canvas;
    if (reader->plane == PLANE_TEXELS)
        return canvas_add_texels(canvas, tile, bytes);
    if (reader->plane == PLANE_MASK) {
        const Mask mask = block_mask(reader->block);
        return mask_add_tile(&mask, &canvas->tiles[tile], bytes);
    }
    return canvas_add_values(canvas, tile, bytes, reader->targets, LIMITS,
                             (int)(PLANE_ENTRY_SIZES[reader->plane] / sizeof(float)));
}

static void read_tile(void *context, size_t number) {
    Reader *reader = context;
    const CanvasTile *tile = &reader->block->canvas.tiles[number];
    Error error;
    const bool is_read =
        region_touches_tile(reader->filter->blocks.tiling, reader->block->window, tile->index);
    Blob *blob =
        is_read ? reader->tiles.read(reader->tiles.context, reader->plane, tile->index, &error) : NULL;
    Bytes bytes = blob ? blob->bytes : halo_texels_plane(reader->received, reader->plane, tile->index);
    bool done =
        (blob || !is_read) && (add_tile(reader, (uint32_t)number, bytes) || task_malformed("tile", &error));
    if (!done && !atomic_exchange(&reader->failed, true))
        *reader->error = error;
    blob_release(blob);
}

static bool read_plane(Reader *reader, TexelPlane plane, float *const *targets) {
    reader->plane = plane;
    reader->targets = targets;
    pool_for(reader->filter->pool, reader->block->canvas.tile_count, read_tile, reader);
    reader->targets = NULL;
    return !reader->failed;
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

static bool add_layer(Reader *reader, const TracedLayer *traced, Layer *layer) {
    const Canvas *canvas = &reader->block->canvas;
    const bool is_directed = traced->direction != NO_MAP;
    layer->channel_count = 0;
    layer_add_channels(layer, canvas, channels_of_vectors(reader->block->maps[traced->light]));
    if (is_directed)
        layer_add_channels(layer, canvas, channels_of_vectors(reader->block->maps[traced->direction]));
    float *const light[] = {layer->channels[0], layer->channels[1], layer->channels[2], layer->variance};
    if (!read_plane(reader, traced->plane, light) ||
        (is_directed && !read_plane(reader, traced->direction_plane, layer->channels + layer->guide_count)))
        return false;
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

static bool add_layers(Reader *reader) {
    const LayerTable *table = &reader->filter->table;
    Layer layer = layer_create(&reader->block->canvas);
    bool done = true;
    for (size_t i = 0; i < table->layers.count && done; i++) {
        const TracedLayer *traced = &table->layers.items[i];
        done = !traced->is_traced || add_layer(reader, traced, &layer);
        reader->part = traced->part;
        if (traced->part != NO_MAP)
            pool_for(reader->filter->pool, reader->block->canvas.band_count, find_part, reader);
    }
    layer_free(&layer, &reader->block->canvas);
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
