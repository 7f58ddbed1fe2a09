// Puts the traced tiles together into finished lightmaps.
#include "bakers/filter/denoise.h"
#include "bakers/filter/dilate.h"
#include "bakers/filter/stitch.h"
#include "bakers/mixed/light_report.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/trace/direct.h"

#include <stdio.h>

// Far beyond a half-float at any exposure that makes sense, yet with a finite square.
#define BRIGHTEST_KEPT 1e15f

typedef struct LayerInput {
    const char *name;
    int blur_count;
    float noise_share;
} LayerInput;

// Direct light has the finest detail, and the lamps' variance lies mostly on the edges of shadows.
static const LayerInput LAYER_INPUTS[LAYER_COUNT] = {[LAYER_LAMPS] = {"lamps", 2, 0.25f},
                                                     [LAYER_GLOW] = {"glow", 3, 1},
                                                     [LAYER_GATHERED] = {"gathered", MOST_BLURS, 1}};

typedef struct Assembly {
    const Task *task;
    Canvas *canvas;
    const char *input;
    Layer *layer; // NULL while the texels themselves are read
    atomic_bool failed;
    Error *error; // written by the first thread to fail
} Assembly;

static bool add_tile(const Assembly *assembly, uint32_t tile, Bytes bytes) {
    static const float LIMITS[] = {BRIGHTEST_KEPT, BRIGHTEST_KEPT, BRIGHTEST_KEPT,
                                   BRIGHTEST_KEPT * BRIGHTEST_KEPT};
    const Layer *layer = assembly->layer;
    if (!layer)
        return canvas_add_texels(assembly->canvas, tile, bytes);
    float *const planes[] = {layer->channels[0], layer->channels[1], layer->channels[2], layer->variance};
    _Static_assert(sizeof(LightRecord) == COUNT_OF(planes) * sizeof(float), "a plane for each member");
    return canvas_add_values(assembly->canvas, tile, bytes, planes, LIMITS, COUNT_OF(planes));
}

static void assemble_tile(void *context, size_t tile) {
    Assembly *assembly = context;
    Error error;
    Blob *blob = task_fetch_input(assembly->task, assembly->input, (uint32_t)tile, &error);
    bool done = blob && (add_tile(assembly, (uint32_t)tile, blob->bytes) || task_malformed("tile", &error));
    if (!done && !atomic_exchange(&assembly->failed, true))
        *assembly->error = error;
    blob_release(blob);
}

static bool assemble(const Task *task, Canvas *canvas, const char *input, Layer *layer, Error *error) {
    Assembly assembly = {.task = task, .canvas = canvas, .input = input, .layer = layer, .error = error};
    pool_for(task->pool, canvas->tiling->tile_count, assemble_tile, &assembly);
    return !assembly.failed;
}

// Sums the layers into the canvas's colour. Only one is in memory at a time.
static bool add_layers(const Task *task, const Tracer *tracer, bool denoise, Canvas *canvas, Error *error) {
    const bool has_layer[LAYER_COUNT] = {direct_has_lamps(tracer), direct_has_glow(tracer), true};
    Links links = denoise ? links_create(canvas, tracer, task->pool) : (Links){0};
    Denoiser denoiser = {
        .canvas = canvas, .pool = task->pool, .links = &links, .samples = tracer->settings->samples};
    Layer layer = layer_create(canvas);
    layer_add_channels(&layer, canvas, canvas_color_channels(canvas));
    bool done = true;
    for (int i = 0; i < LAYER_COUNT && done; i++) {
        if (!has_layer[i])
            continue;
        layer.blur_count = denoise ? LAYER_INPUTS[i].blur_count : 0;
        layer.noise_share = LAYER_INPUTS[i].noise_share;
        done = assemble(task, canvas, LAYER_INPUTS[i].name, &layer, error);
        if (done)
            denoise_layer(&denoiser, &layer);
    }
    layer_free(&layer, canvas);
    denoiser_free(&denoiser);
    links_free(&links);
    return done;
}

static void clean_up(Task *task, const Settings *settings, const Tracer *tracer, Canvas *canvas) {
    size_t clipped = canvas_expose(canvas, settings->exposure, task->pool);
    const Channels images[] = {canvas_color_channels(canvas)};
    dilate_canvas(canvas, tracer, images, COUNT_OF(images), task->pool);
    const StitchImage stitched[] = {stitch_light_image(images[0])};
    if (settings->stitch)
        stitch_canvas(canvas, tracer, stitched, COUNT_OF(stitched), task->pool);
    if (clipped)
        warning_add(task->warnings, "clipped",
                    "%zu texels are brighter than a half-float holds (65504) and were clamped; lower "
                    "`exposure` or `light_scale`",
                    clipped);
}

static bool output_pages(Task *task, const Canvas *canvas, cJSON *contents, Error *error) {
    cJSON *lightmaps = cJSON_AddArrayToObject(contents, "lightmaps");
    for (uint32_t i = 0; i < canvas->page_count; i++) {
        char name[32];
        snprintf(name, sizeof name, "lightmap-%u.exr", i);
        cJSON *lightmap = cJSON_CreateObject();
        cJSON_AddNumberToObject(lightmap, "width", canvas->pages[i].color.width);
        cJSON_AddNumberToObject(lightmap, "height", canvas->pages[i].color.height);
        cJSON_AddStringToObject(lightmap, "color", name);
        cJSON_AddItemToArray(lightmaps, lightmap);
        Buffer file = {0};
        bool done = image_encode_exr(&canvas->pages[i].color, task->pool, &file, error) &&
                    task_output(task, name, &file, error);
        buffer_free(&file);
        if (!done)
            return false;
    }
    return true;
}

static void report_scene(Task *task, const LoadedBake *bake, cJSON *contents) {
    const cJSON *warning;
    cJSON_ArrayForEach (warning, bake->warnings) {
        cJSON_AddItemToArray(task->warnings, cJSON_Duplicate(warning, true));
    }
    light_report(bake->source.scene, bake->source.settings.mixed_mode, contents);
}

bool task_filter(Task *task, Error *error) {
    Settings settings = {0};
    Canvas canvas = {0};
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    bool done = bake && settings_parse(json_get(task->stage->json, "settings"), &settings, error);
    if (done) {
        canvas = canvas_create(bake->tracer->tiling);
        done = assemble(task, &canvas, "texels", NULL, error) &&
               add_layers(task, bake->tracer, settings.denoise, &canvas, error);
    }
    if (done) {
        cJSON *contents = cJSON_CreateObject(); // the manifest's members that this stage knows
        report_scene(task, bake, contents);
        clean_up(task, &settings, bake->tracer, &canvas);
        done = output_pages(task, &canvas, contents, error) &&
               task_output_json(task, "contents", contents, error);
        cJSON_Delete(contents);
    }
    canvas_free(&canvas);
    settings_free(&settings);
    memo_release(task->memo, bake);
    return done;
}
