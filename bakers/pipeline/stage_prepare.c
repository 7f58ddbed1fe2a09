// Lays the user's scene out, and writes it again with the atlas in it. Later stages trace the parts of that
// file, so what is baked is exactly what is shipped.
#include "bakers/export/export.h"
#include "bakers/keep/keep.h"
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/job_files.h"
#include "bakers/pipeline/plan.h"
#include "bakers/pipeline/prepared_scene.h"
#include "bakers/pipeline/stages.h"
#include "bakers/pipeline/surface_labels.h"
#include "bakers/remesh/clearance.h"
#include "bakers/remesh/remesh.h"
#include "bakers/texels/tiling.h"

static void report_atlas(Task *task, const Atlas *atlas) {
    task_tell(task, FACT_TILES, tiling_count_tiles(atlas));
    task_tell(task, FACT_HALVED_TILES, tiling_count_halved_tiles(atlas));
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

// What the task holds until the scene is written.
typedef struct Sources {
    LoadedScene loaded;
    Blob *base_scene;
    BaseLayout *base; // NULL without one
} Sources;

static bool load_base(const Task *task, Sources *sources, Error *error) {
    if (!task_input_list(task, port_of(ARTIFACT_BASE_FILES))->count)
        return true;
    Blob *manifest = task_input_file(task, ARTIFACT_BASE_FILES, "manifest.json", error);
    sources->base_scene = manifest ? task_input_file(task, ARTIFACT_BASE_FILES, "scene.glb", error) : NULL;
    if (sources->base_scene)
        sources->base = base_layout_read(manifest->bytes, sources->base_scene->bytes, sources->loaded.scene,
                                         task->limits, error);
    blob_release(manifest);
    return sources->base;
}

static void unload(Sources *sources) {
    job_files_unload(&sources->loaded);
    base_layout_free(sources->base);
    blob_release(sources->base_scene);
}

static bool load_again(const Task *task, LoadedScene *loaded, Error *error) {
    cJSON *repeated = cJSON_CreateArray();
    job_files_unload(loaded);
    const bool done = job_files_load_source(task, repeated, loaded, error);
    cJSON_Delete(repeated);
    return done;
}

static Atlas *lay_out_anew(const Task *task, const LoadedScene *loaded, Error *error) {
    if (!remesh(loaded->scene, &loaded->settings, task->pool, task->warnings, error))
        return NULL;
    Clearance clearance = clearance_create(loaded->scene, task->pool);
    Atlas *atlas = atlas_build(loaded->scene, &loaded->settings, task->limits, &clearance, task->pool,
                               task->warnings, error);
    clearance_free(&clearance);
    return atlas;
}

static Atlas *lay_out(const Task *task, Sources *sources, Error *error) {
    LoadedScene *loaded = &sources->loaded;
    const KeepRequest request = {sources->base, &loaded->settings, task->limits, task->pool, task->warnings};
    Atlas *atlas = NULL;
    const Keeping keeping =
        sources->base ? keep_layout(loaded->scene, &request, &atlas, error) : KEEPING_NOTHING;
    if (keeping == KEEPING_NOTHING || (keeping == KEEPING_SPOILT && load_again(task, loaded, error)))
        atlas = lay_out_anew(task, loaded, error);
    return atlas;
}

static bool prepare(Task *task, Error *error) {
    Sources sources = {0};
    Atlas *atlas = NULL;
    if (job_files_load_source(task, task->warnings, &sources.loaded, error) &&
        load_base(task, &sources, error))
        atlas = lay_out(task, &sources, error);
    const Scene *scene = sources.loaded.scene;
    if (atlas) {
        report_atlas(task, atlas);
        scene_export_warn(scene, atlas, task->warnings);
    }
    PreparedScene prepared = {0};
    bool done = atlas && prepared_scene_export(scene, atlas, &prepared, error) &&
                output_draft(task, scene, atlas, buffer_bytes(&prepared.file), error);
    if (done)
        surface_labels_add(prepared.layout, scene, atlas);
    atlas_free(atlas);
    unload(&sources);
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
    .inputs = {SOURCE_INPUTS, {ARTIFACT_BASE_FILES, READS_ALL}},
    .outputs = {PREPARED_OUTPUTS, ARTIFACT_DRAFT},
    .facts = {FACT_TILES, FACT_HALVED_TILES},
    .expected_time = brief_time,
    .run = prepare,
};
