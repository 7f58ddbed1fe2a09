// Relights against path-traced bakes of the changed scene, and against closed forms.
#include "protocol/alloc.h"
#include "tests/support/relight_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>

#define GREY \
    { 0.6f, 0.6f, 0.6f }
#define LAMP_AND_SUN "'light_mode': 'mixed', 'mixed_mode': 'baked_indirect', 'bounces': 3"

// A floor, a wall (material 1) and half a roof.
static GltfBuilder *porch(GltfMaterial wall) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){-2, 0, -2}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0}),
                gltf_material(gltf, wall), (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){-2, 2, -2}, (Vec3){4, 0, 0}, (Vec3){0, 0, 2}), grey, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.name = "Lamp", .type = "point", .intensity = 4, .position = {-1, 1, -1}});
    gltf_light(
        gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = 2, .direction = {0, -1, -0.5f}});
    return gltf;
}

static float relative_error(const Relit *relit, const Baked *truth) {
    float wrong = 0, total = 0;
    for (int i = 0; i < 3 * 16; i++) {
        int row = i / 4 % 4;
        float x = (float)(i % 4) - 1.5f, along = ((float)row + 0.5f) / 4;
        const Vec3 points[] = {{x, 0, 4 * along - 2}, {x, 2 * along, -2}, {x, 2, -2 * along}};
        const Vec3 normals[] = {UP, {0, 0, 1}, {0, -1, 0}};
        Vec3 want = baked_at(truth, points[i / 16], normals[i / 16]);
        wrong += vec3_dot(vec3_abs(vec3_sub(relit_at(relit, points[i / 16], normals[i / 16]), want)),
                          vec3_splat(1));
        total += vec3_dot(want, vec3_splat(1));
    }
    return wrong / total;
}

static const struct {
    const char *lighting, *wall_change;
    GltfMaterial wall;
} CHANGES[] = {
    {"'lights': {'Lamp': {'position': [1.2, 0.6, -1.2]}, 'Sun': {'direction': [1, -1, -2]}}",
     "{}",
     {.color = GREY}},
    {"'lights': {'Lamp': {'color': [0.1, 1, 0.2], 'intensity': 9}, 'Sun': {'intensity': 0}}",
     "{}",
     {.color = GREY}},
    {"'lights': {'Torch': {'type': 'spot', 'position': [1, 1, 1], 'direction': [0, 0, -1], 'intensity': 60}}",
     "{}",
     {.color = GREY}},
    {"'environment': {'color': [0.2, 0.5, 1]}", "{}", {.color = GREY}},
    {"'lights': {}", "{'albedo': [0.9, 0.1, 0.05]}", {.color = {0.9f, 0.1f, 0.05f}}},
    {"'lights': {}", "{'emission': [0, 1, 3]}", {.color = GREY, .emission = {0, 1, 3}}},
};

START_TEST(a_change_gives_the_light_of_a_new_bake) {
    Relit *relit =
        relit_open(bake(porch((GltfMaterial){.color = GREY}), "{" REALTIME_AT(2) ", " LAMP_AND_SUN "}"), 2);
    Baked *truth =
        bake(porch(CHANGES[_i].wall), "{'texels_per_unit': 2, 'samples': 2048, " LAMP_AND_SUN ", %s}",
             CHANGES[_i].lighting);
    char changes[512];
    relit_change(relit, "{}");
    ck_assert_float_gt(relative_error(relit, truth), 0.2f);
    snprintf(changes, sizeof changes, "{%s, 'materials': {'material 1': %s}}", CHANGES[_i].lighting,
             CHANGES[_i].wall_change);
    relit_change(relit, changes);
    ck_assert_float_lt(relative_error(relit, truth), 0.06f);
    baked_free(truth);
    relit_free(relit);
}

START_TEST(with_every_light_off_it_is_dark) {
    Relit *relit = relit_open(bake(porch((GltfMaterial){.color = GREY}), "{" REALTIME_AT(1) "}"), 2);
    relit_change(relit, "{'lights': {'Lamp': {'intensity': 0}, 'Sun': {'intensity': 0}}}");
    ck_assert_float_eq(vec3_largest(relit_at(relit, (Vec3){0, 0, -1}, UP)), 0);
    relit_free(relit);
}

