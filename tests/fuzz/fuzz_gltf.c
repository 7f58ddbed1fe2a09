// The input is a .glb or a .gltf. A scene that loads is laid out and written, and that file must load too.
#include "bakers/export/export.h"
#include "protocol/alloc.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>

static void check_export(const Scene *scene, const Atlas *atlas, const SceneOptions *options) {
    Error error;
    Buffer file = {0};
    uint32_t *primitives = NEW_ARRAY(uint32_t, atlas->placement_count);
    if (scene_export(scene, atlas, &file, primitives, &error)) {
        Scene *again =
            scene_load(&(SceneSource){.name = "scene.glb", .file = buffer_bytes(&file)}, options, &error);
        if (again)
            scene_free(again);
        else
            fprintf(stderr, "%s\n", error.message);
        REQUIRE(again || error.code == ERROR_LIMIT);
    }
    free(primitives);
    buffer_free(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error = {0};
    Limits limits = fuzz_limits();
    Settings settings;
    cJSON *json = cJSON_Parse("{\"atlas_size\": 64, \"texels_per_unit\": 2}");
    REQUIRE(settings_parse(json, &settings, &error));
    SceneOptions options = {
        .settings = &settings, .limits = &limits, .decode_images = true, .warnings = cJSON_CreateArray()};
    Scene *scene = scene_load(&(SceneSource){.name = "fuzz.glb", .file = {data, size}}, &options, &error);
    Atlas *atlas =
        scene ? atlas_build(scene, &settings, &limits, NULL, NULL, options.warnings, &error) : NULL;
    if (atlas) {
        check_export(scene, atlas, &options);
        atlas_free(atlas);
    } else {
        REQUIRE(error.code != ERROR_INTERNAL && error.message[0]);
    }
    if (scene)
        scene_free(scene);
    cJSON_Delete(options.warnings);
    settings_free(&settings);
    cJSON_Delete(json);
    return 0;
}
