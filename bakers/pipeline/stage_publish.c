// Writes manifest.json, which names everything else.
#include "bakers/pipeline/stage_publish.h"

#include "bakers/pipeline/kept_inputs.h"
#include "bakers/pipeline/snapshots.h"
#include "bakers/pipeline/stage_encode.h"
#include "bakers/pipeline/stage_refine.h"
#include "bakers/pipeline/stage_reflections.h"
#include "bakers/pipeline/stage_volume.h"
#include "bakers/pipeline/stages.h"
#include "bakers/probes/probe_file.h"
#include "bakers/realtime/session.h"
#include "bakers/unlit/unlit.h"

#include <string.h>

enum { MANIFEST_FORMAT = 1 };

static void move_member(cJSON *from, const char *key, cJSON *to) {
    cJSON_AddItemToObject(to, key, cJSON_DetachItemFromObjectCaseSensitive(from, key));
}

static void warn_of_burial(Task *task) {
    const cJSON *stats = json_get(task->document, "stats");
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

static void add_groups(const Settings *settings, cJSON *contents, cJSON *manifest) {
    if (!json_get(contents, "groups"))
        return;
    move_member(contents, "groups", manifest);
    uint32_t number = 0;
    cJSON *group;
    cJSON_ArrayForEach (group, json_get(manifest, "groups"))
        if (settings->probes.given)
            cJSON_AddStringToObject(group, "probes", probe_group_file_name(number++).text);
}

// From the layout's page to the image, which may be twice as wide, and then has a margin around each half.
static void convert_scale_offset(cJSON *numbers, double page_width, double image_width, bool for_unity) {
    cJSON *scale_u = numbers->child, *scale_v = scale_u->next, *offset_u = scale_v->next,
          *offset_v = offset_u->next;
    if (image_width != page_width) {
        double margin = (image_width / 2 - page_width) / 2;
        cJSON_SetNumberHelper(scale_u, scale_u->valuedouble * page_width / image_width);
        cJSON_SetNumberHelper(offset_u, (offset_u->valuedouble * page_width + margin) / image_width);
    }
    if (for_unity) // whose v runs upwards, in the mesh and in the image
        cJSON_SetNumberHelper(offset_v, 1 - scale_v->valuedouble - offset_v->valuedouble);
}

static double *list_widths(const cJSON *pages, size_t count) {
    double *widths = NEW_ARRAY(double, count);
    const cJSON *page = pages ? pages->child : NULL;
    for (size_t i = 0; i < count && page; i++, page = page->next)
        widths[i] = json_number(page, "width", 0);
    return widths;
}

static void convert_surfaces(const cJSON *settings, const cJSON *layout, const cJSON *contents) {
    bool for_unity = strcmp(json_string(settings, "axes", ""), "unity") == 0;
    size_t count = (size_t)cJSON_GetArraySize(json_get(layout, "pages"));
    double *page_widths = list_widths(json_get(layout, "pages"), count),
           *image_widths = list_widths(json_get(contents, "lightmaps"), count);
    const cJSON *surface;
    cJSON_ArrayForEach (surface, json_get(layout, "surfaces")) {
        double page = json_number(surface, "lightmap", -1);
        cJSON *numbers = json_get(surface, "scale_offset");
        if (page >= 0 && page < (double)count && cJSON_GetArraySize(numbers) == 4)
            convert_scale_offset(numbers, page_widths[(size_t)page], image_widths[(size_t)page], for_unity);
    }
    free(image_widths);
    free(page_widths);
}

static void append_copies(const cJSON *from, cJSON *list) {
    const cJSON *item;
    cJSON_ArrayForEach (item, from)
        cJSON_AddItemToArray(list, cJSON_Duplicate(item, true));
}

// Adds the task's own warnings first.
static bool output_manifest(Task *task, cJSON *manifest, Error *error) {
    append_copies(task->warnings, json_get(manifest, "warnings"));
    Buffer text = {0};
    json_print(manifest, true, &text);
    buffer_append(&text, "\n", 1);
    return task_output_file(task, "manifest.json", &text, error);
}

static cJSON *make_manifest(const Task *task, cJSON *layout, cJSON *contents) {
    const cJSON *settings = task->settings->resolved;
    convert_surfaces(settings, layout, contents);
    cJSON *manifest = cJSON_CreateObject();
    cJSON_AddNumberToObject(manifest, "format", MANIFEST_FORMAT);
    cJSON_AddItemToObject(manifest, "settings", cJSON_Duplicate(settings, true));
    cJSON_AddStringToObject(manifest, "scene", "scene.glb");
    if (json_get(task->document, "base"))
        cJSON_AddStringToObject(manifest, "base", json_string(task->document, "base", ""));
    snapshot_mark_manifest(json_get(task->document, "snapshot"), manifest);
    move_member(layout, "texels_per_unit", manifest);
    move_member(contents, "lightmaps", manifest);
    move_member(layout, "surfaces", manifest);
    if (json_get(layout, "not_drawn"))
        move_member(layout, "not_drawn", manifest);
    move_member(contents, "lights", manifest);
    add_groups(task->settings, contents, manifest);
    add_subtractive(settings, contents, manifest);
    if (task->settings->probes.given)
        cJSON_AddStringToObject(manifest, "probes", "probes.json");
    if (task->settings->unlit_scene.given)
        cJSON_AddStringToObject(manifest, "unlit_scene", UNLIT_SCENE_FILE);
    if (task->settings->realtime.given) {
        cJSON *realtime = cJSON_AddObjectToObject(manifest, "realtime");
        cJSON_AddStringToObject(realtime, "scene", REALTIME_SCENE_FILE);
        cJSON_AddStringToObject(realtime, "transport", REALTIME_ARCHIVE_FILE);
    }
    cJSON_AddItemToObject(manifest, "warnings", cJSON_Duplicate(json_get(task->document, "warnings"), true));
    return manifest;
}

cJSON *publish_draft_manifest(const Task *task, Error *error) {
    cJSON *layout = task_input_json(task, port_of(ARTIFACT_PLACEMENTS), 0, error);
    cJSON *contents = layout ? task_input_json(task, port_of(ARTIFACT_CONTENTS), 0, error) : NULL;
    cJSON *manifest = contents ? make_manifest(task, layout, contents) : NULL;
    cJSON_Delete(contents);
    cJSON_Delete(layout);
    if (!manifest || volume_add_to_manifest(task, manifest, error))
        return manifest;
    cJSON_Delete(manifest);
    return NULL;
}

static bool publish(Task *task, Error *error) {
    cJSON *manifest = publish_draft_manifest(task, error);
    bool done = manifest &&
                encode_report(task, task->settings->resolved, 0, json_get(manifest, "lightmaps"), error) &&
                reflections_publish(task, manifest, error) && cube_textures_publish(task, 0, manifest, error);
    warn_of_burial(task);
    if (done)
        noise_publish(task, json_get(task->document, "noise"), manifest);
    done = done && kept_inputs_publish(task, manifest, error) && output_manifest(task, manifest, error);
    cJSON_Delete(manifest);
    return done;
}

static cJSON *sum_up(const JobResults *job) {
    cJSON *summary = cJSON_CreateObject();
    cJSON_AddItemToObject(summary, "stats", cJSON_Duplicate(job->stats, true));
    cJSON_AddItemToObject(summary, "warnings", cJSON_Duplicate(job->warnings, true));
    const BlobRef *base =
        blob_list_find(job_results_port(job, port_of(ARTIFACT_BASE_FILES)), "manifest.json");
    if (base)
        cJSON_AddStringToObject(summary, "base", base->id.hex);
    if (snapshot_description(job))
        cJSON_AddItemToObject(summary, "snapshot", cJSON_Duplicate(snapshot_description(job), true));
    cJSON *noise = noise_describe(job);
    if (noise)
        cJSON_AddItemToObject(summary, "noise", noise);
    return summary;
}

const StageDefinition STAGE_PUBLISH = {
    .name = "publish",
    .settings = all_settings,
    .document = sum_up,
    .inputs = {DRAFT_MANIFEST_INPUTS, ENCODING_INPUTS, REFLECTION_INPUTS, CUBE_TEXTURE_INPUTS, KEPT_INPUTS},
    .outputs = {ARTIFACT_FILE},
    .run = publish,
};

// Adds outputs to a manifest, which may be an earlier build's, and leaves the rest of it as it is.
static bool amend(Task *task, Error *error) {
    cJSON *manifest = task_input_json(task, port_of(ARTIFACT_OLD_MANIFEST), 0, error);
    if (!manifest)
        return false;
    cJSON *settings = json_get(manifest, "settings");
    if (!cJSON_IsArray(json_get(settings, "outputs")))
        json_set(settings, "outputs", cJSON_CreateArray());
    uint32_t first_output = (uint32_t)cJSON_GetArraySize(json_get(settings, "outputs"));
    append_copies(json_get(task->settings->resolved, "outputs"), json_get(settings, "outputs"));
    bool done = encode_report(task, settings, first_output, json_get(manifest, "lightmaps"), error) &&
                cube_textures_publish(task, first_output, manifest, error) &&
                output_manifest(task, manifest, error);
    cJSON_Delete(manifest);
    return done;
}

const StageDefinition STAGE_AMEND = {
    .name = "amend",
    .settings = all_settings,
    .inputs = {{ARTIFACT_OLD_MANIFEST, READS_ALL}, ENCODING_INPUTS, CUBE_TEXTURE_INPUTS},
    .outputs = {ARTIFACT_FILE},
    .run = amend,
};