START_TEST(a_tiny_emitter_takes_a_colour_that_it_lacked) {
    const Vec3 corner = {-0.01f, 2, -0.01f}, u = {0.02f, 0, 0}, v = {0, 0, 0.02f}, point = {0.5f, 0, 0.3f};
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), gltf_material(gltf, (GltfMaterial){0}), (GltfNode){0});
    gltf_object(gltf, gltf_quad(corner, u, v), gltf_material(gltf, (GltfMaterial){.emission = {5, 0, 0}}),
                (GltfNode){0});
    Relit *relit = relit_open(bake(gltf, "{" REALTIME_AT(4) ", 'samples': 16}"), 2);
    relit_change(relit, "{'materials': {'material 1': {'emission': [10000, 20000, 40000]}}}");
    assert_color(relit_at(relit, point, UP),
                 vec3_scale((Vec3){1e4f, 2e4f, 4e4f}, form_factor(corner, u, v, point, UP)), 0.05f);
    relit_free(relit);
}

// The wall's transmission texture is 0 all over, so it is no pane at all.
START_TEST(the_frame_of_a_pane_bounces_light) {
    const ByteImage cyan = {1, 1, (uint8_t[]){0, 255, 255, 255}};
    Vec3 got[2];
    for (int glazed = 0; glazed < 2; glazed++) {
        GltfBuilder *gltf = porch((GltfMaterial){.color = GREY, .color_texture = {&cyan}});
        if (glazed)
            gltf_set(gltf, "materials/1/extensions",
                     "{'KHR_materials_transmission':"
                     " {'transmissionFactor': 1, 'transmissionTexture': {'index': 0}}}");
        Relit *relit = relit_open(bake(gltf, "{" REALTIME_AT(2) ", " LAMP_AND_SUN "}"), 2);
        relit_change(relit, "{}");
        got[glazed] = relit_at(relit, (Vec3){-1, 0, -1.5f}, UP);
        relit_free(relit);
    }
    ck_assert_float_gt(got[0].y, 1.5f * got[0].x);
    assert_color(got[1], got[0], 0.05f);
}

START_TEST(a_translucent_awning_passes_the_sun_on_in_its_new_colour) {
    const Vec3 corner = {-1, 1, -1}, u = {0, 0, 2}, v = {2, 0, 0}, point = {0.1f, 0, 0.2f},
               albedo = {1, 0.5f, 0.25f};
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), gltf_material(gltf, (GltfMaterial){0}), (GltfNode){0});
    gltf_object(gltf, gltf_quad(corner, u, v),
                gltf_material(gltf, (GltfMaterial){.color = GREY, .double_sided = _i}), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Relit *relit =
        relit_open(bake(gltf, "{" REALTIME_AT(4) ", 'materials': {'material 1': {'translucency': 0.5}}}"), 2);
    relit_change(relit, "{'materials': {'material 1': {'albedo': [1, 0.5, 0.25]}}}");
    assert_color(relit_at(relit, point, UP), vec3_scale(albedo, 0.5f * form_factor(corner, u, v, point, UP)),
                 0.05f);
    relit_free(relit);
}

START_TEST(a_coarse_level_gets_the_bounce_that_the_finest_does) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
    const int mesh = gltf_mesh(gltf, gltf_floor(2, 0), grey);
    gltf_add_primitive(gltf, mesh, gltf_quad((Vec3){-1, 0.2f, -2.1f}, (Vec3){2, 0, 0}, (Vec3){0, 2, 0}),
                       grey);
    gltf_node(gltf, mesh, (GltfNode){.name = "Yard_LOD0"});
    gltf_node(gltf, mesh, (GltfNode){.name = "Yard_LOD1", .translation = {0, -0.2, -0.02}});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Relit *relit = relit_open(bake(gltf, "{" REALTIME_AT(2) "}"), 2);
    relit_change(relit, "{}");
    const Vec3 fine = relit_at(relit, (Vec3){0, 1, -2.1f}, (Vec3){0, 0, 1});
    ck_assert_float_gt(fine.x, 0.15f);
    assert_color(relit_at(relit, (Vec3){0, 0.8f, -2.12f}, (Vec3){0, 0, 1}), fine, 0.08f);
    relit_free(relit);
}

