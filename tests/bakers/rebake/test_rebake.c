// Rebakes from a job, held against closed forms and against full traces on the same layout.
#include "protocol/alloc.h"
#include "tests/support/level_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

static double rays_of(const Baked *baked) {
    return json_number(json_get(baked->outcome, "stats"), "rays", -1);
}

static void assert_same_light(const Baked *got, const Baked *want, Vec3 point) {
    const Vec3 first = baked_at(got, point, UP), second = baked_at(want, point, UP);
    ck_assert_mem_eq(&first, &second, sizeof first);
}

START_TEST(a_rebake_has_the_light_of_a_full_trace_and_leaves_a_sealed_room_alone) {
    // Green walls halve the red light, but not the base's noise. And at many samples most rays are paths.
    const char *more = _i == 4 ? "'samples': 1024" : "";
    Baked *base = level_bake(LEVEL, more, (BakeOptions){0});
    Baked *again = level_bake(level_edited(_i), more, (BakeOptions){.base = base});
    Baked *full = level_bake(level_edited(_i), more, (BakeOptions){.base = base, .retrace = true});
    ck_assert(!baked_has_warning(again, "full_bake"));
    assert_levels_alike(again, full, 0.025f);
    assert_same_light(again, base, FAR_ROOM);
    if (level_edited(_i).crate_x != LEVEL.crate_x)
        ck_assert_double_lt(rays_of(again), 0.75 * rays_of(full));
    if (_i == 0) // all that it has of the lamp is bounce light
        ck_assert_float_lt(floor_around(again, NEXT_ROOM).y, 0.9f * floor_around(base, NEXT_ROOM).y);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(a_shadow_moves_with_its_crate) {
    Level level = LEVEL;
    level.lamp = (Vec3){-1, 1, 0.5f};
    Baked *base = level_bake(level, "'bounces': 0", (BakeOptions){0});
    assert_color(baked_at(base, (Vec3){-1.85f, 0, 0.5f}, UP), vec3_splat(0), 0);
    level.crate_x = -0.6f;
    Baked *again = level_bake(level, "'bounces': 0", (BakeOptions){.base = base});
    ck_assert(!baked_has_warning(again, "full_bake"));
    for (int i = 0; i < 2; i++) { // where its shadow was, and where it stood
        const float x = i ? 0.5f : 0.8f, squared = 1 + x * x, window = 1 - squared * squared / 625;
        assert_color(baked_at(again, (Vec3){-1 - x, 0, 0.5f}, UP),
                     vec3_splat(3 * window / PI_F / powf(squared, 1.5f)), 0.02f);
    }
    assert_color(baked_at(again, (Vec3){-0.3f, 0, 0.5f}, UP), vec3_splat(0), 0);
    baked_free(again);
    baked_free(base);
}
END_TEST

static Baked *bake_bed(float x, BakeOptions options) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
    gltf_object(gltf, gltf_quad((Vec3){-4, 0, -4}, (Vec3){0, 0, 8}, (Vec3){8, 0, 0}), grey,
                (GltfNode){.name = "Floor"});
    gltf_object(gltf,
                gltf_merge(gltf_box((Vec3){-0.3f, 0.4f, -0.3f}, (Vec3){0.3f, 0.5f, 0.3f}),
                           gltf_box((Vec3){0.28f, 0, 0.28f}, (Vec3){0.3f, 0.4f, 0.3f})),
                grey, (GltfNode){"Bed", .translation = {x, 0, 0}});
    options.settings = "{'texels_per_unit': 4, 'environment': {'color': [1, 1, 1]}, 'samples': 256}";
    return bake_with(gltf, options);
}

