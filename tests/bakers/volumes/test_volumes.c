#include "bakers/volumes/nearby.h"
#include "tests/bakers/volumes/volume_fixture.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

#define SMALL "'probe_volume': {'spacing': 1, 'dering': false, 'bounds': [[-1, 1, -1], [2, 3, 1]]}"

// It is small and black, and lies out of the way.
static GltfBuilder *speck(double x) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(0.1f, -30), gltf_material(gltf, (GltfMaterial){0}),
                (GltfNode){.translation = {x, 0, 0}});
    return gltf;
}

static void assert_numbers(const Baked *baked, const char *key, double x, double y, double z) {
    const cJSON *list = json_get(json_get(baked->manifest, "probe_volume"), key);
    for (int axis = 0; axis < 3; axis++)
        ck_assert_double_eq(cJSON_GetArrayItem(list, axis)->valuedouble, ((const double[]){x, y, z})[axis]);
}

START_TEST(an_even_sky_gives_its_radiance_to_every_normal) {
    Baked *baked = bake(speck(0), "{'environment': {'color': [1, 2, 3]}, 'exposure': 2, " SMALL "}");
    assert_numbers(baked, "origin", -1, 1, -1);
    assert_numbers(baked, "size", 4, 3, 3);
    const ProbeVolume volume = volume_of(baked, NULL);
    uint32_t state = 0;
    for (int i = 0; i < 50; i++) {
        const Vec3 at = vec3_scale(random_offset(&state), 8);
        assert_color(light_at(&volume, at, random_direction(&state)).light, ((Vec3){2, 4, 6}), 0.01f);
    }
    baked_free(baked);
}
END_TEST

// Light E from one direction gives (1 + 2 cos) E / 4 pi.
START_TEST(a_lamp_far_from_the_origin_is_projected_exactly) {
    GltfBuilder *gltf = speck(20000);
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 36 * PI_F, .position = {20001, 5, 2}});
    Baked *baked =
        bake(gltf,
             "{'axes': '%s', 'probe_volume': {'spacing': 1, 'dering': false, 'container': '%s', 'bounds': "
             "[[19999, 2, -1], [20002, 4, 1]]}}",
             _i ? "unity" : "gltf", _i ? "dds" : "ktx2");
    assert_numbers(baked, "origin", _i ? -20002 : 19999, 2, -1);
    const ProbeVolume volume = volume_of(baked, NULL);
    static const Vec3 NORMALS[] = {{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (size_t i = 0; i < COUNT_OF(NORMALS); i++) {
        const float cosine = vec3_dot(NORMALS[i], (Vec3){1 / 3.f, 2 / 3.f, 2 / 3.f});
        assert_color(volume_light_at(&volume, (const double[]){20000, 3, 0}, NORMALS[i]).light,
                     vec3_splat(1 + 2 * cosine), 0.02f);
    }
    baked_free(baked);
}
END_TEST

START_TEST(deringing_leaves_no_normal_negative) {
    GltfBuilder *gltf = speck(0);
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 4 * PI_F, .color = {1, 0.5f, 0}});
    Baked *baked = bake(gltf, "{'probe_volume': {'spacing': 1, 'bounds': [[0, 0, 0], [1, 1, 1]]}}");
    const ProbeVolume volume = volume_of(baked, NULL);
    assert_color(light_at(&volume, vec3_splat(0.5f), UP).light, ((Vec3){2, 1, 0}), 0.01f);
    assert_color(light_at(&volume, vec3_splat(0.5f), (Vec3){0, -1, 0}).light, vec3_splat(0), 0);
    baked_free(baked);
}
END_TEST

// A black roof at a height of 4 m, over x < 0.5.
static GltfBuilder *half_shaded(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box((Vec3){-3, 4, -3}, (Vec3){0.5f, 4.2f, 3}),
                gltf_material(gltf, (GltfMaterial){0}), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = PI_F});
    return gltf;
}

START_TEST(a_mixed_light_gives_occlusion_and_no_direct_light) {
    Baked *baked = bake(half_shaded(), "{'texels_per_unit': 1, 'light_mode': 'mixed', " SMALL "}");
    const ProbeVolume volume = volume_of(baked, NULL);
    for (int i = -4; i <= 8; i++) {
        const float x = (float)i / 4;
        const VolumeLight found = light_at(&volume, (Vec3){x, 2.3f, 0.4f}, UP);
        ck_assert_float_eq_tol(found.occlusion[0], saturate(x), 0.002f);
        ck_assert_float_eq(found.occlusion[1] + found.light.y, 0);
    }
    baked_free(baked);
}
END_TEST

