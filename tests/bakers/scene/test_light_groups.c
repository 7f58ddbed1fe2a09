// Which light groups a bake has.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define SMALL "'samples': 1, 'texels_per_unit': 2"

static GltfBuilder *grey_floor(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}}),
                (GltfNode){0});
    return gltf;
}

static void add_lamp(GltfBuilder *gltf, const char *name) {
    const int node =
        gltf_light(gltf, (GltfLight){.name = name, .type = "point", .intensity = 1, .position = {0, 1, 0}});
    char *path = alloc_printf("nodes/%d/extras", node),
         *extras = alloc_printf("{'kiln': {'group': '%s'}}", name);
    gltf_set(gltf, path, extras);
    free(extras);
    free(path);
}

// Each name is followed by a space.
static void assert_groups(const Baked *baked, const char *names) {
    Buffer listed = {0};
    const cJSON *group;
    cJSON_ArrayForEach (group, json_get(baked->manifest, "groups"))
        buffer_printf(&listed, "%s ", group->string);
    buffer_append(&listed, "", 1);
    ck_assert_str_eq((const char *)listed.data, names);
    buffer_free(&listed);
}

// Or else the later groups' files would be renumbered.
START_TEST(a_group_stays_while_its_light_is_switched_off) {
    GltfBuilder *gltf = grey_floor();
    add_lamp(gltf, "hall");
    add_lamp(gltf, "porch");
    Baked *baked = bake(gltf, "{" SMALL ", 'lights': {'hall': {'enabled': false}}}");
    assert_groups(baked, "hall porch ");
    baked_free(baked);
}
END_TEST

// A realtime lamp is in no lightmap, whether it is on or off.
START_TEST(the_default_group_stays_too) {
    GltfBuilder *gltf = grey_floor();
    add_lamp(gltf, "hall");
    gltf_light(gltf, (GltfLight){.name = "Plain", .type = "point", .intensity = 1, .position = {0, 1, 0}});
    Baked *baked = bake(gltf, "{" SMALL ", 'lights': {'Plain': {'enabled': false, 'mode': '%s'}}}",
                        _i ? "realtime" : "baked");
    assert_groups(baked, _i ? "hall " : "default hall ");
    baked_free(baked);
}
END_TEST

// The signs emit, but have no area.
START_TEST(the_white_sky_is_in_the_default_group) {
    GltfBuilder *gltf = grey_floor();
    for (int i = 0; i < 2; i++)
        gltf_object(gltf, gltf_quad((Vec3){0, 1, 0}, (Vec3){1, 0, 0}, (Vec3){2, 0, 0}),
                    gltf_material(gltf, (GltfMaterial){.emission = {1, 1, 1}}), (GltfNode){0});
    gltf_set(gltf, "materials/1/extras", "{'kiln': {'group': 'open'}}");
    gltf_set(gltf, "materials/2/extras", "{'kiln': {'group': 'shut'}}");
    Baked *baked = bake(gltf, "{" SMALL "}");
    ck_assert(baked_has_warning(baked, "no_lights"));
    assert_groups(baked, "default open shut ");
    assert_color(baked_at(baked, (Vec3){0, 0, 0}, UP), vec3_splat(1), 0.01f);
    baked_free(baked);
}
END_TEST

START_TEST(a_group_too_many_is_refused_by_its_name) {
    GltfBuilder *gltf = grey_floor();
    for (int i = 0; i <= 16; i++)
        add_lamp(gltf, (char[]){(char)('a' + i), 0});
    Buffer scene = gltf_finish(gltf);
    Baked *baked = bake_try(buffer_bytes(&scene), (BakeOptions){.settings = "{" SMALL "}"});
    ck_assert_int_eq(baked->error.code, ERROR_BAD_SETTING);
    ck_assert_ptr_nonnull(strstr(baked->error.message, "\"q\" is one too many"));
    baked_free(baked);
    buffer_free(&scene);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_group_stays_while_its_light_is_switched_off);
    tcase_add_loop_test(tests, the_default_group_stays_too, 0, 2);
    tcase_add_test(tests, the_white_sky_is_in_the_default_group);
    tcase_add_test(tests, a_group_too_many_is_refused_by_its_name);
}
