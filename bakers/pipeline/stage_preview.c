// Draws a finished bake.
#include "bakers/pipeline/loaded_preview.h"
#include "bakers/pipeline/stages.h"
#include "bakers/preview/moves.h"
#include "bakers/preview/relit.h"
#include "bakers/scene/light_changes.h"

static bool change_lights(const Task *task, const Preview *preview, const NamedEntries *entries,
                          ChangedLights *lights, Error *error) {
    if (!entries->count)
        return true;
    BakeFiles *files = bake_files_create(task, true);
    SceneSource source = {.find_file = bake_files_find_input, .context = files};
    SceneOptions options = {preview_settings(preview), task->limits, .decode_images = true};
    bool changed = scene_change_lights(preview_scene(preview), entries, &source, &options, lights, error);
    bake_files_free(files);
    return changed;
}

static cJSON *describe_picture(const PreviewPicture *picture) {
    cJSON *facts = cJSON_CreateObject(), *camera = cJSON_AddObjectToObject(facts, "camera");
    cJSON_AddItemToObject(camera, "position", cJSON_CreateDoubleArray(picture->camera.position, 3));
    cJSON_AddItemToObject(camera, "target", cJSON_CreateDoubleArray(picture->camera.target, 3));
    cJSON_AddItemToObject(camera, "up", cJSON_CreateDoubleArray(picture->camera.up, 3));
    if (picture->camera.orthographic_height > 0)
        cJSON_AddNumberToObject(camera, "orthographic_height", picture->camera.orthographic_height);
    else
        cJSON_AddNumberToObject(camera, "fov", picture->camera.fov);
    cJSON_AddNumberToObject(facts, "exposure", picture->exposure);
    if (picture->surface)
        cJSON_AddItemToObject(facts, "surface", cJSON_Duplicate(picture->surface, true));
    return facts;
}

static bool output_picture(Task *task, const PreviewPicture *picture, Error *error) {
    Buffer png = {0};
    image_encode_png(&picture->image, &png);
    cJSON *facts = describe_picture(picture);
    bool stored = task_output_file(task, "preview.png", &png, error) &&
                  task_output_json_file(task, "preview.json", facts, error);
    cJSON_Delete(facts);
    return stored;
}

static bool render(const Task *task, const LoadedPreview *loaded, const PreviewShot *shot,
                   PreviewPicture *picture, Error *error) {
    if (!loaded->session)
        return preview_render(loaded->preview, shot, task->pool, picture, error);
    BakeFiles *files = bake_files_create(task, true);
    RelightSource source = {bake_files_find_result, bake_files_find_input, files};
    bool drawn =
        preview_render_relit(loaded->preview, loaded->session, &source, shot, task->pool, picture, error);
    bake_files_free(files);
    return drawn;
}

static bool draw(Task *task, const LoadedPreview *loaded, const PreviewRequest *request, Error *error) {
    const Preview *preview = loaded->preview;
    NodeMoves moves = {0};
    ChangedLights lights = {0};
    PreviewPicture picture = {0};
    bool drawn = moves_resolve(preview_scene(preview), &request->objects, &moves, error) &&
                 change_lights(task, preview, &request->lights, &lights, error);
    PreviewShot shot = {request, moves.items, (uint32_t)moves.count, .lights = lights.items,
                        .light_count = lights.count};
    drawn = drawn && render(task, loaded, &shot, &picture, error) && output_picture(task, &picture, error);
    free(picture.image.pixels);
    cJSON_Delete(picture.surface);
    changed_lights_free(&lights);
    free(moves.items);
    return drawn;
}

static bool draw_preview(Task *task, Error *error) {
    PreviewRequest request;
    if (!preview_request_parse(finished_bake_asked(task), &request, error))
        return false;
    const LoadedPreview *loaded = loaded_preview_acquire(task, request.relight, error);
    bool drawn = loaded && draw(task, loaded, &request, error);
    if (drawn)
        preview_warn(loaded->preview, &request, task->warnings);
    task_release(task, loaded);
    preview_request_free(&request);
    return drawn || finished_bake_fail(task, error);
}

const StageDefinition STAGE_PREVIEW = {
    .name = "preview",
    .document = finished_bake_question,
    .inputs = {FINISHED_BAKE_INPUTS},
    .outputs = {ARTIFACT_FILE},
    .run = draw_preview,
};
