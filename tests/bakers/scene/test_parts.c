// The parts of a scene must load as the whole file does.
#include "bakers/scene/parts.h"
#include "tests/bakers/scene/checks.h"

static const ByteImage STRIPES = {3, 1, (uint8_t[]){255, 0, 0, 255, 0, 255, 0, 128, 0, 0, 255, 0}};
static const ByteImage DOT = {1, 1, (uint8_t[]){10, 20, 30, 255}};

// The floor's material has an emissive texture, but no emission.
static GltfBuilder *furnished_scene(Vec3 floor_color) {
    GltfBuilder *gltf = gltf_create();
    int lamp = gltf_light(
        gltf, (GltfLight){.type = "spot", .intensity = 3, .outer_cone = 0.5f, .position = {0.1, 2, 0}});
    int floor = gltf_material(gltf, (GltfMaterial){.color = floor_color,
                                                   .color_texture = {&STRIPES, .nearest = true},
                                                   .emission_texture = {&DOT}});
    gltf_object(gltf, gltf_floor(2, 0), floor, (GltfNode){.name = "Floor"});
    int ball = gltf_mesh(gltf, gltf_sphere(0.3f, 4, 6), GLTF_NONE);
    int arm = gltf_node(gltf, ball, (GltfNode){.rotation = {0.1, 0.2, 0.3, 0.9}, .scale = {-1, 1.0 / 3, 1}});
    gltf_add_child(gltf, arm, lamp);
    gltf_node(gltf, ball, (GltfNode){.name = "Rock_LOD0", .translation = {1, 0, 0}});
    int coarse = gltf_node(gltf, ball, (GltfNode){.name = "Rock_LOD1", .translation = {1, 0, 0}});
    gltf_add_child(gltf, coarse,
                   gltf_light(gltf, (GltfLight){.name = "Coarse", .type = "point", .intensity = 1}));
    gltf_append(gltf, "nodes",
                "{'name': 'Panel', 'translation': [0, 1.7, 0.3], 'extras': {'kiln': {'type': 'disc', "
                "'radius': 0.2}}}");
    return gltf;
}

static SceneOptions options_of(SceneFixture *fixture) {
    return (SceneOptions){&fixture->settings, &fixture->limits, true, .warnings = fixture->warnings};
}

// As in a bake, the split does not see the settings of lights and colours.
static SceneParts split(SceneFixture *whole, cJSON *placements) {
    ck_assert_msg(whole->scene, "%s", whole->error.message);
    Settings layout;
    Error error;
    cJSON *subset = settings_subset(&whole->settings, SCOPE_LAYOUT);
    ck_assert(settings_parse(subset, &layout, &error));
    SceneParts parts;
    ck_assert_msg(scene_split(&(SceneSource){.name = "scene.glb", .file = buffer_bytes(&whole->file)},
                              &(SceneOptions){.settings = &layout, .limits = &whole->limits}, placements,
                              &parts, &error),
                  "%s", error.message);
    settings_free(&layout);
    cJSON_Delete(subset);
    return parts;
}

static Scene *load_surfaces(SceneFixture *whole, const SceneParts *parts) {
    const SceneOptions options = options_of(whole);
    return scene_load_surfaces(buffer_bytes(&parts->geometry), buffer_bytes(&parts->materials), &options,
                               &whole->error);
}

#define ASSERT_SAME(member) ck_assert_mem_eq(&got->member, &want->member, sizeof want->member)
#define ASSERT_SAME_ARRAY(member, count)                                                 \
    do {                                                                                 \
        ck_assert_int_eq(!got->member, !want->member);                                   \
        if (want->member)                                                                \
            ck_assert_mem_eq(got->member, want->member, (count) * sizeof *want->member); \
    } while (0)

static void assert_same_texture(const SceneTexture *got, const SceneTexture *want) {
    ASSERT_SAME(nearest);
    ASSERT_SAME(transform);
    ck_assert_int_eq(!got->image, !want->image);
    if (want->image)
        ASSERT_SAME_ARRAY(image->pixels, (size_t)4 * want->image->width * want->image->height);
}

