#include "tests/support/layout_fixture.h"

#include "bakers/export/export.h"
#include "bakers/keep/keep.h"
#include "bakers/remesh/clearance.h"
#include "bakers/remesh/remesh.h"
#include "bakers/texels/tiling.h"
#include "protocol/alloc.h"
#include "tests/support/atlas_survey.h"

#include <string.h>

static bool parse_settings(const char *text, Settings *settings, Error *error) {
    char *quoted = alloc_string(text);
    for (char *quote = quoted; (quote = strchr(quote, '\''));)
        *quote = '"';
    cJSON *json = cJSON_Parse(quoted);
    const bool parsed = json && settings_parse(json, settings, error);
    cJSON_Delete(json);
    free(quoted);
    return parsed;
}

static BaseLayout *read_base(const LaidOut *laid, const Scene *scene, const Limits *limits, Error *error) {
    Buffer text = {0};
    json_print(laid->manifest, false, &text);
    BaseLayout *base = base_layout_read(buffer_bytes(&text), buffer_bytes(&laid->file), scene, limits, error);
    buffer_free(&text);
    return base;
}

static Atlas *lay_out(Scene **scene, const SceneSource *source, const SceneOptions *options,
                      const BaseLayout *base, Error *error) {
    const KeepRequest request = {base, options->settings, options->limits, NULL, options->warnings};
    Atlas *atlas = NULL;
    const Keeping keeping = base ? keep_layout(*scene, &request, &atlas, error) : KEEPING_NOTHING;
    if (keeping == KEEPING_SPOILT) {
        scene_free(*scene);
        *scene = scene_load(source, options, error);
    }
    if (keeping == KEEPING_DONE || keeping == KEEPING_FAILED ||
        !remesh(*scene, options->settings, NULL, options->warnings, error))
        return atlas;
    Clearance clearance = clearance_create(*scene, NULL);
    atlas =
        atlas_build(*scene, options->settings, options->limits, &clearance, NULL, options->warnings, error);
    clearance_free(&clearance);
    return atlas;
}

static void publish(const Scene *scene, const Atlas *atlas, const SceneOptions *options, LaidOut *laid) {
    ExportedPrimitive *primitives = NEW_ARRAY(ExportedPrimitive, atlas->placement_count);
    if (scene_export(scene, atlas, &laid->file, primitives, &laid->error)) {
        cJSON *manifest = laid->manifest = tiling_describe(scene, atlas, primitives);
        json_set(manifest, "format", cJSON_CreateNumber(1));
        json_set(manifest, "settings", cJSON_Duplicate(options->settings->resolved, true));
        json_set(manifest, "warnings", cJSON_Duplicate(options->warnings, true));
        json_set(manifest, "lightmaps", cJSON_DetachItemFromObject(manifest, "pages"));
    }
    free(primitives);
}

LaidOut laid_out_create(LayoutTrial trial) {
    LaidOut laid = {0};
    const Limits limits = limits_default();
    Settings settings = {0};
    const SceneSource source = {.name = "test.glb", .file = trial.file};
    const SceneOptions options = {&settings, &limits, .warnings = cJSON_CreateArray()};
    Scene *scene = parse_settings(trial.settings, &settings, &laid.error)
                       ? scene_load(&source, &options, &laid.error)
                       : NULL;
    BaseLayout *base = scene && trial.base ? read_base(trial.base, scene, &limits, &laid.error) : NULL;
    Atlas *atlas =
        scene && (base || !trial.base) ? lay_out(&scene, &source, &options, base, &laid.error) : NULL;
    if (atlas && trial.surveys)
        laid.fault = atlas_survey(scene, &settings, atlas).fault;
    if (atlas)
        publish(scene, atlas, &options, &laid);
    atlas_free(atlas);
    scene_free(scene);
    base_layout_free(base);
    cJSON_Delete(options.warnings);
    settings_free(&settings);
    return laid;
}

void laid_out_free(LaidOut *laid) {
    cJSON_Delete(laid->manifest);
    buffer_free(&laid->file);
}
