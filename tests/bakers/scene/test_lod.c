#include "tests/bakers/scene/checks.h"

static int add_ball(GltfBuilder *gltf, const char *name, float radius, double x) {
    return gltf_object(gltf, gltf_sphere(radius, 4, 6), GLTF_NONE,
                       (GltfNode){name, .translation = {x, 0, 0}});
}

// Two digits for each surface: its group and its level.
static void expect_levels(const SceneFixture *fixture, const char *wanted) {
    ck_assert_msg(fixture->scene, "%s", fixture->error.message);
    Buffer text = {0};
    for (uint32_t i = 0; i < fixture->scene->surface_count; i++) {
        const Surface *surface = &fixture->scene->surfaces[i];
        buffer_printf(&text, "%s%u%u", i ? " " : "", surface->lod_group, surface->lod_level);
        ck_assert(surface->lightmapped && surface->casts_shadows);
    }
    ck_assert_str_eq((const char *)text.data, wanted);
    buffer_free(&text);
}

static const struct {
    const char *names[4];
    double places[4];
    const char *levels;
} NAMED[] = {
    {{"Rock_LOD0", "Rock_LOD1", "rock_lod2", "Rock"}, {0}, "10 11 12 00"},
    {{"Rock_LOD1", "Rock_LOD2", "Bush_LOD3", "RockLOD0"}, {0}, "10 11 00 00"},
    {{"Rock_LOD0.001", "Rock_LOD1.002", "Rock_LOD0.002", "Rock_LOD1.001"}, {0, 0, 9, 9}, "10 11 20 21"},
    {{"Rock_LOD0", "Rock_LOD0", "Rock_LOD1", "Rock_LOD1"}, {0, 0.3, 0.3, 0}, "10 20 21 11"},
    {{"Rock_LOD0", "Rock_LOD1", "Rock_LOD1", "Rock_LOD2"}, {0, 0, 1.5, 9}, "10 11 00 00"},
    {{"Rock.001_LOD0", "Rock_LOD1 (3)", "LOD0", "LOD1"}, {0, 0, 9, 9}, "10 11 20 21"},
    {{"Tree_LOD0", "Tree_LOD0.001", "Tree_LOD1", "Tree_LOD"}, {0}, "10 10 11 00"},
    {{"Rock_LOD0", "Rock_LOD1", "Rock_LOD2", "Bush_LOD1"}, {0, 1.5, 9, 0}, "10 11 12 00"},
    {{"Rock", "Rock_LOD1", "Rock.001", "Rock_LOD1.001"}, {0, 0, 9, 9}, "10 11 20 21"},
    {{"Rock", "Rock_LOD1", "Rock.001", "Rocks"}, {0, 0, 9, 0}, "10 11 00 00"},
};

START_TEST(named_levels_are_grouped_where_they_share_a_place) {
    GltfBuilder *gltf = gltf_create();
    for (int i = 0; i < 4; i++)
        add_ball(gltf, NAMED[_i].names[i], 1 + 0.01f * (float)i, NAMED[_i].places[i]);
    SceneFixture *fixture = fixture_of(gltf);
    expect_levels(fixture, NAMED[_i].levels);
    fixture_free(fixture);
}
END_TEST

START_TEST(the_name_may_be_a_parents_or_a_meshs) {
    GltfBuilder *gltf = gltf_create();
    int walls = add_ball(gltf, "Walls", 2, 0), door = add_ball(gltf, "Door_LOD0", 0.2f, 2);
    add_ball(gltf, NULL, 2, 0);
    gltf_set(gltf, "meshes/2/name", "'House_LOD1'");
    int house = gltf_node(gltf, GLTF_NONE, (GltfNode){.name = "House_LOD0"});
    gltf_add_child(gltf, house, walls);
    gltf_add_child(gltf, house, door);
    SceneFixture *fixture = fixture_of(gltf);
    expect_levels(fixture, "10 10 11");
    fixture_free(fixture);
}
END_TEST

START_TEST(the_finest_static_level_casts_the_shadows) {
    GltfBuilder *gltf = gltf_create();
    add_ball(gltf, "Rock_LOD0", 1, 0);
    add_ball(gltf, "Rock_LOD1", 1, 0);
    add_ball(gltf, "Rock_LOD2", 1, 0);
    SceneFixture *fixture = fixture_with(gltf, "{'objects': {'Rock_LOD0': {'static': false}}}");
    expect_levels(fixture, "10 11");
    fixture_free(fixture);
}
END_TEST

// Nodes 0 and 1 stand at 11 and 15, and both list node 2. The first also lists node 3, which has a place.
static GltfBuilder *listed_levels(const char *first_ids) {
    GltfBuilder *gltf = gltf_create();
    add_ball(gltf, "Near", 1, 1);
    add_ball(gltf, "Far", 1, 5);
    gltf_append(gltf, "nodes", "{'mesh': 0}");
    gltf_append(gltf, "nodes", "{'mesh': 0, 'translation': [1.5, 0, 0]}");
    gltf_append(gltf, "nodes", "{'children': [0, 1], 'translation': [10, 0, 0]}");
    gltf_set(gltf, "nodes/0/extensions/MSFT_lod/ids", first_ids);
    gltf_set(gltf, "nodes/1/extensions/MSFT_lod/ids", "[2]");
    gltf_set(gltf, "scenes", "[{'nodes': [4]}]");
    gltf_set(gltf, "extensionsRequired", "['MSFT_lod']");
    return gltf;
}

START_TEST(listed_levels_take_the_place_and_the_settings_of_the_finest) {
    SceneFixture *fixture = fixture_with(listed_levels("[2, 3]"), "{'objects': {'Far': {'sides': 'both'}}}");
    expect_levels(fixture, "10 20 11 12 21");
    const double places[] = {11, 15, 11, 11.5, 15};
    for (int i = 0; i < 5; i++) {
        const Surface *surface = &fixture->scene->surfaces[i];
        ck_assert_double_eq(surface->to_world.m[0][3], places[i]);
        ck_assert_int_eq(surface->sides, places[i] == 15 ? SIDES_BOTH : SIDES_AUTO);
    }
    fixture_free(fixture);
}
END_TEST

START_TEST(a_level_that_does_not_exist_is_refused) {
    SceneFixture *fixture = fixture_with(listed_levels("[9]"), "{}");
    ck_assert(!fixture->scene);
    ASSERT_CONTAINS(fixture->error.message, "node 0 \"Near\": MSFT_lod");
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, named_levels_are_grouped_where_they_share_a_place, 0, COUNT_OF(NAMED));
    tcase_add_test(tests, the_name_may_be_a_parents_or_a_meshs);
    tcase_add_test(tests, the_finest_static_level_casts_the_shadows);
    tcase_add_test(tests, listed_levels_take_the_place_and_the_settings_of_the_finest);
    tcase_add_test(tests, a_level_that_does_not_exist_is_refused);
}
