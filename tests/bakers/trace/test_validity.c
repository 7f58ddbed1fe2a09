// What can be seen keeps its light, and what cannot be seen darkens nothing beside it.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#define WHITE_SKY "'environment': {'color': [1, 1, 1]}"

static const Vec3 BLACK = {0, 0, 0}, WHITE = {1, 1, 1};

static void add(GltfBuilder *gltf, const char *name, GltfShape shape, GltfMaterial material) {
    gltf_object(gltf, shape, gltf_material(gltf, material), (GltfNode){.name = name});
}

static GltfBuilder *ground(float half_side) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_floor(half_side, 0), (GltfMaterial){0});
    return gltf;
}

// Open, level ground reads 1.
static void add_sun(GltfBuilder *gltf, Vec3 direction) {
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = -PI_F / vec3_normalize(direction).y,
                                 .direction = direction});
}

static GltfShape doubled(GltfShape (*make)(Vec3, Vec3), Vec3 low, Vec3 high) {
    return gltf_merge(make(low, high), gltf_flip(make(low, high)));
}

// The slab has no bottom, and its kerb stops short of one end, so the space under it joins the open road.
START_TEST(a_road_that_runs_on_under_a_hollow_slab_is_lit_up_to_the_kerb) {
    const float height = 0.12f, turn = (float)_i * PI_F / 2;
    const Vec3 up = {0, height, 0};
    GltfShape slab = gltf_quad((Vec3){-5, height, -5}, (Vec3){0, 0, 10}, (Vec3){5, 0, 0});
    slab = gltf_merge(slab, gltf_quad((Vec3){0, 0, -5}, up, (Vec3){0, 0, 8.5f}));
    GltfBuilder *gltf = ground(4);
    gltf_object(gltf, slab, GLTF_NONE, (GltfNode){.rotation = {0, sinf(turn / 2), 0, cosf(turn / 2)}});
    add_sun(gltf, (Vec3){0, -1, 0});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 4}");
    for (int i = 0; i < 2; i++) {
        float away = i ? 3 : 0.01f;
        assert_color(baked_at(baked, (Vec3){away * cosf(turn), 0, -away * sinf(turn)}, UP), WHITE, 0.01f);
    }
    baked_free(baked);
}
END_TEST

// The plate sees the backs of the box all around, but for the hole.
START_TEST(a_plate_in_a_box_is_lit_through_a_small_hole) {
    const float rim = 0.05f;
    GltfBuilder *gltf = ground(0.4f);
    GltfShape box = gltf_quad((Vec3){-3, 1, -3}, (Vec3){0, 0, 6}, (Vec3){3 - rim, 0, 0});
    box = gltf_merge(box, gltf_quad((Vec3){rim, 1, -3}, (Vec3){0, 0, 6}, (Vec3){3 - rim, 0, 0}));
    for (int side = -1; side <= 1; side += 2) {
        float far = 3 * (float)side;
        box = gltf_merge(box, gltf_quad((Vec3){far, -1, -far}, (Vec3){0, 2, 0}, (Vec3){0, 0, 2 * far}));
        box = gltf_merge(box, gltf_quad((Vec3){far, -1, far}, (Vec3){0, 2, 0}, (Vec3){-2 * far, 0, 0}));
    }
    add(gltf, "Box", box, (GltfMaterial){0});
    Baked *baked =
        bake(gltf, "{" WHITE_SKY
                   ", 'bounces': 0, 'samples': 2048, 'denoise': true, 'objects': {'Box': {'scale': 0}}}");
    for (int step = -3; step <= 3; step++) {
        Vec3 point = {0.1f * (float)step, 0, 0.05f};
        float want = form_factor((Vec3){-rim, 1, -3}, (Vec3){2 * rim, 0, 0}, (Vec3){0, 0, 6}, point, UP);
        assert_color(baked_at(baked, point, UP), vec3_splat(want), 0.1f);
    }
    baked_free(baked);
}
END_TEST

START_TEST(the_number_of_nodes_changes_no_light) {
    GltfBuilder *gltf = ground(0.5f);
    add(gltf, "Shell", gltf_box(vec3_splat(-4.2f), vec3_splat(4.2f)), (GltfMaterial){0});
    add(gltf, "Room", gltf_flip(gltf_box(vec3_splat(-4), vec3_splat(4))), (GltfMaterial){0});
    for (int i = 3; i < 64 + _i; i++)
        add(gltf, "Crumb", gltf_floor(0.01f, -3 - 0.01f * (float)i), (GltfMaterial){0});
    add(gltf, "Canopy", gltf_floor(2, 2), (GltfMaterial){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = PI_F, .position = {0, 1, 0}});
    Baked *baked =
        bake(gltf, "{'bounces': 0, 'samples': 4, 'objects': {'*': {'scale': 0}, 'Ground': {'scale': 1}}}");
    assert_color(baked_at(baked, BLACK, UP), WHITE, 0.03f);
    baked_free(baked);
}
END_TEST