START_TEST(the_preview_lights_an_object_for_each_pixel) {
    static const char *const SETTINGS[] = {
        "'objects': {'Raft': {'static': false}}",
        "'objects': {'Raft': {'static': false}}, 'axes': 'unity'",
        "'objects': {'Raft': {'receive': 'probes'}}",
        "'objects': {'Raft': {'static': false}}, 'light_mode': 'mixed'",
    };
    GltfBuilder *gltf = half_shaded();
    gltf_object(gltf, gltf_floor(2, 1.5f), gltf_material(gltf, (GltfMaterial){.color = vec3_splat(0.5f)}),
                (GltfNode){.name = "Raft"});
    Studio studio =
        studio_open(bake(gltf, "{'texels_per_unit': 1, 'bounces': 0, %s, " SMALL "}", SETTINGS[_i]));
    const float lit = _i == 3 ? 1 : 0.75f;
    for (int i = -1; i <= 3; i++) {
        const Vec3 point = {(float)i / 2, 1.5f, 0.3f};
        const Vec3 got = studio_above(&studio, point, "");
        ck_assert_float_eq_tol(got.y, 0.5f * lit * saturate(point.x), 0.01f);
    }
    if (_i < 3)
        assert_color(studio_above(&studio, (Vec3){1.5f, 1.5f, 0}, "'view': 'volume'"), vec3_splat(lit),
                     0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(light_groups_add_up_and_can_be_weighed) {
    GltfBuilder *gltf = speck(0);
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = PI_F});
    gltf_object(gltf, gltf_floor(2, 1.5f), gltf_material(gltf, (GltfMaterial){.color = vec3_splat(0.5f)}),
                (GltfNode){.name = "Raft"});
    Studio studio =
        studio_open(bake(gltf, "{'objects': {'Raft': {'static': false}}, 'environment': {'color': "
                               "[0.25, 0.25, 0.25]}, 'lights': {'Sun': {'group': 'day'}}, " SMALL "}"));
    static const char *const GROUPS[] = {"day", "default", NULL};
    static const float LIGHT[] = {0.75f, 0.25f, 1};
    const Vec3 point = {0.3f, 1.5f, 0.3f};
    for (size_t i = 0; i < COUNT_OF(GROUPS); i++) {
        const ProbeVolume volume = volume_of(studio.baked, GROUPS[i]);
        assert_color(light_at(&volume, point, UP).light, vec3_splat(LIGHT[i]), 0.01f);
    }
    assert_color(studio_above(&studio, point, "'groups': {'day': {'weight': 2, 'color': [1, 0.5, 0]}}"),
                 ((Vec3){0.875f, 0.5f, 0.125f}), 0.03f);
    assert_color(studio_above(&studio, point, "'groups': {'day': {'weight': 0}}"), vec3_splat(0.125f), 0.03f);
    assert_color(studio_above(&studio, point, ""), vec3_splat(0.5f), 0.03f);
    studio_close(&studio);
}
END_TEST

static bool is_valid(const ProbeVolume *volume, int x, int y, int z) {
    const Bytes cells = volume->textures[VOLUME_CELLS].levels[0];
    return cells.data[4 * volume_grid_index(&volume->grid, (GridPlace){{x, y, z}}) + 3];
}

START_TEST(the_grid_surrounds_the_scene_and_flags_what_is_deep_in_a_solid) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(-1.3f), vec3_splat(1.3f)), GLTF_NONE, (GltfNode){0});
    Baked *baked = bake(gltf, "{'texels_per_unit': 1, 'samples': 1, 'probe_volume': {'spacing': 1}}");
    assert_numbers(baked, "origin", -2, -2, -2);
    assert_numbers(baked, "size", 5, 5, 5);
    const ProbeVolume volume = volume_of(baked, NULL);
    ck_assert(is_valid(&volume, 0, 2, 2) && is_valid(&volume, 1, 2, 2) && !is_valid(&volume, 2, 2, 2));
    ck_assert(!baked_has_warning(baked, "probes_buried"));
    baked_free(baked);
}
END_TEST

START_TEST(the_darkness_in_a_large_double_sided_solid_stays_there) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(-1.5f), vec3_splat(1.5f)),
                gltf_material(gltf, (GltfMaterial){.double_sided = true}), (GltfNode){.name = "Block"});
    Baked *baked = bake(gltf, "{'texels_per_unit': 1, 'samples': 1, 'objects': {'Block': {'sides': 'both'}}, "
                              "'probe_volume': {'spacing': 1}}");
    const ProbeVolume volume = volume_of(baked, NULL);
    ck_assert_float_gt(light_at(&volume, (Vec3){1.51f, 0.2f, 0.3f}, vec3_splat(0)).light.x, 0.6f);
    ck_assert_float_eq(light_at(&volume, (Vec3){0.9f, 0.2f, 0.3f}, vec3_splat(0)).light.x, 0);
    baked_free(baked);
}
END_TEST

