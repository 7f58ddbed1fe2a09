// Blended surfaces, glass, unlit materials, levels of detail, and the views that find faults in a level.
#include "protocol/alloc.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

static const Vec3 ORIGIN = {0, 0, 0};

// A white floor, which is node and material 0, under a sun that gives it 0.5.
static GltfBuilder *sunlit_floor(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}}),
                (GltfNode){.name = "Floor"});
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = 0.5f * PI_F,
                                 .color = {1, 1, 1},
                                 .direction = {0, -1, 0}});
    return gltf;
}

static void add_sheet(GltfBuilder *gltf, const char *name, double x, double y, GltfMaterial material) {
    gltf_object(gltf, gltf_floor(0.3f, 0), gltf_material(gltf, material),
                (GltfNode){.name = name, .translation = {x, y, 0}});
}

// The last picture's first pixel as its file has it, from 0 to 1.
static Vec3 stored_pixel(const Studio *studio) {
    const uint8_t *bytes = studio->picture.image.pixels;
    return vec3_scale((Vec3){bytes[0], bytes[1], bytes[2]}, 1.0f / UINT8_MAX);
}

START_TEST(blended_surfaces_are_in_every_view) {
    GltfBuilder *gltf = sunlit_floor();
    add_sheet(gltf, "Pond", 3, 0,
              (GltfMaterial){.color = {0, 0.5f, 1}, .transparency = 0.2f, .alpha_mode = "BLEND"});
    Studio studio = studio_open(bake(gltf, "{'bounces':0}"));
    const Vec3 pond = {3, 0, 0};
    assert_color(studio_above(&studio, pond, "'view':'lightmap'"), vec3_splat(0.4f), 0.02f);
    assert_color(studio_above(&studio, pond, "'view':'albedo','exposure':9,'tonemap':'filmic'"),
                 ((Vec3){0, 0.4f, 0.8f}), 0.02f);
    studio_above(&studio, pond, "'view':'normals'");
    assert_color(stored_pixel(&studio), ((Vec3){0.4f, 0.8f, 0.4f}), 0.02f);
    studio_above(&studio, pond, "'view':'depth'");
    assert_color(stored_pixel(&studio), vec3_splat(0.8f), 0.02f);
    const Vec3 valid = studio_above(&studio, pond, "'view':'validity'");
    ck_assert_float_gt(valid.y, 3 * valid.x + 0.01f);
    studio_close(&studio);
}
END_TEST

START_TEST(glass_shows_what_is_behind_it_in_its_tint) {
    GltfBuilder *gltf = sunlit_floor();
    add_sheet(gltf, "Pane", 0, 0.2, (GltfMaterial){.color = {1, 0.5f, 0}});
    gltf_set(gltf, "materials/1/extensions", "{'KHR_materials_transmission':{'transmissionFactor':1}}");
    Studio studio = studio_open(bake(gltf, "{'bounces':0,'objects':{'Pane':{'cast_shadows':false}}}"));
    assert_color(studio_above(&studio, ORIGIN, ""), ((Vec3){0.48f, 0.24f, 0}), 0.02f);
    assert_color(studio_above(&studio, ORIGIN, "'view':'albedo'"), ((Vec3){1, 0.875f, 0.75f}), 0.02f);
    studio_close(&studio);
}
END_TEST

