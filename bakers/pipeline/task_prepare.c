// Lays the user's scene out, and writes it again with the atlas in it. Every later stage traces that file, so
// what is baked is exactly what is shipped.
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/job_files.h"
#include "bakers/scene/export.h"
#include "bakers/texels/tiling.h"

static bool check_memory(const Task *task, uint64_t needed, uint64_t texels, Error *error) {
    const double megabyte = 1 << 20;
    if (needed <= task->limits->job_memory_bytes)
        return true;
    return error_set_field(
        error, ERROR_LIMIT, "limits.job_memory_bytes",
        "the bake needs about %.0f MiB for %.1f million texels, and a job may use %.0f MiB "
        "(limits.job_memory_bytes); lower texels_per_unit, or bake on a larger machine",
        (double)needed / megabyte, (double)texels / 1e6, (double)task->limits->job_memory_bytes / megabyte);
}

static bool output_layout(Task *task, const Scene *scene, const Atlas *atlas, const uint32_t *primitives,
                          Error *error) {
    cJSON *layout = tiling_describe(scene, atlas, primitives);
    bool stored = task_output_json(task, "layout", layout, error);
    cJSON_Delete(layout);
    cJSON *stats = cJSON_AddObjectToObject(task->summary, "stats");
    cJSON_AddNumberToObject(stats, "tiles", tiling_count_tiles(atlas));
    cJSON_AddNumberToObject(stats, "pages", atlas->page_count);
    cJSON_AddNumberToObject(stats, "texels_per_unit", atlas->texels_per_unit);
    return stored;
}

static bool output_scene(Task *task, const Scene *scene, const Atlas *atlas, Error *error) {
    Buffer file = {0};
    uint32_t *primitives = NEW_ARRAY(uint32_t, atlas->placement_count);
    bool done =
        scene_export(scene, atlas, &file, primitives, error) &&
        check_memory(task, estimate_memory(scene, atlas, file.size), estimate_page_texels(atlas), error) &&
        task_output(task, "scene.glb", &file, error) && output_layout(task, scene, atlas, primitives, error);
    buffer_free(&file);
    free(primitives);
    return done;
}

bool task_prepare(Task *task, Error *error) {
    LoadedScene loaded;
    Atlas *atlas = NULL;
    if (job_files_load_scene(task, json_get(task->stage->json, "source"), false, task->warnings, &loaded,
                             error))
        atlas = atlas_build(loaded.scene, &loaded.settings, task->limits, task->pool, task->warnings, error);
    bool done = atlas && output_scene(task, loaded.scene, atlas, error);
    if (atlas)
        atlas_free(atlas);
    job_files_unload(&loaded);
    return done;
}