// Its few texels change far more than the many that they are measured with.
START_TEST(a_floor_that_a_bed_has_left_has_no_smudge) {
    Baked *base = bake_bed(-2, (BakeOptions){0}), *moved = bake_bed(2, (BakeOptions){.base = base});
    ck_assert(!baked_has_warning(moved, "full_bake"));
    for (int i = 0; i < 9; i++) {
        const int row = i / 3;
        assert_color(baked_at(moved, (Vec3){-2 + 0.2f * (float)(i % 3 - 1), 0, 0.2f * (float)(row - 1)}, UP),
                     vec3_splat(1), 0.01f);
    }
    baked_free(moved);
    baked_free(base);
}
END_TEST

// The other lamp gives most of the light there, so the changed one's is exchanged and not traced afresh.
START_TEST(a_faint_lamp_is_exchanged_exactly) {
    const char *settings = "'bounces': 0, 'directional': 'dominant', 'lights': {'Faint': "
                           "{'type': 'point', 'intensity': 0.1, 'position': [-1.2, 1.2, %g]}}";
    char *before = alloc_printf(settings, 0.2), *after = alloc_printf(settings, -0.6);
    Baked *base = level_bake(LEVEL, before, (BakeOptions){0});
    Baked *again = level_bake(LEVEL, after, (BakeOptions){.base = base});
    Baked *full = level_bake(LEVEL, after, (BakeOptions){.base = base, .retrace = true});
    const Vec3 below = {-1.2f, 0, -0.6f};
    ck_assert_float_gt(baked_at(full, below, UP).x, 1.03f * baked_at(base, below, UP).x);
    assert_levels_alike(again, full, 0.001f);
    free(after);
    free(before);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(an_emitter_changes_its_own_room) {
    Level level = LEVEL;
    Baked *base = level_bake(level, "", (BakeOptions){0});
    level.panel_glow = 3;
    Baked *again = level_bake(level, "", (BakeOptions){.base = base});
    ck_assert(!baked_has_warning(again, "full_bake"));
    assert_color(floor_around(again, FAR_ROOM), vec3_scale(floor_around(base, FAR_ROOM), 3), 0.02f);
    assert_color(floor_around(again, NEXT_ROOM), floor_around(base, NEXT_ROOM), 0.005f);
    baked_free(again);
    baked_free(base);
}
END_TEST

// Few even rays would find so small an opening.
START_TEST(a_lid_on_a_small_skylight_darkens_all_of_the_room) {
    Baked *bakes[2] = {0};
    for (int i = 0; i < 2; i++) {
        GltfBuilder *gltf = gltf_create();
        const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
        GltfShape room = gltf_merge(level_room(-1), level_room(1));
        for (uint32_t vertex = 0; vertex < room.vertex_count; vertex++) // parts the ceilings by 4 cm
            if (room.positions[vertex].x == 0 && room.normals[vertex].y < -0.5f)
                room.positions[vertex].x = vertex < room.vertex_count / 2 ? -0.02f : 0.02f;
        gltf_object(gltf, room, grey, (GltfNode){.name = "Room"});
        gltf_object(gltf, gltf_box((Vec3){-0.1f, 1.99f, -1.1f}, (Vec3){0.1f, 2.1f, 1.1f}), grey,
                    (GltfNode){"Lid", .translation = {0, i ? 0 : -5, 0}});
        char *settings =
            alloc_printf("{'texels_per_unit': 6, 'environment': {'color': [50, 50, 50]}, 'seed': %d}", _i);
        bakes[i] = bake_with(gltf, (BakeOptions){settings, .base = bakes[0]});
        free(settings);
    }
    ck_assert(!baked_has_warning(bakes[1], "full_bake"));
    for (int step = -3; step <= 3; step++) {
        ck_assert_float_gt(floor_around(bakes[0], (Vec3){0.5f * step, 0, 0}).x, 0.05f);
        assert_color(floor_around(bakes[1], (Vec3){0.5f * step, 0, 0}), vec3_splat(0), 0);
    }
    baked_free(bakes[1]);
    baked_free(bakes[0]);
}
END_TEST

// The new pair of levels comes first in the file, and takes the old pair's number.
START_TEST(a_level_of_detail_keeps_its_light_when_its_group_is_renumbered) {
    Baked *bakes[2] = {0};
    for (int i = 0; i < 2; i++) {
        GltfBuilder *gltf = gltf_create();
        const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
        for (int level = 0; i && level < 2; level++)
            gltf_object(gltf, gltf_floor(0.2f, 0), grey,
                        (GltfNode){level ? "A_LOD1" : "A_LOD0", .translation = {3, -1, 0}});
        gltf_object(gltf, gltf_floor(1, 0.1f), grey, (GltfNode){.name = "B_LOD0"});
        gltf_object(gltf, gltf_floor(1, 0), grey, (GltfNode){.name = "B_LOD1"});
        gltf_object(gltf, gltf_floor(2, -2), grey, (GltfNode){.name = "Ground"});
        bakes[i] =
            bake_with(gltf, (BakeOptions){"{'environment': {'color': [1, 1, 1]}, 'lights': {'Sun': {'type': "
                                          "'directional', 'intensity': 100}}, 'bounces': 0}",
                                          .base = bakes[0]});
    }
    ck_assert(!baked_has_warning(bakes[1], "full_bake"));
    assert_color(floor_around(bakes[1], (Vec3){0, 0, 0}), vec3_splat(1 + 100 / PI_F), 0.002f);
    baked_free(bakes[1]);
    baked_free(bakes[0]);
}
END_TEST

// No light gets out of the case, but its power decides how the panel's is shared between two kinds of ray.
START_TEST(an_emitter_keeps_its_light_when_another_comes_or_goes) {
    Baked *bakes[2] = {0};
    for (int i = 0; i < 2; i++) {
        GltfBuilder *gltf = gltf_create();
        const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
        gltf_object(gltf, gltf_flip(gltf_box((Vec3){-1, 0, -1}, (Vec3){1, 2, 1})), grey,
                    (GltfNode){.name = "Room"});
        gltf_object(gltf, gltf_quad((Vec3){-0.8f, 1.9f, -0.8f}, (Vec3){1.2f, 0, 0}, (Vec3){0, 0, 1.6f}),
                    gltf_material(gltf, (GltfMaterial){.emission = {1, 1, 1}}), (GltfNode){.name = "Panel"});
        gltf_object(gltf, gltf_box((Vec3){0.45f, 1.85f, -0.15f}, (Vec3){0.75f, 1.95f, 0.15f}), grey,
                    (GltfNode){.name = "Case"});
        if (i != _i)
            gltf_object(gltf, gltf_floor(0.1f, 1.9f),
                        gltf_material(gltf, (GltfMaterial){.emission = vec3_splat(1000)}),
                        (GltfNode){"Bulb", .translation = {0.6, 0, 0}});
        bakes[i] =
            bake_with(gltf, (BakeOptions){"{'texels_per_unit': 6, 'denoise': true}", .base = bakes[0]});
    }
    ck_assert(!baked_has_warning(bakes[1], "full_bake"));
    assert_color(floor_around(bakes[1], (Vec3){0, 0, 0}), floor_around(bakes[0], (Vec3){0, 0, 0}), 0.05f);
    baked_free(bakes[1]);
    baked_free(bakes[0]);
}
END_TEST

START_TEST(a_lamp_that_lights_less_than_a_cell_is_found) {
    static const char *const LAMPS[] = {
        "'type': 'spot', 'intensity': 20, 'outer_cone': 4, 'position': [20.1, 1.5, -0.35]",
        "'type': 'point', 'range': 0.15, 'position': [20.1, 0.1, -0.35]"};
    char *settings = alloc_printf("'samples': 8, 'lights': {'Pin': {%s}}", LAMPS[_i]);
    Baked *base = level_bake(LEVEL, "'samples': 8", (BakeOptions){0});
    Baked *again = level_bake(LEVEL, settings, (BakeOptions){.base = base});
    Baked *full = level_bake(LEVEL, settings, (BakeOptions){.base = base, .retrace = true});
    const Vec3 below = {20.1f, 0, -0.35f};
    ck_assert(!baked_has_warning(again, "full_bake"));
    ck_assert_float_gt(baked_at(full, below, UP).x, 2 * baked_at(base, below, UP).x);
    assert_color(baked_at(again, below, UP), baked_at(full, below, UP), 0.05f);
    free(settings);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(a_room_whose_lamp_is_switched_off_is_black) {
    Level level = LEVEL;
    level.panel_glow = 0;
    Baked *base = level_bake(
        level,
        "'lights': {'Far lamp': {'type': 'point', 'intensity': 2, 'range': 4, 'position': [20, 1, 0]}}",
        (BakeOptions){0});
    Baked *again = level_bake(level, "", (BakeOptions){.base = base});
    ck_assert(!baked_has_warning(again, "full_bake"));
    for (int face = 0; face < 6; face++) {
        const Vec3 normal = vec3_scale((Vec3){face<2, face / 2 == 1, face> 3}, face % 2 ? 1 : -1),
                   centre = vec3_sub((Vec3){20, 1, 0}, normal), across = {normal.y, normal.z, normal.x},
                   along = vec3_cross(normal, across);
        for (int row = -4; row <= 4; row++)
            for (int step = -4; step <= 4; step++) {
                const Vec3 point =
                    vec3_add_scaled(vec3_add_scaled(centre, along, 0.2f * row), across, 0.2f * step);
                assert_color(baked_at(again, point, normal), vec3_splat(0), 0);
            }
    }
    baked_free(again);
    baked_free(base);
}
END_TEST

// Nothing is gathered here, so occlusion is all that tells how many rays a texel needs.
START_TEST(occlusion_follows_a_roof_that_changes_no_light) {
    const Vec3 corner = {-0.5f, 0.5f, -0.5f}, x = {1, 0, 0}, z = {0, 0, 1};
    Baked *bakes[2] = {0};
    for (int i = 0; i < 2; i++) {
        GltfBuilder *gltf = gltf_create();
        const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
        gltf_object(gltf, gltf_floor(1, 0), grey, (GltfNode){.name = "Floor"});
        gltf_object(gltf, gltf_quad(corner, x, z), grey,
                    (GltfNode){"Roof", .translation = {0, i ? 0 : -5, 0}});
        bakes[i] =
            bake_with(gltf, (BakeOptions){"{'indirect': 0, 'ao': {'distance': 0, 'direct': 1}, "
                                          "'lights': {'Sun': {'type': 'directional', 'shadows': false}}}",
                                          .base = bakes[0]});
    }
    ck_assert(!baked_has_warning(bakes[1], "full_bake"));
    for (int step = -3; step <= 3; step++) {
        const Vec3 point = {0.2f * step, 0, 0};
        assert_color(baked_at(bakes[1], point, UP),
                     vec3_splat((1 - form_factor(corner, x, z, point, UP)) / PI_F), 0.08f);
    }
    baked_free(bakes[1]);
    baked_free(bakes[0]);
}
END_TEST

START_TEST(a_new_page_may_have_empty_tiles) {
    BakeOptions options = {.settings = "{'texels_per_unit': 6, 'samples': 4, 'square_pages': true}"};
    Baked *base = bake_with(level_build(LEVEL), options);
    GltfBuilder *gltf = level_build(LEVEL);
    gltf_object(gltf, gltf_quad((Vec3){0, 5, 0}, (Vec3){0, 0, 0.2f}, (Vec3){35, 0, 0}), GLTF_NONE,
                (GltfNode){.name = "Strip"});
    gltf_light(gltf, (GltfLight){"Strip lamp", "point", 1, .position = {10, 8, 0.1}});
    options.base = base;
    Baked *again = bake_with(gltf, options);
    ck_assert(!baked_has_warning(again, "full_bake"));
    ck_assert_uint_eq(again->page_count, 2);
    assert_color(baked_at(again, (Vec3){10, 5, 0.1f}, UP), vec3_splat(1 / (9 * PI_F)), 0.02f);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(what_touches_everything_is_a_full_trace_that_says_why) {
    static const char *const CASES[][2] = {{"'lights': {'Sun': {'type': 'directional'}}", "a sun"},
                                           {"'environment': {'color': [1, 1, 1]}", "the sky"},
                                           {"'samples': 9", "`samples`"},
                                           {"'samples': 8, 'light_mode': 'mixed'", "a kind of light"}};
    char *settings = alloc_printf("%s%s", _i < 2 ? "'samples': 8, " : "", CASES[_i][0]);
    Baked *base = level_bake(LEVEL, "'samples': 8", (BakeOptions){0});
    Baked *again = level_bake(LEVEL, settings, (BakeOptions){.base = base});
    Baked *full = level_bake(LEVEL, settings, (BakeOptions){.base = base, .retrace = true});
    char *warnings = cJSON_PrintUnformatted(json_get(again->manifest, "warnings"));
    ck_assert_msg(strstr(warnings, "full_bake") && strstr(warnings, CASES[_i][1]), "%s", warnings);
    ck_assert(!baked_has_warning(full, "full_bake"));
    assert_same_light(again, full, NEXT_ROOM);
    cJSON_free(warnings);
    free(settings);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

static ByteImage read_png(const Baked *baked, const char *name) {
    ByteImage image;
    ck_assert(image_decode_bytes(baked_file(baked, name), 4096, &image, &(Error){0}));
    return image;
}

static double mean_difference(const Baked *first, const Baked *second, const char *name) {
    ByteImage a = read_png(first, name), b = read_png(second, name);
    const size_t count = (size_t)a.width * a.height * 4;
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += abs(a.pixels[i] - b.pixels[i]);
    free(a.pixels);
    free(b.pixels);
    return sum / (double)count;
}

START_TEST(masks_directions_and_probes_follow) {
    const char *settings = "'lights': {'Lamp': {'mode': 'mixed'}}, 'directional': 'dominant', 'ao': {}, "
                           "'probes': {'positions': [[-1, 1, -0.5]]}, 'samples': 256";
    Baked *base = level_bake(LEVEL, settings, (BakeOptions){0});
    Baked *again = level_bake(level_edited(1 + _i), settings, (BakeOptions){.base = base});
    Baked *full = level_bake(level_edited(1 + _i), settings, (BakeOptions){.base = base, .retrace = true});
    ck_assert(!baked_has_warning(again, "full_bake"));
    assert_levels_alike(again, full, 0.025f);
    ck_assert_double_gt(mean_difference(base, full, "shadowmask-0.png"), 0.2);
    ck_assert_double_lt(mean_difference(again, full, "shadowmask-0.png"), 0.01);
    ck_assert_double_lt(mean_difference(again, full, "direction-0.png"),
                        0.7 * mean_difference(base, full, "direction-0.png"));
    const Bytes before = baked_file(base, "probes.json"), after = baked_file(again, "probes.json");
    ck_assert(before.size != after.size || memcmp(before.data, after.data, after.size) != 0);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

static void assert_same_file(const Baked *first, const Baked *second, const char *name) {
    const Bytes a = baked_file(first, name), b = baked_file(second, name);
    ck_assert_uint_eq(a.size, b.size);
    ck_assert_mem_eq(a.data, b.data, a.size);
}

START_TEST(moving_probes_traces_only_probes) {
    Baked *base = level_bake(LEVEL, "'probes': {'positions': [[-1, 1, -0.5]]}", (BakeOptions){0});
    Baked *again = level_bake(LEVEL, "'probes': {'positions': [[1, 1, 0]]}", (BakeOptions){.base = base});
    assert_same_file(again, base, "lightmap-0.exr");
    ck_assert_double_gt(rays_of(again), 0);
    ck_assert_double_lt(rays_of(again), rays_of(base) / 10);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(a_rebake_has_the_same_bytes_on_any_threads) {
    Baked *base = level_bake(LEVEL, "", (BakeOptions){0});
    Level level = level_edited(2);
    level.lamp_color = level_edited(0).lamp_color;
    Baked *one = level_bake(level, "", (BakeOptions){.threads = 1, .base = base});
    Baked *five = level_bake(level, "", (BakeOptions){.threads = 5, .base = base});
    assert_same_file(one, five, "lightmap-0.exr");
    baked_free(five);
    baked_free(one);
    baked_free(base);
}
END_TEST

// The second case changes a setting too, after which nothing of the base's cache holds.
START_TEST(a_selection_is_traced_and_the_rest_is_kept) {
    const char *settings = _i ? "'samples': 100" : "";
    Baked *base = level_bake(LEVEL, "", (BakeOptions){0});
    Baked *again = level_bake(level_edited(0), settings, (BakeOptions){.base = base, .only = "Nex?"});
    Baked *full = level_bake(level_edited(0), settings, (BakeOptions){.base = base, .retrace = true});
    ck_assert(!baked_has_warning(again, "full_bake"));
    assert_color(floor_around(again, NEXT_ROOM), floor_around(full, NEXT_ROOM), 0.025f);
    const Vec3 kept = {-1.6f, 0, -0.5f}; // the denoiser goes by `samples`
    assert_color(baked_at(again, kept, UP), baked_at(base, kept, UP), _i ? 0.005f : 0);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(a_selection_of_nothing_is_refused) {
    Baked *base = level_bake(LEVEL, "'samples': 1", (BakeOptions){0});
    Buffer scene = gltf_finish(level_build(LEVEL));
    Baked *again = bake_try(buffer_bytes(&scene),
                            (BakeOptions){"{'texels_per_unit': 6}", .base = base, .only = "Barrel*"});
    ck_assert_ptr_null(again->manifest);
    ck_assert_ptr_nonnull(strstr(again->error.message, "\"Barrel*\""));
    buffer_free(&scene);
    baked_free(again);
    baked_free(base);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_rebake_has_the_light_of_a_full_trace_and_leaves_a_sealed_room_alone, 0, 5);
    tcase_add_test(tests, a_shadow_moves_with_its_crate);
    tcase_add_test(tests, a_faint_lamp_is_exchanged_exactly);
    tcase_add_test(tests, an_emitter_changes_its_own_room);
    tcase_add_loop_test(tests, a_lid_on_a_small_skylight_darkens_all_of_the_room, 0, 6);
    tcase_add_test(tests, a_level_of_detail_keeps_its_light_when_its_group_is_renumbered);
    tcase_add_loop_test(tests, an_emitter_keeps_its_light_when_another_comes_or_goes, 0, 2);
    tcase_add_loop_test(tests, a_lamp_that_lights_less_than_a_cell_is_found, 0, 2);
    tcase_add_test(tests, a_room_whose_lamp_is_switched_off_is_black);
    tcase_add_test(tests, occlusion_follows_a_roof_that_changes_no_light);
    tcase_add_test(tests, a_new_page_may_have_empty_tiles);
    tcase_add_test(tests, a_floor_that_a_bed_has_left_has_no_smudge);
    tcase_add_loop_test(tests, what_touches_everything_is_a_full_trace_that_says_why, 0, 4);
    tcase_add_loop_test(tests, masks_directions_and_probes_follow, 0, 2);
    tcase_add_test(tests, moving_probes_traces_only_probes);
    tcase_add_test(tests, a_rebake_has_the_same_bytes_on_any_threads);
    tcase_add_loop_test(tests, a_selection_is_traced_and_the_rest_is_kept, 0, 2);
    tcase_add_test(tests, a_selection_of_nothing_is_refused);
}
