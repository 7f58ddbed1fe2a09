// Lays the user's scene out, and writes it again with the atlas in it. Every later stage traces that file, so
// what is baked is exactly what is shipped.
#include "bakers/export/export.h"
#include "bakers/pipeline/job_files.h"
#include "bakers/pipeline/plan.h"
#include "bakers/remesh/clearance.h"
#include "bakers/remesh/remesh.h"
#include "bakers/texels/tiling.h"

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

// A bake whose layout alone is too large ends here; a plan goes on, to say so.
static bool weigh(Task *task, const Scene *scene, const Atlas *atlas, Bytes exported, Error *error) {
    BakeSize size = estimate_size(scene, atlas, exported);
    bool is_plan = json_get(task->stage->json, "dry_run");
    if (!is_plan && !estimate_check_memory(&size, task->limits, error))
        return false;
    cJSON *report = is_plan ? plan_draft(scene, atlas, &size) : estimate_size_to_json(&size);
    bool stored = task_output_json(task, is_plan ? "draft" : "size", report, error);
    cJSON_Delete(report);
    return stored;
}

static bool output_scene(Task *task, const Scene *scene, const Atlas *atlas, Error *error) {
    Buffer file = {0};
    uint32_t *primitives = NEW_ARRAY(uint32_t, atlas->placement_count);
    bool done = scene_export(scene, atlas, &file, primitives, error) &&
                weigh(task, scene, atlas, buffer_bytes(&file), error) &&
                task_output(task, "scene.glb", &file, error) &&
                output_layout(task, scene, atlas, primitives, error);
    buffer_free(&file);
    free(primitives);
    return done;
}

static Atlas *lay_out(const Task *task, const LoadedScene *loaded, Error *error) {
    Clearance clearance = clearance_create(loaded->scene, task->pool);
    Atlas *atlas = atlas_build(loaded->scene, &loaded->settings, task->limits, &clearance, task->pool,
                               task->warnings, error);
    clearance_free(&clearance);
    return atlas;
}

bool task_prepare(Task *task, Error *error) {
    LoadedScene loaded;
    Atlas *atlas = NULL;
    if (job_files_load_scene(task, json_get(task->stage->json, "source"), false, task->warnings, &loaded,
                             error) &&
        remesh(loaded.scene, &loaded.settings, task->pool, task->warnings, error))
        atlas = lay_out(task, &loaded, error);
    if (atlas && atlas->placement_count == 0)
        warning_add(
            task->warnings, "no_lightmaps",
            "no object takes a lightmap, so the bake has no pages; check `static`, `scale` and `receive` "
            "in `objects` and in the nodes' extras.kiln");
    bool done = atlas && output_scene(task, loaded.scene, atlas, error);
    if (atlas)
        atlas_free(atlas);
    job_files_unload(&loaded);
    return done;
}
