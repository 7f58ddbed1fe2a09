// The input is a .glb or a .gltf. A scene that loads is laid out and written, and that file must load too.
// Then it is laid out again on that base, and on itself as a base. All that is done under `uvs: auto` and
// `uvs: keep`.
#include "bakers/export/export.h"
#include "bakers/keep/keep.h"
#include "bakers/scene/reversals.h"
#include "bakers/texels/tiling.h"
#include "protocol/alloc.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>

// Of a file whose surfaces are where `layout` says. Takes that.
static void keep_layout_of(Bytes file, cJSON *layout, const SceneSource *source,
                           const SceneOptions *options) {
    Error error;
    Buffer manifest = {0}, written = {0};
    json_set(layout, "format", cJSON_CreateNumber(1));
    json_set(layout, "settings", cJSON_Duplicate(options->settings->resolved, true));
    json_set(layout, "lightmaps", cJSON_DetachItemFromObject(layout, "pages"));
    json_print(layout, false, &manifest);
    BaseLayout *base = base_layout_read(buffer_bytes(&manifest), file, NULL, options->limits, &error);
    REQUIRE(base || error.code != ERROR_INTERNAL);
    Scene *scene = base ? scene_load_meshes(source, options, &error) : NULL;
    const KeepRequest request = {base, options->settings, options->limits, NULL, options->warnings};
    Atlas *atlas = NULL;
    if (scene && keep_layout(scene, &request, &atlas, &error) == KEEPING_DONE) {
        ExportedPrimitive *primitives = NEW_ARRAY(ExportedPrimitive, atlas->placement_count);
        REQUIRE(scene_export(scene, atlas, &written, primitives, &error) || error.code != ERROR_INTERNAL);
        free(primitives);
    }
    atlas_free(atlas);
    scene_free(scene);
    base_layout_free(base);
    buffer_free(&written);
    buffer_free(&manifest);
    cJSON_Delete(layout);
}

static void check_export(const SceneSource *source, const Scene *scene, const Atlas *atlas,
                         const SceneOptions *options) {
    Error error;
    Buffer file = {0};
    ExportedPrimitive *primitives = NEW_ARRAY(ExportedPrimitive, atlas->placement_count);
    if (scene_export(scene, atlas, &file, primitives, &error)) {
        Scene *again =
            scene_load(&(SceneSource){.name = "scene.glb", .file = buffer_bytes(&file)}, options, &error);
        if (again)
            scene_free(again);
        else
            fprintf(stderr, "%s\n", error.message);
        REQUIRE(again || error.code == ERROR_LIMIT);
        keep_layout_of(buffer_bytes(&file), tiling_describe(scene, atlas, primitives), source, options);
        keep_layout_of(source->file, tiling_describe(scene, atlas, primitives), source, options);
    }
    free(primitives);
    buffer_free(&file);
}

static void lay_out(Bytes file, const char *uvs) {
    Error error = {0};
    Limits limits = fuzz_limits();
    Settings settings;
    cJSON *json = cJSON_Parse("{\"atlas_size\": 64, \"texels_per_unit\": 2}");
    cJSON_AddStringToObject(json, "uvs", uvs);
    REQUIRE(settings_parse(json, &settings, &error));
    SceneOptions options = {
        .settings = &settings, .limits = &limits, .decode_images = true, .warnings = cJSON_CreateArray()};
    const SceneSource source = {.name = "fuzz.glb", .file = file};
    Scene *scene = scene_load(&source, &options, &error);
    Atlas *atlas =
        scene ? atlas_build(scene, &settings, &limits, NULL, NULL, options.warnings, &error) : NULL;
    if (atlas) {
        check_export(&source, scene, atlas, &options);
        atlas_free(atlas);
    } else {
        REQUIRE(error.code != ERROR_INTERNAL && error.message[0]);
    }
    if (scene) {
        reversals_apply(scene); // as the preview of a bake's folder does
        scene_free(scene);
    }
    cJSON_Delete(options.warnings);
    settings_free(&settings);
    cJSON_Delete(json);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lay_out((Bytes){data, size}, "auto");
    lay_out((Bytes){data, size}, "keep");
    return 0;
}