START_TEST(a_crate_of_doubled_faces_leaves_no_dark_rim) {
    const float half = 0.57f + 0.03f * (float)_i;
    GltfBuilder *gltf = ground(2);
    add(gltf, "Crate", doubled(gltf_box, (Vec3){-half, -0.1f, -half}, (Vec3){half, 1, half}),
        (GltfMaterial){0});
    add_sun(gltf, (Vec3){0, -1, 0});
    Baked *baked = bake(gltf, "{'samples': 16, 'denoise': true}");
    for (int step = -5; step <= 5; step++)
        assert_color(baked_at(baked, (Vec3){half + 0.003f, 0, 0.1f * (float)step}, UP), WHITE, 0.01f);
    baked_free(baked);
}
END_TEST

// The ground is a single sheet, and nothing but a black sky is under it.
START_TEST(a_post_that_is_sunk_through_the_ground_is_lit_down_to_its_foot) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_floor(20, 0), (GltfMaterial){.double_sided = _i % 2});
    add(gltf, "Post", gltf_box((Vec3){-0.5f, -0.5f - 0.03f * (float)_i, -0.5f}, (Vec3){0.5f, 1, 0.5f}),
        (GltfMaterial){0});
    add_sun(gltf, (Vec3){-1, -1, 0});
    Baked *baked = bake(gltf, "{'samples': 4, 'objects': {'Ground': {'scale': 0.1}}}");
    for (int step = -4; step <= 4; step++)
        assert_color(baked_at(baked, (Vec3){0.5f, 0.002f, 0.1f * (float)step}, (Vec3){1, 0, 0}), WHITE,
                     0.001f);
    baked_free(baked);
}
END_TEST

// The room and the crate in it differ only in that a lamp lights one.
START_TEST(a_lit_room_of_doubled_faces_is_a_room) {
    GltfBuilder *gltf = ground(2);
    add(gltf, "Room", doubled(gltf_box, (Vec3){-1.5f, -0.1f, -1.5f}, (Vec3){1.5f, 60, 1.5f}),
        (GltfMaterial){0});
    add(gltf, "Crate", doubled(gltf_box, (Vec3){-0.4f, -0.1f, -0.4f}, (Vec3){0.43f, 0.4f, 0.4f}),
        (GltfMaterial){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 2500 * PI_F, .position = {0.7, 50, 0}});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 16, 'objects': {'Room': {'scale': 0}}}");
    assert_color(baked_at(baked, (Vec3){0.435f, 0, 0}, UP), WHITE, 0.01f);
    assert_color(baked_at(baked, (Vec3){1, 0, 0}, UP), WHITE, 0.01f);
    baked_free(baked);
}
END_TEST

// No walk finds light, and the floor is three tiles wide. Only the texels on their borders are taken for
// hidden.
START_TEST(an_unlit_room_of_doubled_faces_loses_no_patch_of_its_floor) {
    GltfBuilder *gltf = ground(1);
    add(gltf, "Room", doubled(gltf_box, (Vec3){-1.1f, -0.1f, -1.1f}, (Vec3){1.1f, 2, 1.1f}),
        (GltfMaterial){0});
    Baked *baked = bake(gltf, "{" WHITE_SKY
                              ", 'samples': 2, 'texels_per_unit': 140, 'objects': {'Room': {'scale': 0}}}");
    ByteImage traced;
    Error error;
    ck_assert(image_decode_bytes(baked_file(baked, "validity-0.png"), 4096, &traced, &error));
    for (size_t y = 60, run = 0; y < 62; y++)
        for (size_t x = 10; x < 270; x++) {
            run = traced.pixels[4 * (y * traced.width + x)] ? 0 : run + 1;
            ck_assert_uint_le(run, 2);
        }
    free(traced.pixels);
    baked_free(baked);
}
END_TEST

// As between a pane and the wall behind it: high and long, faced inwards, and far too narrow to be a room.
START_TEST(a_sealed_slit_darkens_no_floor_beside_it) {
    const float x = 0.031f * (float)_i;
    GltfBuilder *gltf = ground(1);
    add(gltf, "Panel",
        gltf_merge(gltf_flip(gltf_box((Vec3){x, -0.1f, -0.35f}, (Vec3){x + 0.015f, 1, 0.35f})),
                   gltf_box((Vec3){x - 0.005f, -0.2f, -0.36f}, (Vec3){x + 0.02f, 1.1f, 0.36f})),
        (GltfMaterial){0});
    add_sun(gltf, (Vec3){0, -1, 0});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 16}");
    for (int step = -6; step <= 6; step++)
        assert_color(baked_at(baked, (Vec3){x + 0.025f, 0, 0.05f * (float)step}, UP), WHITE, 0.01f);
    baked_free(baked);
}
END_TEST