START_TEST(probes_see_the_new_sky_and_the_lit_floor) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(4, 0), gltf_material(gltf, (GltfMaterial){.color = GREY}), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = 1});
    Relit *relit = relit_open(
        bake(gltf, "{" REALTIME_AT(1) ", 'probes': {'positions': [[0, 0.1, 0]], 'dering': false}}"), 2);
    relit_change(relit, "{'environment': {'color': [0, 0, 1]}, 'lights': {'Sun': {'color': [1, 0.5, 0], "
                        "'intensity': 3.1416}}}");
    ck_assert_uint_eq(relit->light.probe_count, 1);
    Vec3 down = harmonics_shade(relit->light.probes, (Vec3){0, -1, 0}),
         up = harmonics_shade(relit->light.probes, UP);
    ck_assert_float_lt(vec3_length(vec3_sub(down, (Vec3){0.6f, 0.3f, 0.6f})), 0.04f);
    ck_assert_float_lt(vec3_length(vec3_sub(up, (Vec3){0, 0, 1})), 0.04f);
    relit_free(relit);
}

START_TEST(directions_point_at_whatever_emits) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), gltf_material(gltf, (GltfMaterial){0}), (GltfNode){0});
    for (int side = -1; side <= 1; side += 2)
        gltf_object(
            gltf, gltf_quad((Vec3){4 * (float)side - 0.1f, 4, -0.1f}, (Vec3){0.2f, 0, 0}, (Vec3){0, 0, 0.2f}),
            gltf_material(gltf, (GltfMaterial){.emission = {100, 100, 100}}), (GltfNode){0});
    Relit *relit =
        relit_open(bake(gltf, "{" REALTIME_AT(4) ", 'samples': 16, 'directional': 'dominant'}"), 2);
    relit_change(relit, _i ? "{'materials': {'material 1': {'emission': [0, 0, 0]}}}"
                           : "{'materials': {'material 2': {'emission': [0, 0, 0]}}}");
    uint32_t page;
    Vec2 uv = baked_locate(relit->baked, (const double[]){0, 0, 0}, UP, &page);
    ColorImage directions = relit->light.pages[page].color;
    directions.pixels = relit->light.pages[page].direction;
    ck_assert_float_gt(
        vec3_dot(vec3_normalize(bilinear(&directions, uv)), vec3_normalize((Vec3){_i ? 1 : -1, 1, 0})),
        0.995f);
    relit_free(relit);
}

START_TEST(a_sunken_scrap_takes_the_light_of_the_ground) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
    gltf_object(gltf, gltf_box((Vec3){-3, -1, -3}, (Vec3){3, 0, 3}), grey, (GltfNode){0});
    gltf_object(gltf, gltf_floor(1.5f, -0.05f), grey, (GltfNode){0});
    Relit *relit = relit_open(bake(gltf, "{" REALTIME_AT(2) ", 'samples': 8}"), 2);
    relit_change(relit, "{'environment': {'color': [1, 2, 3]}}");
    assert_color(relit_at(relit, (Vec3){0, -0.05f, 0}, UP), ((Vec3){1, 2, 3}), 0.02f);
    relit_free(relit);
}

START_TEST(threads_change_no_byte) {
    Relit *relit[2];
    for (unsigned i = 0; i < 2; i++) {
        BakeOptions options = {.settings = "{" REALTIME_AT(4) ", 'samples': 8, 'probes': {'spacing': 2}}",
                               .threads = 1 + 3 * i};
        relit[i] = relit_open(bake_with(porch((GltfMaterial){.color = GREY}), options), options.threads);
        relit_change(relit[i], "{'lights': {'Lamp': {'position': [1, 1, 0], 'radius': 0.2}}}");
    }
    const RelitLight *one = &relit[0]->light, *many = &relit[1]->light;
    ck_assert_uint_eq(relit[0]->archive.size, relit[1]->archive.size);
    ck_assert(memcmp(relit[0]->archive.data, relit[1]->archive.data, relit[0]->archive.size) == 0);
    ck_assert_mem_eq(one->pages->color.pixels, many->pages->color.pixels,
                     sizeof(Vec3) * one->pages->color.width * one->pages->color.height);
    ck_assert_mem_eq(one->probes, many->probes, sizeof(Harmonics) * one->probe_count);
    relit_free(relit[0]);
    relit_free(relit[1]);
}

static void assert_refused(Relit *relit, Bytes archive) {
    Error error;
    relit->archive = archive;
    ck_assert_ptr_null(relit_try_session(relit, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "bake it again"));
}