// The transmission texture is 0 all over.
START_TEST(the_frame_of_a_pane_is_drawn_as_a_solid) {
    const ByteImage cyan = {1, 1, (uint8_t[]){0, 255, 255, 255}};
    GltfBuilder *gltf = sunlit_floor();
    add_sheet(gltf, "Frame", 0, 0.2, (GltfMaterial){.color = {1, 1, 0.5f}, .color_texture = {&cyan}});
    gltf_set(gltf, "materials/1/extensions",
             "{'KHR_materials_transmission':{'transmissionFactor':1,'transmissionTexture':{'index':0}}}");
    Studio studio = studio_open(bake(gltf, "{'bounces':0}"));
    assert_color(studio_above(&studio, ORIGIN, ""), ((Vec3){0, 0.5f, 0.25f}), 0.02f);
    assert_color(studio_above(&studio, ORIGIN, "'view':'albedo'"), ((Vec3){0, 1, 0.5f}), 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(an_unlit_material_is_drawn_as_it_is) {
    GltfBuilder *gltf = sunlit_floor();
    const Vec3 paint = {0.1f, 0.2f, 0.4f}, sign = {3, 0, 0};
    add_sheet(gltf, "Sign", 3, 0, (GltfMaterial){.color = paint});
    gltf_set(gltf, "materials/1/extensions", "{'KHR_materials_unlit':{}}");
    Studio studio = studio_open(bake(gltf, "{'light_mode':'realtime','exposure':3}"));
    assert_color(studio_above(&studio, sign, "'exposure':100"), paint, 0.02f);
    assert_color(studio_above(&studio, sign, "'exposure':'auto','tonemap':'filmic'"), paint, 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(only_the_finest_level_of_detail_is_drawn) {
    GltfBuilder *gltf = sunlit_floor();
    add_sheet(gltf, "Rock_LOD1", 0, 0.205, (GltfMaterial){.color = {1, 0, 0}});
    add_sheet(gltf, "Rock_LOD0", 0, 0.2, (GltfMaterial){.color = {0, 1, 0}});
    add_sheet(gltf, "Slab", 1, 0.2, (GltfMaterial){.color = {0, 0, 1}});
    Studio studio = studio_open(bake(gltf, "{'light_mode':'realtime'}"));
    assert_color(studio_above(&studio, ORIGIN, ""), ((Vec3){0, 0.5f, 0}), 0.02f);
    assert_color(studio_above(&studio, (Vec3){1, 0, 0}, ""), ((Vec3){0, 0, 0.5f}), 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(hidden_nodes_and_hulls_are_not_drawn) {
    GltfBuilder *gltf = sunlit_floor();
    add_sheet(gltf, "Spare", 0, 0.2, (GltfMaterial){.color = {1, 0, 0}});
    gltf_set(gltf, "nodes/2/extensions", "{'KHR_node_visibility':{'visible':false}}");
    add_sheet(gltf, "UCX_Floor_00", 0, 0.3, (GltfMaterial){.color = {0, 1, 0}});
    Studio studio = studio_open(bake(gltf, "{'light_mode':'realtime'}"));
    assert_color(studio_above(&studio, ORIGIN, ""), vec3_splat(0.5f), 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(a_double_sided_back_shows_the_texel_of_its_front) {
    GltfBuilder *gltf = sunlit_floor();
    add_sheet(gltf, "Awning", 0, 1, (GltfMaterial){.color = {1, 1, 1}, .double_sided = true});
    Studio studio =
        studio_open(bake(gltf, "{'directional':'dominant','objects':{'Awning':{'sides':'front'}}}"));
    assert_color(studio_look(&studio, (Vec3){0, 0.5f, 0}, UP, ""), vec3_splat(0.5f), 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(back_faces_are_red_where_culled_and_blue_where_drawn) {
    GltfBuilder *gltf = sunlit_floor();
    int leaf = gltf_material(gltf, (GltfMaterial){.double_sided = true});
    gltf_object(gltf, gltf_flip(gltf_floor(0.3f, 0.2f)), 0, (GltfNode){0});
    gltf_object(gltf, gltf_flip(gltf_floor(0.3f, 0.2f)), leaf,
                (GltfNode){.name = "Leaf", .translation = {1, 0, 0}});
    gltf_object(gltf, gltf_merge(gltf_flip(gltf_floor(0.3f, 0.2f)), gltf_floor(0.3f, 0.2f)), 0,
                (GltfNode){.translation = {-1, 0, 0}});
    Studio studio = studio_open(bake(gltf, "{'objects':{'Leaf':{'static':false}}}"));
    const Vec3 wanted[] = {{0.6f, 0.6f, 0.6f}, {0.95f, 0.15f, 0.1f}, {0.2f, 0.35f, 0.95f}};
    for (int i = 0; i < 3; i++) {
        studio_above(&studio, (Vec3){(float)i - 1, 0, 0}, "'view':'back_faces'");
        assert_color(stored_pixel(&studio), wanted[i], 0.03f);
    }
    studio_close(&studio);
}
END_TEST

static int count_red_pixels(Studio *studio, const char *camera) {
    char *members = alloc_printf("'view':'lights','width':101,'height':101,'camera':%s", camera);
    studio_draw(studio, members);
    free(members);
    int count = 0;
    for (size_t i = 0; i < (size_t)101 * 101; i++)
        count += studio_pixel(studio, i).x == 1 && studio_pixel(studio, i).y == 0;
    return count;
}

START_TEST(a_light_is_a_disc_and_a_hidden_one_a_ring) {
    GltfBuilder *gltf = sunlit_floor();
    gltf_light(gltf,
               (GltfLight){.type = "point", .intensity = 1, .color = {0.5f, 0, 0}, .position = {0, -0.1, 0}});
    Studio studio = studio_open(bake(gltf, "{}"));
    // A disc of radius 2.5 covers 21 pixels, and its hole 9.
    ck_assert_int_eq(count_red_pixels(&studio, "{'position':[0,-2,2],'target':[0,-0.1,0]}"), 21);
    ck_assert_int_eq(count_red_pixels(&studio, "{'position':[0,2,2],'target':[0,-0.1,0]}"), 12);
    ck_assert_int_eq(count_red_pixels(&studio, "{'position':[0,2,2],'target':[0,4,4]}"), 0);
    studio_close(&studio);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, blended_surfaces_are_in_every_view);
    tcase_add_test(tests, glass_shows_what_is_behind_it_in_its_tint);
    tcase_add_test(tests, the_frame_of_a_pane_is_drawn_as_a_solid);
    tcase_add_test(tests, an_unlit_material_is_drawn_as_it_is);
    tcase_add_test(tests, only_the_finest_level_of_detail_is_drawn);
    tcase_add_test(tests, hidden_nodes_and_hulls_are_not_drawn);
    tcase_add_test(tests, a_double_sided_back_shows_the_texel_of_its_front);
    tcase_add_test(tests, back_faces_are_red_where_culled_and_blue_where_drawn);
    tcase_add_test(tests, a_light_is_a_disc_and_a_hidden_one_a_ring);
}
