// Puts the traced tiles together into finished lightmaps.
#include "bakers/filter/dilate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/trace/direct.h"

#include <stdio.h>

static const char *const LAYER_INPUTS[LAYER_COUNT] = {"lamps", "glow", "gathered"};

typedef struct Assembly {
    const Task *task;
    Canvas *canvas;
    atomic_bool failed;
    Error *error; // written by the first thread to fail
} Assembly;

static void assemble_tile(void *context, size_t tile) {
    Assembly *assembly = context;
    Error error;
    Blob *texels = task_fetch_input(assembly->task, "texels", (uint32_t)tile, &error),
         *blobs[LAYER_COUNT] = {0};
    Bytes layers[LAYER_COUNT] = {0};
    bool done = texels;
    for (int layer = 0; layer < LAYER_COUNT && done; layer++) {
        blobs[layer] = task_fetch_input(assembly->task, LAYER_INPUTS[layer], (uint32_t)tile, &error);
        done = blobs[layer];
        layers[layer] = done ? blobs[layer]->bytes : (Bytes){0};
    }
    done = done && (canvas_add_tile(assembly->canvas, (uint32_t)tile, texels->bytes, layers) ||
                    task_malformed("tile", &error));
    if (!done && !atomic_exchange(&assembly->failed, true))
        *assembly->error = error;
    for (int layer = 0; layer < LAYER_COUNT; layer++)
        blob_release(blobs[layer]);
    blob_release(texels);
}

static bool assemble(const Task *task, const Tracer *tracer, Canvas *canvas, Error *error) {
    const bool has_layer[LAYER_COUNT] = {direct_has_lamps(tracer), direct_has_glow(tracer), true};
    *canvas = canvas_create(tracer->tiling, has_layer);
    Assembly assembly = {.task = task, .canvas = canvas, .error = error};
    pool_for(task->pool, tracer->tiling->tile_count, assemble_tile, &assembly);
    return !assembly.failed;
}

static void clean_up(Task *task, const Settings *settings, Canvas *canvas) {
    size_t clipped = 0;
    for (uint32_t i = 0; i < canvas->page_count; i++) {
        clipped += canvas_merge_layers(&canvas->pages[i], settings->exposure, task->pool);
        dilate_page(&canvas->pages[i], task->pool);
    }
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
    cJSON *lights = cJSON_AddArrayToObject(contents, "lights");
    for (uint32_t i = 0; i < bake->source.scene->light_count; i++) {
        const Light *light = &bake->source.scene->lights[i];
        cJSON *entry = cJSON_CreateObject();
        cJSON_AddStringToObject(entry, "name", light->name);
        cJSON_AddNumberToObject(entry, "node", light->node);
        cJSON_AddStringToObject(entry, "mode", "baked");
        cJSON_AddStringToObject(entry, "baked_as", "baked");
        cJSON_AddNullToObject(entry, "channel");
        cJSON_AddItemToArray(lights, entry);
    }
}

bool task_filter(Task *task, Error *error) {
    Settings settings = {0};
    Canvas canvas = {0};
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    bool done = bake && settings_parse(json_get(task->stage->json, "settings"), &settings, error) &&
                assemble(task, bake->tracer, &canvas, error);
    if (done) {
        cJSON *contents = cJSON_CreateObject(); // the manifest's members that this stage knows
        report_scene(task, bake, contents);
        clean_up(task, &settings, &canvas);
        done = output_pages(task, &canvas, contents, error) &&
               task_output_json(task, "contents", contents, error);
        cJSON_Delete(contents);
    }
    canvas_free(&canvas);
    settings_free(&settings);
    memo_release(task->memo, bake);
    return done;
}