// A sheet or a thin slab, 1 or 5 mm up. The higher one hides a few percent of the sky.
START_TEST(a_rug_darkens_no_floor_beside_it) {
    const float half = 0.6f + 0.009f * (float)_i, height = _i % 2 ? 0.005f : 0.001f;
    GltfBuilder *gltf = ground(1.5f);
    add(gltf, "Rug",
        _i % 4 < 2 ? gltf_floor(half, height)
                   : gltf_box((Vec3){-half, height, -half}, (Vec3){half, height + 0.001f, half}),
        (GltfMaterial){0});
    add_sun(gltf, (Vec3){0.2f, -1, 0.1f});
    Baked *baked = bake(gltf, "{" WHITE_SKY ", 'samples': 256, 'denoise': true}");
    for (int step = -4; step <= 4; step++) {
        assert_color(baked_at(baked, (Vec3){half + 0.02f, 0, 0.1f * (float)step}, UP), vec3_splat(2),
                     0.03f + 6 * height);
        assert_color(baked_at(baked, (Vec3){0.1f * (float)step, 0, -half - 0.02f}, UP), vec3_splat(2),
                     0.03f + 6 * height);
    }
    baked_free(baked);
}
END_TEST

// A cushion with a low hem leaves a tenth of a texel of the seat in the sun, all round.
START_TEST(the_rim_of_a_covered_face_is_lit) {
    const float edge = 0.9875f;
    GltfBuilder *gltf = ground(1);
    add(gltf, "Cushion", gltf_box((Vec3){-edge, 0.002f, -edge}, (Vec3){edge, 0.004f, edge}),
        (GltfMaterial){0});
    add(gltf, "Cushion", gltf_box((Vec3){-0.97f, -0.1f, -0.97f}, (Vec3){0.97f, 0.5f, 0.97f}),
        (GltfMaterial){0});
    add_sun(gltf, (Vec3){0, -1, 0});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': %d}", _i ? 128 : 4);
    for (int step = -19; step <= 19; step++)
        assert_color(baked_at(baked, (Vec3){0.995f, 0, 0.05f * (float)step}, UP), WHITE, 0.01f);
    baked_free(baked);
}
END_TEST

// Two planks, 2 cm deep and 2 cm apart, with the sky on both sides of the gap. By Hottel's crossed strings,
// the walls see one another in sqrt(2) - 1 of their view.
START_TEST(the_wall_of_a_groove_keeps_its_own_light) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Plank", gltf_box((Vec3){-0.5f, 0, -2}, (Vec3){0, 0.02f, 2}), (GltfMaterial){0});
    add(gltf, "Plank", gltf_box((Vec3){0.02f, 0, -2}, (Vec3){0.5f, 0.02f, 2}), (GltfMaterial){0});
    Baked *baked = bake(gltf, "{" WHITE_SKY ", 'samples': 256, 'denoise': true, 'texels_per_unit': 2}");
    for (int step = -6; step <= 6; step++)
        assert_color(baked_at(baked, (Vec3){0, 0.01f, 0.2f * (float)step}, (Vec3){1, 0, 0}),
                     vec3_splat(2 - sqrtf(2)), 0.05f);
    baked_free(baked);
}
END_TEST

static ByteImage stripes(void) {
    enum { SIDE = 64 };
    ByteImage image = {SIDE, 1, NEW_ARRAY(uint8_t, (size_t)4 * SIDE)};
    for (int i = 0; i < SIDE; i++)
        image.pixels[4 * i + 3] = i % 2 ? 255 : 0;
    return image;
}

// Cut out or blended, and wound either way. At 30 cm it is no decal, and takes half of the light.
START_TEST(a_decal_does_not_shade_what_it_lies_on) {
    const float height = (const float[]){0.001f, 0.015f, 0.3f}[_i / 4];
    ByteImage image = stripes();
    GltfBuilder *gltf = ground(1.5f);
    GltfShape decal = gltf_floor(1, height);
    add(gltf, "Decal", _i / 2 % 2 ? gltf_flip(decal) : decal,
        _i % 2 ? (GltfMaterial){.alpha_mode = "BLEND", .transparency = 0.5f, .double_sided = true}
               : (GltfMaterial){
                     .color_texture = {&image, .nearest = true}, .alpha_mode = "MASK", .double_sided = true});
    add_sun(gltf, (Vec3){0.3f, -1, 0.2f});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 64}");
    for (int step = -3; step <= 3; step++)
        assert_color(baked_at(baked, (Vec3){0.13f * (float)step, 0, 0.1f}, UP),
                     vec3_splat(height < 0.1f ? 1 : 0.5f), height < 0.1f ? 0.001f : 0.15f);
    free(image.pixels);
    baked_free(baked);
}
END_TEST

