#include "protocol/json.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

// Two suns, two lamps and an added fifth light, all mixed.
static Baked *bake_five_lights(const char *settings) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, -1), gltf_material(gltf, (GltfMaterial){0}), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.name = "Moon", .type = "directional", .intensity = 1});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = 3});
    gltf_light(gltf, (GltfLight){.name = "Dim", .type = "point", .intensity = 1, .range = 4});
    gltf_light(gltf, (GltfLight){.name = "Bright", .type = "point", .intensity = 50});
    return bake(
        gltf,
        "{'light_mode': 'mixed', 'light_scale': 2, 'samples': 1, 'bounces': 0, 'texels_per_unit': 2, %s,"
        " 'lights': {'Added': {'type': 'point', 'position': [1, 2, 3], 'intensity': 20}}}",
        settings);
}

static void assert_text(const cJSON *object, const char *key, const char *want) {
    char *text = json_text(json_get(object, key));
    ck_assert_pstr_eq(text, want);
    cJSON_free(text);
}

static const cJSON *light_at(const Baked *baked, int index) {
    return cJSON_GetArrayItem(json_get(baked->manifest, "lights"), index);
}

START_TEST(the_manifest_describes_each_light) {
    Baked *baked = bake_five_lights(_i ? "'axes': 'unity'" : "'axes': 'gltf'");
    const cJSON *dim = light_at(baked, 2), *added = light_at(baked, 4);
    assert_text(dim, "mode", "\"mixed\"");
    assert_text(dim, "baked_as", "\"baked\"");
    assert_text(dim, "channel", "null");
    assert_text(dim, "intensity", "2");
    assert_text(dim, "range", "4");
    assert_text(added, "node", "null");
    assert_text(added, "range", "null");
    assert_text(added, "position", _i ? "[-1,2,3]" : "[1,2,3]");
    assert_text(light_at(baked, 1), "channel", "0");
    ck_assert(baked_has_warning(baked, "shadowmask_overflow"));
    ck_assert(!json_get(baked->manifest, "main_light") && !json_get(baked->manifest, "shadow_color"));
    baked_free(baked);
}
END_TEST

START_TEST(subtractive_records_the_main_light_and_the_shadow_colour) {
    Baked *baked = bake_five_lights("'mixed_mode': 'subtractive', 'shadow_color': [0.5, 0.25, 0]");
    assert_text(baked->manifest, "main_light", "1");
    assert_text(baked->manifest, "shadow_color", "[0.5,0.25,0]");
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_manifest_describes_each_light, 0, 2);
    tcase_add_test(tests, subtractive_records_the_main_light_and_the_shadow_colour);
}