START_TEST(a_volume_inside_a_solid_is_warned_of) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(-5), vec3_splat(5)), GLTF_NONE, (GltfNode){0});
    Baked *baked = bake(gltf, "{'texels_per_unit': 1, 'samples': 1, " SMALL "}");
    ck_assert(baked_has_warning(baked, "probes_buried"));
    baked_free(baked);
}
END_TEST

START_TEST(a_face_that_divides_a_cube_is_found_in_an_instance_too) {
    GltfBuilder *gltf = gltf_create();
    const int mesh = gltf_mesh(gltf, gltf_sphere(10, 4, 6), GLTF_NONE);
    gltf_node(gltf, mesh, (GltfNode){.translation = {-1, 0, 0}, .scale = {0.05, 0.05, 0.05}});
    gltf_node(gltf, mesh, (GltfNode){.rotation = {0, 0.6, 0, 0.8}, .scale = {-0.05, 0.2, 0.1}});
    Baked *baked = bake(gltf, "{'texels_per_unit': 1, 'samples': 1, 'bounces': 0}");
    World *worlds[2] = {world_create(baked->scene), world_create(baked->scene)};
    for (uint32_t i = 0; i < worlds[1]->surface_count; i++)
        worlds[1]->surfaces[i].instanced = true;
    Rays *rays[2] = {rays_create(worlds[0], MANY_RAYS, 1, &(Error){0}),
                     rays_create(worlds[1], MANY_RAYS, 1, &(Error){0})};
    uint32_t state = 0, cut = 0;
    for (int i = 0; i < 2000; i++) {
        const Vec3 point = vec3_scale(random_offset(&state), 3);
        const Vec3 low = vec3_sub(point, vec3_splat(0.1f));
        const bool is_cut = rays_transmittance(rays[0], low, vec3_splat(0.2f), 1) == 0;
        const bool in_copy = nearby_touches_cube(rays[0], point, 0.1f),
                   in_instance = nearby_touches_cube(rays[1], point, 0.1f);
        ck_assert(is_cut ? in_copy && in_instance : in_copy || !in_instance);
        cut += is_cut;
    }
    ck_assert_uint_gt(cut, 100);
    for (int i = 0; i < 2; i++) {
        rays_free(rays[i]);
        world_free(worlds[i]);
    }
    baked_free(baked);
}
END_TEST

static void assert_same_files(const Baked *first, const Baked *second) {
    for (int i = 0; i < VOLUME_FILES; i++) {
        const char *name =
            json_string(json_get(first->manifest, "probe_volume"), VOLUME_FILE_KINDS[i].key, "");
        const Bytes a = baked_file(first, name), b = baked_file(second, name);
        ck_assert_msg(a.size == b.size && memcmp(a.data, b.data, a.size) == 0, "%s differs", name);
    }
}

// It has two batches, and the crate stands where they meet.
#define WIDE                                                                                                \
    "{'texels_per_unit': 2, 'samples': 1, 'probe_volume': {'spacing': 1, 'dering': false, 'bounds': [[-4, " \
    "1, -7], [4, 6, "                                                                                       \
    "2]]}}"

static GltfBuilder *crate_in_the_sun(float x) {
    GltfBuilder *gltf = speck(0);
    const int mesh =
        gltf_mesh(gltf, gltf_box((Vec3){-0.6f, 3.3f, 0.2f}, (Vec3){0.6f, 4.5f, 1.5f}), GLTF_NONE);
    gltf_node(gltf, mesh, (GltfNode){.name = "Crate", .translation = {x, 0, 0}});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    return gltf;
}

START_TEST(the_files_depend_on_neither_the_threads_nor_a_base) {
    Baked *base = bake_with(crate_in_the_sun(-2), (BakeOptions){WIDE, .threads = 1});
    Baked *moved = bake_with(crate_in_the_sun(2), (BakeOptions){WIDE, .base = base});
    Baked *again = bake_with(crate_in_the_sun(-2), (BakeOptions){WIDE, .threads = 3, .is_transient = true});
    ck_assert_uint_eq(baked_task_count(base, "volume_sight"), 2);
    assert_same_files(base, again);
    const ProbeVolume volume = volume_of(moved, NULL);
    assert_color(light_at(&volume, (Vec3){-2, 2, 1}, UP).light, vec3_splat(0.75f), 0.02f);
    ck_assert_float_lt(light_at(&volume, (Vec3){2, 2, 1}, UP).light.x, 0.02f);
    baked_free(again);
    baked_free(moved);
    baked_free(base);
}
END_TEST

