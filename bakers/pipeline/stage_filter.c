// Puts the traced tiles together into finished lightmaps.
#include "bakers/mixed/light_report.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/page_files.h"
#include "bakers/pipeline/stages.h"
#include "bakers/pipeline/stored_layers.h"
#include "bakers/scene/name_list.h"
#include "bakers/trace/enclosed_lamps.h"

#include <stdio.h>

typedef struct PageFiles {
    const Lightmaps *maps;
    const CanvasPage *page;
    Pool *pool;
    Buffer files[PAGE_IMAGE_COUNT];
    Error errors[PAGE_IMAGE_COUNT];
    bool failed[PAGE_IMAGE_COUNT];
} PageFiles;

// A PNG takes one thread, so those start first; the colour's loop takes whatever threads are left.
static void encode_file(void *context, size_t index) {
    PageFiles *files = context;
    PageImage image = (PageImage)(PAGE_IMAGE_COUNT - 1 - index);
    if (lightmaps_have(files->maps, image))
        files->failed[image] = !lightmaps_encode(files->maps, files->page, image, files->pool,
                                                 &files->files[image], &files->errors[image]);
}

static bool output_file(Task *task, PageFiles *files, PageImage image, cJSON *entry, Error *error) {
    if (files->failed[image]) {
        *error = files->errors[image];
        return false;
    }
    char name[48];
    snprintf(name, sizeof name, "%s-%td.%s", PAGE_FILES[image].stem, files->page - files->maps->canvas.pages,
             PAGE_FILES[image].extension);
    cJSON_AddStringToObject(entry, PAGE_FILES[image].key, name);
    return task_output_at(task, (Port){ARTIFACT_PAGE_IMAGE, image},
                          (uint32_t)(files->page - files->maps->canvas.pages), name, &files->files[image],
                          error);
}

static bool output_page(Task *task, const Lightmaps *maps, const CanvasPage *page, cJSON *entries,
                        Error *error) {
    PageFiles files = {.maps = maps, .page = page, .pool = task->pool};
    pool_for(task->pool, PAGE_IMAGE_COUNT, encode_file, &files);
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddNumberToObject(entry, "width", lightmaps_width(maps, page));
    cJSON_AddNumberToObject(entry, "height", page->height);
    cJSON_AddItemToArray(entries, entry);
    bool done = true;
    for (PageImage image = 0; image < PAGE_IMAGE_COUNT; image++) {
        done = done && (!lightmaps_have(maps, image) || output_file(task, &files, image, entry, error));
        buffer_free(&files.files[image]);
    }
    return done;
}

static bool output_pages(Task *task, const Lightmaps *maps, cJSON *contents, Error *error) {
    cJSON *entries = cJSON_AddArrayToObject(contents, "lightmaps");
    for (uint32_t i = 0; i < maps->canvas.page_count; i++)
        if (!output_page(task, maps, &maps->canvas.pages[i], entries, error))
            return false;
    return true;
}

static void warn_of_clipping(Task *task, size_t clipped) {
    if (clipped)
        warning_add(task->warnings, "clipped",
                    "%zu texels are brighter than a half-float holds (65504) and were clamped; lower "
                    "`exposure` or `light_scale`",
                    clipped);
}

static NameList list_sources(const Tracer *tracer) {
    const Scene *scene = tracer->scene;
    NameList sources = {0};
    for (uint32_t i = 0; i < scene->light_count; i++)
        name_list_add(&sources, scene->lights[i].name);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (tracer->world->surfaces[i].emits)
            name_list_add(&sources, scene->surfaces[i].name);
    if (!sky_is_black(&tracer->sky) || !sources.count)
        name_list_add(&sources, "environment");
    return sources;
}

// A light that an engine adds at run time makes a dark lightmap no fault.
static void warn_of_darkness(Task *task, const Tracer *tracer, const Canvas *canvas) {
    const float least_seen = 1.f / 512;
    for (uint32_t i = 0; i < tracer->scene->light_count; i++)
        if (tracer->scene->lights[i].baked_as != LIGHT_BAKED)
            return;
    if (!canvas_is_dark(canvas, least_seen))
        return;
    NameList sources = list_sources(tracer);
    warning_add(task->warnings, "all_dark",
                "the lightmaps are black all over, since next to no light arrives from %s; see that nothing "
                "shuts the light out, and check `unit_scale`, `light_scale` and `exposure`",
                name_list_finish(&sources));
    buffer_free(&sources.text);
}

static void report_scene(Task *task, const LoadedBake *bake, const Settings *settings, cJSON *contents) {
    const cJSON *warning;
    cJSON_ArrayForEach (warning, bake->warnings) {
        cJSON_AddItemToArray(task->warnings, cJSON_Duplicate(warning, true));
    }
    enclosed_lamps_warn(bake->tracer, task->warnings);
    light_report(bake->source.scene, settings, contents);
}

static bool filter(Task *task, Error *error) {
    Lightmaps maps = {0};
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    bool done = bake;
    if (done) {
        maps = lightmaps_create(bake->tracer, task->settings);
        done = stored_layers_read(task, bake->tracer, &maps, error);
    }
    if (done) {
        cJSON *contents = cJSON_CreateObject(); // the manifest's members that this stage knows
        report_scene(task, bake, task->settings, contents);
        warn_of_clipping(task, lightmaps_finish(&maps, bake->tracer, task->pool));
        enclosed_suns_warn(bake->tracer, maps.canvas.texels, maps.canvas.texel_count, task->warnings);
        warn_of_darkness(task, bake->tracer, &maps.canvas);
        done = output_pages(task, &maps, contents, error) &&
               task_output_json(task, port_of(ARTIFACT_CONTENTS), contents, error);
        cJSON_Delete(contents);
    }
    lightmaps_free(&maps);
    task_release(task, bake);
    return done;
}

const StageDefinition STAGE_FILTER = {
    .name = "filter",
    .settings = filter_settings,
    .inputs = {TRACER_INPUTS, {ARTIFACT_PLANE, READS_ALL, EVERY_LAYER}},
    .outputs = {ARTIFACT_PAGE_IMAGE, ARTIFACT_CONTENTS},
    .expected_time = brief_time,
    .run = filter,
};
