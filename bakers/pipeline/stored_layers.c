#include "bakers/pipeline/stored_layers.h"

#include "bakers/filter/occlusion.h"
#include "bakers/trace/tile_passes.h"

// Far beyond a half-float at any exposure that makes sense, yet with a finite square.
#define BRIGHTEST_KEPT 1e15f

typedef struct LayerInput {
    TexelPlane light, directions;
    int blur_count;
    float noise_share;
} LayerInput;

// Direct light has the finest detail, and the lamps' variance lies mostly on the edges of shadows.
static const LayerInput LAYER_INPUTS[LAYER_COUNT] = {
    [LAYER_LAMPS] = {PLANE_LAMPS, PLANE_LAMPS_DIRECTION, 2, 0.25f},
    [LAYER_EMISSION] = {PLANE_EMISSION, PLANE_EMISSION_DIRECTION, 3, 1},
    [LAYER_GATHERED] = {PLANE_GATHERED, PLANE_GATHERED_DIRECTION, MOST_BLURS, 1}};

typedef struct Reader {
    const Task *task;
    const Tracer *tracer;
    Lightmaps *maps;
    Denoiser denoiser;
    Occlusion occlusion;
    TexelPlane plane;      // the one being read
    float *const *targets; // for a plane of floats: where each of an entry's goes
    atomic_bool failed;
    Error *error; // written by the first thread to fail
} Reader;

static bool add_tile(const Reader *reader, uint32_t tile, Bytes bytes) {
    // A LightRecord ends in a variance.
    static const float LIMITS[] = {BRIGHTEST_KEPT, BRIGHTEST_KEPT, BRIGHTEST_KEPT,
                                   BRIGHTEST_KEPT * BRIGHTEST_KEPT};
    _Static_assert(sizeof(LightRecord) == sizeof LIMITS, "a limit for each member");
    Canvas *canvas = &reader->maps->canvas;
    if (reader->plane == PLANE_TEXELS)
        return canvas_add_texels(canvas, tile, bytes);
    if (reader->plane == PLANE_MASK)
        return mask_add_tile(&reader->maps->mask, canvas, tile, bytes);
    return canvas_add_values(canvas, tile, bytes, reader->targets, LIMITS,
                             (int)(PLANE_FORMATS[reader->plane].entry_size / sizeof(float)));
}

static void read_tile(void *context, size_t tile) {
    Reader *reader = context;
    Error error;
    Blob *blob = task_input(reader->task, (Port){ARTIFACT_PLANE, reader->plane}, (uint32_t)tile, &error);
    bool done = blob && (add_tile(reader, (uint32_t)tile, blob->bytes) || task_malformed("tile", &error));
    if (!done && !atomic_exchange(&reader->failed, true))
        *reader->error = error;
    blob_release(blob);
}

static bool read_plane(Reader *reader, TexelPlane plane, float *const *targets) {
    reader->plane = plane;
    reader->targets = targets;
    pool_for(reader->task->pool, reader->tracer->tiling->tile_count, read_tile, reader);
    reader->targets = NULL;
    return !reader->failed;
}

static bool read_openness(Reader *reader) {
    if (!tile_has_plane(reader->tracer, PLANE_OPENNESS))
        return true;
    reader->occlusion = occlusion_create(&reader->maps->canvas);
    if (!read_plane(reader, PLANE_OPENNESS, &reader->occlusion.openness))
        return false;
    if (reader->maps->settings->denoise)
        occlusion_denoise(&reader->occlusion, &reader->denoiser);
    return true;
}

static bool read_mask(Reader *reader) {
    if (!tile_has_plane(reader->tracer, PLANE_MASK))
        return true;
    if (!read_plane(reader, PLANE_MASK, NULL))
        return false;
    if (reader->maps->settings->denoise)
        mask_denoise(&reader->maps->mask, reader->tracer, &reader->denoiser);
    return true;
}

static void aim_layer(Layer *layer, const Canvas *canvas, DirectedLight part) {
    layer->channel_count = 0;
    layer_add_channels(layer, canvas, channels_of_vectors(part.color));
    if (part.directions)
        layer_add_channels(layer, canvas, channels_of_vectors(part.directions));
}

static bool add_layer(Reader *reader, LightLayer kind, Layer *layer) {
    const Settings *settings = reader->maps->settings;
    const Canvas *canvas = &reader->maps->canvas;
    const LayerInput *input = &LAYER_INPUTS[kind];
    DirectedLight part = lightmaps_part(reader->maps, kind);
    aim_layer(layer, canvas, part);
    float *const light[] = {layer->channels[0], layer->channels[1], layer->channels[2], layer->variance};
    if (!read_plane(reader, input->light, light) ||
        (part.directions && !read_plane(reader, input->directions, layer->channels + layer->guide_count)))
        return false;
    layer->blur_count = settings->denoise ? input->blur_count : 0;
    layer->noise_share = input->noise_share;
    layer->gain =
        occlusion_gain(&reader->occlusion, canvas,
                       kind == LAYER_LAMPS ? settings->ao.direct : settings->ao.indirect, reader->task->pool);
    denoise_layer(&reader->denoiser, layer);
    lightmaps_end_layer(reader->maps, kind);
    return true;
}

static bool add_layers(Reader *reader) {
    Layer layer = layer_create(&reader->maps->canvas);
    bool done = true;
    for (LightLayer kind = 0; kind < LAYER_COUNT && done; kind++)
        done = !tile_has_plane(reader->tracer, LAYER_INPUTS[kind].light) || add_layer(reader, kind, &layer);
    layer_free(&layer, &reader->maps->canvas);
    return done;
}

bool stored_layers_read(const Task *task, const Tracer *tracer, Lightmaps *maps, Error *error) {
    Reader reader = {.task = task, .tracer = tracer, .maps = maps, .error = error};
    if (!read_plane(&reader, PLANE_TEXELS, NULL))
        return false;
    Links links = maps->settings->denoise ? links_create(&maps->canvas, tracer, task->pool) : (Links){0};
    reader.denoiser = (Denoiser){
        .canvas = &maps->canvas, .pool = task->pool, .links = &links, .samples = maps->settings->samples};
    bool done = read_openness(&reader) && add_layers(&reader) && read_mask(&reader);
    occlusion_free(&reader.occlusion, &maps->canvas);
    denoiser_free(&reader.denoiser);
    links_free(&links);
    return done;
}