static void assert_same_geometry(const Geometry *got, const Geometry *want) {
    ASSERT_SAME(vertex_count);
    ASSERT_SAME(triangle_count);
    ASSERT_SAME_ARRAY(indices, (size_t)3 * want->triangle_count);
    ASSERT_SAME_ARRAY(positions, want->vertex_count);
    ASSERT_SAME_ARRAY(normals, want->vertex_count);
    ASSERT_SAME_ARRAY(base_color_uvs, want->vertex_count);
    ASSERT_SAME_ARRAY(emission_uvs, want->vertex_count);
    ASSERT_SAME(material->index);
    ASSERT_SAME(material->base_color);
    ASSERT_SAME(material->emission);
    assert_same_texture(&got->material->base_color_texture, &want->material->base_color_texture);
    assert_same_texture(&got->material->emission_texture, &want->material->emission_texture);
}

static void assert_same_surface(const Surface *got, const Surface *want) {
    ck_assert_str_eq(got->name, want->name);
    ASSERT_SAME(node);
    ASSERT_SAME(primitive);
    ASSERT_SAME(geometry);
    ASSERT_SAME(to_world);
    ASSERT_SAME(mirrored);
    ASSERT_SAME(lightmapped);
    ASSERT_SAME(casts_shadows);
    ASSERT_SAME(reception);
    ASSERT_SAME(density_scale);
    ASSERT_SAME(sides);
    ASSERT_SAME(lod_group);
    ASSERT_SAME(lod_level);
}

static void assert_same_light(const Light *got, const Light *want) {
    ck_assert_str_eq(got->name, want->name);
    ASSERT_SAME(node);
    ASSERT_SAME(type);
    ASSERT_SAME(position);
    ASSERT_SAME(direction);
    ASSERT_SAME(right);
    ASSERT_SAME(color);
    ASSERT_SAME(intensity);
    ASSERT_SAME(outer_cone);
    ASSERT_SAME(size);
}

static const struct {
    const char *settings;
    uint32_t lights;
    bool floor_emits;
} CASES[] = {
    {"{}", 2, false},
    {"{'materials': {'material 0': {'emission': [1, 2, 3], 'albedo': [0, 1, 0]}}, 'light_scale': 2,"
     " 'objects': {'Floor': {'scale': 0.5, 'sides': 'both'}, 'node 2': {'cast_shadows': false, 'receive': "
     "'probes'}},"
     " 'lights': {'Coarse': {'enabled': true}, 'node 0': {'color': [1, 0, 0]}, 'Sun': {'type': "
     "'directional'}}}",
     4, true},
};

START_TEST(the_parts_load_as_the_whole_does) {
    SceneFixture *whole = fixture_with(furnished_scene((Vec3){0.1f, 0.2f, 0.3f}), CASES[_i].settings);
    SceneParts parts = split(whole, NULL);
    Scene *unlit = load_surfaces(whole, &parts);
    ck_assert_msg(unlit, "%s", whole->error.message);
    ck_assert_uint_eq(unlit->light_count, 0);
    const SceneOptions options = options_of(whole);
    Scene *got = scene_load_lights(
        unlit, &(SceneSource){.name = "scene", .file = buffer_bytes(&parts.lights)}, &options, &whole->error);
    const Scene *want = whole->scene;
    ck_assert_msg(got, "%s", whole->error.message);
    ck_assert_uint_eq(got->light_count, CASES[_i].lights);
    ck_assert_int_eq(got->materials[0]->emission_texture.image != NULL, CASES[_i].floor_emits);
    ASSERT_SAME(geometry_count);
    ASSERT_SAME(surface_count);
    ASSERT_SAME(light_count);
    ASSERT_SAME(disabled_light_count);
    for (uint32_t i = 0; i < want->geometry_count; i++)
        assert_same_geometry(&got->geometries[i], &want->geometries[i]);
    for (uint32_t i = 0; i < want->surface_count; i++)
        assert_same_surface(&got->surfaces[i], &want->surfaces[i]);
    for (uint32_t i = 0; i < want->light_count; i++)
        assert_same_light(&got->lights[i], &want->lights[i]);
    scene_free(got);
    scene_free(unlit);
    scene_parts_free(&parts);
    fixture_free(whole);
}
END_TEST

