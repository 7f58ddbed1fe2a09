// Writes manifest.json, which names everything else.
#include "bakers/pipeline/task.h"

enum { MANIFEST_FORMAT = 1 };

static void move_member(cJSON *from, const char *key, cJSON *to) {
    cJSON_AddItemToObject(to, key, cJSON_DetachItemFromObjectCaseSensitive(from, key));
}

static void warn_of_burial(Task *task) {
    const cJSON *stats = json_get(task->stage->json, "stats");
    double buried = json_number(stats, "buried_texels", 0), texels = json_number(stats, "texels", 0);
    if (buried > 0.6 * texels)
        warning_add(task->warnings, "mostly_buried",
                    "%.0f%% of the texels lie inside solids, and got no light; if a room or a sky dome "
                    "surrounds the scene, turn its faces inwards",
                    100 * buried / texels);
}

// What an engine needs to cast the main light's realtime shadows on a subtractive lightmap.
static void add_subtractive(const cJSON *settings, cJSON *contents, cJSON *manifest) {
    if (!json_get(contents, "main_light"))
        return;
    move_member(contents, "main_light", manifest);
    cJSON_AddItemToObject(manifest, "shadow_color",
                          cJSON_Duplicate(json_get(settings, "shadow_color"), true));
}

static cJSON *make_manifest(const Task *task, cJSON *layout, cJSON *contents) {
    const cJSON *stage = task->stage->json, *warning;
    cJSON *manifest = cJSON_CreateObject();
    cJSON_AddNumberToObject(manifest, "format", MANIFEST_FORMAT);
    cJSON_AddItemToObject(manifest, "settings", cJSON_Duplicate(json_get(stage, "settings"), true));
    cJSON_AddStringToObject(manifest, "scene", "scene.glb");
    move_member(layout, "texels_per_unit", manifest);
    move_member(contents, "lightmaps", manifest);
    move_member(layout, "surfaces", manifest);
    move_member(contents, "lights", manifest);
    add_subtractive(json_get(stage, "settings"), contents, manifest);
    cJSON_AddItemToObject(manifest, "warnings", cJSON_Duplicate(json_get(stage, "warnings"), true));
    cJSON_ArrayForEach (warning, task->warnings) {
        cJSON_AddItemToArray(json_get(manifest, "warnings"), cJSON_Duplicate(warning, true));
    }
    return manifest;
}

bool task_publish(Task *task, Error *error) {
    const cJSON *stage = task->stage->json;
    cJSON *layout = task_fetch_json(task, json_string(stage, "layout", NULL), error);
    cJSON *contents = layout ? task_fetch_json(task, json_string(stage, "contents", NULL), error) : NULL;
    bool done = contents;
    if (done) {
        Buffer text = {0};
        warn_of_burial(task);
        cJSON *manifest = make_manifest(task, layout, contents);
        json_print(manifest, true, &text);
        buffer_append(&text, "\n", 1);
        cJSON_Delete(manifest);
        done = task_output(task, "manifest.json", &text, error);
    }
    cJSON_Delete(contents);
    cJSON_Delete(layout);
    return done;
}
