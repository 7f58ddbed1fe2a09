// Lays the user's scene out, and writes it again with the atlas in it. Later stages trace the parts of that
// file, so what is baked is exactly what is shipped.
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/job_files.h"
#include "bakers/pipeline/plan.h"
#include "bakers/pipeline/prepared_scene.h"
#include "bakers/pipeline/stages.h"
#include "bakers/remesh/clearance.h"
#include "bakers/remesh/remesh.h"
#include "bakers/texels/tiling.h"

static void report_atlas(Task *task, const Atlas *atlas) {
    task_tell(task, FACT_TILES, tiling_count_tiles(atlas));
    task_report(task, "tiles", tiling_count_tiles(atlas));
    task_report(task, "pages", atlas->page_count);
    task_report(task, "texels_per_unit", atlas->texels_per_unit);
    if (atlas->placement_count == 0)
        warning_add(
            task->warnings, "no_lightmaps",
            "no object takes a lightmap, so the bake has no pages; check `static`, `scale` and `receive` "
            "in `objects` and in the nodes' extras.kiln");
}

// A bake whose scene alone is too large ends here; a plan goes on, to say so.
static bool output_draft(Task *task, const Scene *scene, const Atlas *atlas, Bytes exported, Error *error) {
    const PlanParameters *parameters = task->parameters;
    BakeModel bake = {.size = bake_size_measure(scene, atlas, exported)};
    if (!parameters->is_plan && !estimate_check_memory(&bake, task->limits, error))
        return false;
    cJSON *draft = plan_draft(scene, atlas, &bake.size);
    bool stored = task_output_json(task, port_of(ARTIFACT_DRAFT), draft, error);
    cJSON_Delete(draft);
    return stored;
}

static Atlas *lay_out(const Task *task, const LoadedScene *loaded, Error *error) {
    Clearance clearance = clearance_create(loaded->scene, task->pool);
    Atlas *atlas = atlas_build(loaded->scene, &loaded->settings, task->limits, &clearance, task->pool,
                               task->warnings, error);
    clearance_free(&clearance);
    return atlas;
}

static bool prepare(Task *task, Error *error) {
    LoadedScene loaded;
    Atlas *atlas = NULL;
    if (job_files_load_source(task, task->warnings, &loaded, error) &&
        remesh(loaded.scene, &loaded.settings, task->pool, task->warnings, error))
        atlas = lay_out(task, &loaded, error);
    if (atlas)
        report_atlas(task, atlas);
    PreparedScene prepared = {0};
    bool done = atlas && prepared_scene_export(loaded.scene, atlas, &prepared, error) &&
                output_draft(task, loaded.scene, atlas, buffer_bytes(&prepared.file), error);
    atlas_free(atlas);
    job_files_unload(&loaded);
    done = done && prepared_scene_output(task, FINE_SCENE, "scene.glb", &prepared, error);
    prepared_scene_free(&prepared);
    return done;
}

const StageDefinition STAGE_PREPARE = {
    .name = "prepare",
    .settings = layout_settings,
    .parameters = plan_parameters,
    .parameters_size = sizeof(PlanParameters),
    .document = source_name,
    .inputs = {SOURCE_INPUTS},
    .outputs = {PREPARED_OUTPUTS, ARTIFACT_DRAFT},
    .facts = {FACT_TILES},
    .expected_time = brief_time,
    .run = prepare,
};