START_TEST(a_damaged_archive_is_refused) {
    Relit *relit =
        relit_open(bake(porch((GltfMaterial){.color = GREY}), "{" REALTIME_AT(1) ", 'samples': 8}"), 2);
    const Bytes sound = relit->archive;
    for (size_t eighths = 0; eighths < 8; eighths++)
        assert_refused(relit, (Bytes){sound.data, sound.size * eighths / 8});
    // The magic, the format, the tile count, the first section's size, the layout, and the last entries.
    const size_t places[] = {0, 8, 12, 24, 32, sound.size - 12};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        Buffer damaged = {0};
        buffer_append(&damaged, sound.data, sound.size);
        memset(damaged.data + places[i], 0xff, 4);
        assert_refused(relit, buffer_bytes(&damaged));
        buffer_free(&damaged);
    }
    relit_free(relit);
}

START_TEST(an_unknown_material_is_refused) {
    Error error;
    Relit *relit =
        relit_open(bake(porch((GltfMaterial){.color = GREY}), "{" REALTIME_AT(1) ", 'samples': 8}"), 2);
    ck_assert(!relit_try(relit, "{'materials': {'Velvet': {'albedo': [1, 0, 0]}}}", &error));
    ck_assert_ptr_nonnull(strstr(error.message, "Velvet"));
    relit_free(relit);
}

// Two halves of a floor, of one material, under a roof. A small card looks down at both.
START_TEST(a_relight_follows_layers_receive_shadows_and_a_changed_mask) {
    const Vec3 across = {1, 0, 0}, along = {0, 0, 2}, card = {0, 1, 0}, down = {0, -1, 0};
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY}),
              black = gltf_material(gltf, (GltfMaterial){0});
    gltf_object(gltf, gltf_quad((Vec3){-1, 0, -1}, along, across), grey, (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){0, 0, -1}, along, across), grey, (GltfNode){.name = "Right"});
    gltf_object(gltf, gltf_flip(gltf_floor(0.05f, 1)), black, (GltfNode){0});
    gltf_object(gltf, gltf_floor(1.2f, 4), black, (GltfNode){0});
    gltf_light(gltf, (GltfLight){"Red", "directional", PI_F, .color = {1, 0, 0}});
    gltf_light(gltf, (GltfLight){"Blue", "directional", PI_F, .color = {0, 0, 1}});
    Relit *relit = relit_open(
        bake(gltf, "{" REALTIME_AT(
                       8) ", 'samples': 256, 'light_mode': 'realtime', 'objects': {'Right': {'layers': [1], "
                          "'receive_shadows': false}}, 'lights': {'Blue': {'shadows': false, 'culling_mask': "
                          "[0]}}}"),
        2);
    const float half = 0.6f * form_factor((Vec3){0, 0, -1}, along, across, card, down);
    relit_change(relit, "{}");
    assert_color(relit_at(relit, card, down), ((Vec3){half, 0, half}), 0.1f);
    relit_change(relit, "{'lights': {'Red': {'culling_mask': [0]}, 'Blue': {'culling_mask': 'all'}}}");
    assert_color(relit_at(relit, card, down), ((Vec3){0, 0, 2 * half}), 0.1f);
    relit_free(relit);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_relight_follows_layers_receive_shadows_and_a_changed_mask);
    tcase_add_loop_test(tests, a_change_gives_the_light_of_a_new_bake, 0, COUNT_OF(CHANGES));
    tcase_add_test(tests, with_every_light_off_it_is_dark);
    tcase_add_test(tests, a_tiny_emitter_takes_a_colour_that_it_lacked);
    tcase_add_test(tests, the_frame_of_a_pane_bounces_light);
    tcase_add_loop_test(tests, a_translucent_awning_passes_the_sun_on_in_its_new_colour, 0, 2);
    tcase_add_test(tests, a_coarse_level_gets_the_bounce_that_the_finest_does);
    tcase_add_test(tests, probes_see_the_new_sky_and_the_lit_floor);
    tcase_add_loop_test(tests, directions_point_at_whatever_emits, 0, 2);
    tcase_add_test(tests, a_sunken_scrap_takes_the_light_of_the_ground);
    tcase_add_test(tests, threads_change_no_byte);
    tcase_add_test(tests, a_damaged_archive_is_refused);
    tcase_add_test(tests, an_unknown_material_is_refused);
}