// Sunlit tiles lie beside the sunken ones in the atlas.
START_TEST(a_hidden_chart_takes_no_light_from_its_neighbours_in_the_atlas) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Block", gltf_box((Vec3){-2, -8, -2}, (Vec3){2, -1, 2}), (GltfMaterial){0});
    GltfShape tiles = gltf_floor(0.6f, 0);
    for (int i = 1; i < 8; i++)
        tiles = gltf_merge(
            tiles, gltf_quad((Vec3){i % 2 ? -0.6f : 3 * (float)i, i % 2 ? -2 - 0.5f * (float)i : 0, -0.6f},
                             (Vec3){0, 0, 1.2f}, (Vec3){1.2f, 0, 0}));
    add(gltf, "Tiles", tiles, (GltfMaterial){0});
    add_sun(gltf, (Vec3){0, -1, 0});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 4, 'objects': {'Block': {'scale': 0}}}");
    for (int i = 1; i < 8; i += 2)
        for (int corner = 0; corner < 9; corner++) {
            int row = corner / 3;
            Vec3 point = {0.599f * (float)(corner % 3 - 1), -2 - 0.5f * (float)i, 0.599f * (float)(row - 1)};
            assert_color(baked_at(baked, point, UP), BLACK, 0);
        }
    baked_free(baked);
}
END_TEST

// The ground is three tiles wide, so the crates' walls fall at every distance from a tile's border.
START_TEST(no_dark_rim_shows_where_tiles_meet) {
    GltfBuilder *gltf = ground(2.4f);
    for (int i = 0; i < 8; i++) {
        Vec3 low = {-0.45f + (float)i / 64, -0.1f, -2.2f + 0.55f * (float)i};
        add(gltf, "Crate", gltf_box(low, vec3_add(low, (Vec3){1.5f, 0.4f, 0.3f})), (GltfMaterial){0});
    }
    add_sun(gltf, (Vec3){0, -1, 0});
    Baked *baked =
        bake(gltf, "{'bounces': 0, 'samples': 4, 'texels_per_unit': 64, 'objects': {'Crate': {'scale': 0}}}");
    for (int i = 0; i < 8; i++)
        for (int step = 0; step < 100; step++) {
            Vec3 low = {-0.45f + (float)i / 64, 0, -2.2f + 0.55f * (float)i};
            assert_color(baked_at(baked, vec3_add(low, (Vec3){-0.001f, 0, 0.003f * (float)step}), UP), WHITE,
                         0.001f);
            assert_color(baked_at(baked, vec3_add(low, (Vec3){0.015f * (float)step, 0, -0.001f}), UP), WHITE,
                         0.001f);
        }
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_road_that_runs_on_under_a_hollow_slab_is_lit_up_to_the_kerb, 0, 4);
    tcase_add_test(tests, a_plate_in_a_box_is_lit_through_a_small_hole);
    tcase_add_loop_test(tests, the_number_of_nodes_changes_no_light, 0, 2);
    tcase_add_loop_test(tests, a_crate_of_doubled_faces_leaves_no_dark_rim, 0, 4);
    tcase_add_loop_test(tests, a_post_that_is_sunk_through_the_ground_is_lit_down_to_its_foot, 0, 4);
    tcase_add_test(tests, a_lit_room_of_doubled_faces_is_a_room);
    tcase_add_test(tests, an_unlit_room_of_doubled_faces_loses_no_patch_of_its_floor);
    tcase_add_loop_test(tests, a_sealed_slit_darkens_no_floor_beside_it, 0, 4);
    tcase_add_loop_test(tests, a_rug_darkens_no_floor_beside_it, 0, 16);
    tcase_add_loop_test(tests, the_rim_of_a_covered_face_is_lit, 0, 2);
    tcase_add_test(tests, the_wall_of_a_groove_keeps_its_own_light);
    tcase_add_loop_test(tests, a_decal_does_not_shade_what_it_lies_on, 0, 12);
    tcase_add_test(tests, a_hidden_chart_takes_no_light_from_its_neighbours_in_the_atlas);
    tcase_add_test(tests, no_dark_rim_shows_where_tiles_meet);
}