START_TEST(a_kept_snapshot_has_the_volume) {
    Baked *kept = bake_with(half_shaded(), (BakeOptions){"{'texels_per_unit': 1, 'samples': 64, " SMALL "}",
                                                         .first_snapshot = SNAPSHOT_KEPT});
    const ProbeVolume volume = volume_of(kept, NULL);
    assert_color(light_at(&volume, (Vec3){1.5f, 2, 0}, UP).light, vec3_splat(0.75f), 0.02f);
    baked_free(kept);
}
END_TEST

static const struct {
    const char *volume, *field, *message;
} REFUSALS[] = {
    {"{}", "probe_volume.spacing", "needs \"spacing\""},
    {"{'spacing': 0}", "probe_volume.spacing", "from 0.001"},
    {"{'spacing': 1, 'bounds': [[0, 0, 0]]}", "probe_volume.bounds", "the lowest corner"},
    {"{'spacing': 1, 'bounds': [[0, 2, 0], [1, 1, 1]]}", "probe_volume.bounds", "the lowest corner"},
    {"{'spacing': 1, 'bounds': [[0, 0, 0], [1, 'a', 1]]}", "probe_volume.bounds", "the lowest corner"},
    {"{'spacing': 1, 'bounds': [[0, 0, 0], [100, 99, 99]]}", "limits.probes", "101 x 100 x 100 probes"},
    {"{'spacing': 1, 'bounds': [[0, 0, 0], [99, 99, 99]]}, 'probes': {'positions': [[0, 0, 0]]}",
     "limits.probes", "1000001 with those of `probes`"},
    {"{'spacing': 0.001, 'bounds': [[-1e9, -1e9, -1e9], [1e9, 1e9, 1e9]]}", "limits.probes",
     "raise probe_volume"},
    {"{'spacing': 1, 'bounds': [[0, 0, 0], [2048, 0, 0]]}", "probe_volume", "holds 2048 each way"},
};

START_TEST(bad_settings_are_refused_by_name) {
    Buffer scene = gltf_finish(speck(0));
    char *settings = alloc_printf("{'probe_volume': %s}", REFUSALS[_i].volume);
    Baked *baked = bake_try(buffer_bytes(&scene), (BakeOptions){.settings = settings});
    ck_assert_ptr_null(baked->manifest);
    ck_assert_str_eq(baked->error.field, REFUSALS[_i].field);
    ck_assert_msg(strstr(baked->error.message, REFUSALS[_i].message), "%s", baked->error.message);
    baked_free(baked);
    free(settings);
    buffer_free(&scene);
}
END_TEST

START_TEST(a_damaged_blob_is_refused) {
    static const char *const OUTPUTS[] = {"volume_grid", "volume_sites", "volume_bricks"};
    static const uint8_t ONES[8] = {255, 255, 255, 255, 255, 255, 255, 255};
    Buffer scene = gltf_finish(speck(0));
    Baked *baked =
        bake_try(buffer_bytes(&scene), (BakeOptions){"{'probe_volume': {'spacing': 1}}",
                                                     .damaged = OUTPUTS[_i], .damage = {ONES, sizeof ONES}});
    ck_assert_ptr_null(baked->manifest);
    ck_assert_msg(strstr(baked->error.message, "malformed"), "%s", baked->error.message);
    baked_free(baked);
    buffer_free(&scene);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_even_sky_gives_its_radiance_to_every_normal);
    tcase_add_loop_test(tests, a_lamp_far_from_the_origin_is_projected_exactly, 0, 2);
    tcase_add_test(tests, deringing_leaves_no_normal_negative);
    tcase_add_test(tests, a_mixed_light_gives_occlusion_and_no_direct_light);
    tcase_add_loop_test(tests, the_preview_lights_an_object_for_each_pixel, 0, 4);
    tcase_add_test(tests, light_groups_add_up_and_can_be_weighed);
    tcase_add_test(tests, the_grid_surrounds_the_scene_and_flags_what_is_deep_in_a_solid);
    tcase_add_test(tests, the_darkness_in_a_large_double_sided_solid_stays_there);
    tcase_add_test(tests, a_volume_inside_a_solid_is_warned_of);
    tcase_add_test(tests, a_face_that_divides_a_cube_is_found_in_an_instance_too);
    tcase_add_test(tests, the_files_depend_on_neither_the_threads_nor_a_base);
    tcase_add_test(tests, a_kept_snapshot_has_the_volume);
    tcase_add_loop_test(tests, bad_settings_are_refused_by_name, 0, COUNT_OF(REFUSALS));
    tcase_add_loop_test(tests, a_damaged_blob_is_refused, 0, 3);
}
