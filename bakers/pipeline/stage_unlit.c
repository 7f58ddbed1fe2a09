// Draws unlit.glb from the bake's own files, and so follows whatever changes those.
#include "bakers/pipeline/stage_unlit.h"

#include "bakers/pipeline/draft_bake.h"
#include "bakers/pipeline/stages.h"
#include "bakers/unlit/unlit.h"

#include <inttypes.h>

typedef struct UnlitSize {
    double pixels, most_pixels; // of all textures, and of the largest
    double mesh_bytes;          // that the file has beyond those of scene.glb, at the most
} UnlitSize;

static UnlitSize measure(const BakeModel *bake) {
    enum { JSON_BYTES_A_SURFACE = 1024 };
    const Tracer *tracer = bake->filter->tracer;
    const TiledPage *pages = tracer->tiling->pages, *end = pages + tracer->tiling->page_count;
    const uint32_t side = bake->filter->settings->unlit_scene.size;
    uint32_t longest = 1;
    for (const TiledPage *page = pages; page < end; page++)
        longest = (uint32_t)max_i((int)longest, max_i((int)page->width, (int)page->height));
    UnlitSize size = {0};
    for (const TiledPage *page = pages; page < end; page++) {
        const double pixels = (double)unlit_texture_side(page->width, longest, side) *
                              unlit_texture_side(page->height, longest, side);
        size.pixels += pixels;
        size.most_pixels = fmax(size.most_pixels, pixels);
    }
    for (uint32_t i = 0; i < tracer->world->surface_count; i++)
        size.mesh_bytes +=
            JSON_BYTES_A_SURFACE + (double)sizeof(Vec4) * tracer->world->surfaces[i].geometry->vertex_count;
    return size;
}

bool unlit_check_limits(const BakeModel *bake, const Limits *limits, Error *error) {
    const UnlitSettings *settings = &bake->filter->settings->unlit_scene;
    if (!settings->given)
        return true;
    if (settings->size > limits->image_side)
        return error_set_field(error, ERROR_LIMIT, "limits.image_side",
                               "unlit_scene.size is %u, and an image may be %" PRIu64
                               " across (limits.image_side); lower it",
                               settings->size, limits->image_side);
    const double pixels = measure(bake).pixels;
    return pixels <= (double)limits->texels ||
           error_set_field(error, ERROR_LIMIT, "limits.texels",
                           "the textures of " UNLIT_SCENE_FILE
                           " would have %.0f texels, and may have %" PRIu64
                           " (limits.texels); lower unlit_scene.size, or bake on fewer pages",
                           pixels, limits->texels);
}

// A PNG that does not compress at all is a little larger than its pixels.
void unlit_add_to_plan(const BakeModel *bake, cJSON *plan) {
    if (!bake->filter->settings->unlit_scene.given)
        return;
    const UnlitSize size = measure(bake);
    cJSON_AddNumberToObject(plan, "unlit_texels", size.pixels);
    cJSON_AddNumberToObject(plan, "unlit_bytes",
                            ceil(bake->size.file_bytes + size.mesh_bytes + 4.1 * size.pixels));
}

// One texture is held as pixels, as filtered rows and with room to be compressed. All are held as PNGs of
// about a byte and a half a pixel, and then again in the file.
static double unlit_memory(const BakeModel *bake) {
    const UnlitSize size = measure(bake);
    return draft_bake_memory(bake, 1) + 12 * size.most_pixels + 3 * size.pixels + 2 * size.mesh_bytes +
           bake->size.file_bytes;
}

static bool draw_scene(Task *task, Error *error) {
    DraftBake *draft = draft_bake_load(task, false, error);
    if (!draft)
        return false;
    Buffer file = {0};
    const bool done = unlit_scene_write(draft->preview, &task->settings->unlit_scene, task->pool,
                                        task->warnings, &file, error);
    draft_bake_free(draft);
    return done && task_output_file(task, UNLIT_SCENE_FILE, &file, error);
}

static uint32_t once_if_asked(const Settings *settings) {
    return settings->unlit_scene.given;
}

static cJSON *unlit_settings(const Settings *settings, uint32_t round) {
    cJSON *subset = draft_bake_settings(settings, round);
    copy_setting(settings, "unlit_scene", subset);
    return subset;
}

// A pixel takes about as long as a gathering ray.
static double unlit_time(const Settings *settings, uint32_t round) {
    (void)round;
    return pow((double)settings->unlit_scene.size / settings->atlas_size, 2);
}

const StageDefinition STAGE_UNLIT = {
    .name = "unlit",
    .rounds = once_if_asked,
    .settings = unlit_settings,
    .document = draft_bake_document,
    .reads_job_files = true,
    .inputs = {DRAFT_BAKE_INPUTS},
    .outputs = {ARTIFACT_FILE},
    .memory = unlit_memory,
    .expected_time = unlit_time,
    .run = draw_scene,
};
