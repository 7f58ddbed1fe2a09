#include "bakers/pipeline/prepared_scene.h"

#include "bakers/export/export.h"
#include "bakers/pipeline/surface_labels.h"
#include "bakers/scene/parts.h"
#include "bakers/scene/undrawn.h"
#include "bakers/texels/tiling.h"

bool prepared_scene_export(const Scene *scene, const Atlas *atlas, PreparedScene *prepared, Error *error) {
    if (tiling_count_tiles(atlas) > MOST_TILES)
        return error_set_field(
            error, ERROR_LIMIT, "texels_per_unit",
            "the atlas has %u tiles, and a bake may have %d; lower texels_per_unit, or raise atlas_size",
            tiling_count_tiles(atlas), MOST_TILES);
    ExportedPrimitive *primitives = NEW_ARRAY(ExportedPrimitive, atlas->placement_count);
    if (scene_export(scene, atlas, &prepared->file, primitives, error))
        prepared->layout = tiling_describe(scene, atlas, primitives);
    free(primitives);
    return prepared->layout;
}

// The layout, with what only the manifest needs: tracing must not depend on a collision hull.
static bool output_placements(Task *task, SceneLayer layer, const SceneSource *file, cJSON *layout,
                              Error *error) {
    cJSON *undrawn = scene_list_undrawn(file, task->settings, task->limits);
    if (undrawn->child)
        cJSON_AddItemReferenceToObject(layout, "not_drawn", undrawn);
    const bool done = task_output_json(task, port_at(ARTIFACT_PLACEMENTS, layer), layout, error);
    cJSON_DeleteItemFromObjectCaseSensitive(layout, "not_drawn");
    cJSON_Delete(undrawn);
    return done;
}

bool prepared_scene_output(Task *task, SceneLayer layer, const char *file_name, PreparedScene *prepared,
                           Error *error) {
    const SceneSource file = {.name = "scene", .file = buffer_bytes(&prepared->file)};
    const SceneOptions options = {.settings = task->settings, .limits = task->limits};
    SceneParts parts = {0};
    if (!output_placements(task, layer, &file, prepared->layout, error))
        return false;
    surface_labels_remove(prepared->layout);
    // The split numbers the layout's nodes anew.
    const bool done =
        scene_split(&file, &options, json_get(prepared->layout, "surfaces"), &parts, error) &&
        task_output_at(task, port_at(ARTIFACT_SCENE, layer), 0, file_name, &prepared->file, error) &&
        task_output(task, port_at(ARTIFACT_GEOMETRY, layer), &parts.geometry, error) &&
        task_output(task, port_at(ARTIFACT_MATERIALS, layer), &parts.materials, error) &&
        task_output(task, port_at(ARTIFACT_LIGHTS, layer), &parts.lights, error) &&
        task_output_json(task, port_at(ARTIFACT_LAYOUT, layer), prepared->layout, error);
    scene_parts_free(&parts);
    return done;
}

void prepared_scene_free(PreparedScene *prepared) {
    buffer_free(&prepared->file);
    cJSON_Delete(prepared->layout);
}