START_TEST(placements_take_the_numbers_that_nodes_have_in_the_geometry) {
    SceneFixture *whole = fixture_with(furnished_scene((Vec3){1, 1, 1}), "{}");
    cJSON *placements = cJSON_Parse("[{\"node\": 4}, {\"node\": 1}]");
    SceneParts parts = split(whole, placements);
    ck_assert_int_eq(gltf_find(placements, "0/node")->valueint, 3);
    ck_assert_int_eq(gltf_find(placements, "1/node")->valueint, 0);
    cJSON_Delete(placements);
    scene_parts_free(&parts);
    fixture_free(whole);
}
END_TEST

static bool are_equal(const Buffer *first, const Buffer *second) {
    return first->size == second->size && memcmp(first->data, second->data, first->size) == 0;
}

START_TEST(a_colour_changes_only_the_materials) {
    SceneFixture *red = fixture_with(furnished_scene((Vec3){1, 0, 0}), "{}");
    SceneFixture *blue = fixture_with(furnished_scene((Vec3){0, 0, 1}), "{}");
    SceneParts first = split(red, NULL), second = split(blue, NULL);
    ck_assert(are_equal(&first.geometry, &second.geometry));
    ck_assert(are_equal(&first.lights, &second.lights));
    ck_assert(!are_equal(&first.materials, &second.materials));
    scene_parts_free(&first);
    scene_parts_free(&second);
    fixture_free(red);
    fixture_free(blue);
}
END_TEST

START_TEST(bad_coordinates_of_a_texture_that_is_never_read_refuse_nothing) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){.emission_texture = {&DOT}});
    gltf_set(gltf, "accessors/2/type", "'SCALAR'");
    SceneFixture *whole = fixture_with(gltf, "{}");
    SceneParts parts = split(whole, NULL);
    Scene *unlit = load_surfaces(whole, &parts);
    ck_assert_ptr_null(unlit->geometries[0].emission_uvs);
    scene_free(unlit);
    scene_parts_free(&parts);
    fixture_free(whole);
}
END_TEST

// In the blob of one quad.
static const struct {
    size_t offset;
    uint32_t word;
} DAMAGE[] = {
    {0, 2}, // geometries
    {0, UINT32_MAX},
    {4, UINT32_MAX},     // surfaces
    {8 + 4, 0x7FF80000}, // the transform: NaN
    {8 + 104, 1},        // the surface's geometry
    {8 + 108, 4},        // its sides
    {136, 3},            // vertices
    {136 + 4, 1u << 30}, // triangles
    {136 + 8, 2},        // the material
    {136 + 12, 0},       // the attributes
    {152, 4},            // an index
    {176, 0x7F800000},   // a position: infinite
    {176, 0x7E000000},   // and out of reach
};

START_TEST(a_damaged_geometry_is_refused) {
    SceneFixture *whole = fixture_with(floor_scene((GltfMaterial){0}), "{}");
    SceneParts parts = split(whole, NULL);
    memcpy(parts.geometry.data + DAMAGE[_i].offset, &DAMAGE[_i].word, sizeof(uint32_t));
    ck_assert_ptr_null(load_surfaces(whole, &parts));
    ck_assert_str_eq(whole->error.message, "scene: its stored geometry is malformed");
    scene_parts_free(&parts);
    fixture_free(whole);
}
END_TEST

START_TEST(a_geometry_that_is_cut_off_is_refused) {
    SceneFixture *whole = fixture_with(floor_scene((GltfMaterial){0}), "{}");
    SceneParts parts = split(whole, NULL);
    while (parts.geometry.size-- > 0)
        ck_assert_ptr_null(load_surfaces(whole, &parts));
    scene_parts_free(&parts);
    fixture_free(whole);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_parts_load_as_the_whole_does, 0, COUNT_OF(CASES));
    tcase_add_test(tests, placements_take_the_numbers_that_nodes_have_in_the_geometry);
    tcase_add_test(tests, a_colour_changes_only_the_materials);
    tcase_add_test(tests, bad_coordinates_of_a_texture_that_is_never_read_refuse_nothing);
    tcase_add_loop_test(tests, a_damaged_geometry_is_refused, 0, COUNT_OF(DAMAGE));
    tcase_add_test(tests, a_geometry_that_is_cut_off_is_refused);
}
