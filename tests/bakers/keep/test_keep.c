// What counts as unchanged, and what becomes of a base that does not fit.
#include "protocol/alloc.h"
#include "tests/bakers/keep/kept.h"

#define PLAIN "{'texels_per_unit': 8, 'atlas_size': 128}"
enum { MOST_NODES = 4 };

// A bit for each of the first nodes that is in `next` as it was in `base`. Frees both.
static unsigned still_nodes(LaidOut base, LaidOut next) {
    uint64_t before[MOST_NODES], after[MOST_NODES];
    digest_nodes(&base, before, MOST_NODES);
    digest_nodes(&next, after, MOST_NODES);
    unsigned still = 0;
    for (int i = 0; i < MOST_NODES; i++)
        still |= (unsigned)(before[i] && before[i] == after[i]) << i;
    laid_out_free(&base);
    laid_out_free(&next);
    return still;
}

static bool is_same_file(const LaidOut *a, const LaidOut *b) {
    return a->file.size == b->file.size && memcmp(a->file.data, b->file.data, a->file.size) == 0;
}

// A ground with a shading that varies, a second layer on part of it and a triangle without an area.
static GltfShape rough_ground(float half_side) {
    GltfShape ground =
        gltf_merge(gltf_floor(half_side, 0), gltf_quad((Vec3){-2, 0, 2}, (Vec3){3, 0, 0}, (Vec3){0, 0, -4}));
    ground = gltf_merge(ground, gltf_quad((Vec3){-half_side, 0, -half_side}, (Vec3){half_side, 0, half_side},
                                          (Vec3){half_side, 0, half_side}));
    for (uint32_t i = 0; i < ground.vertex_count; i++)
        ground.normals[i] = vec3_normalize((Vec3){0.01f * (float)i, 1, 0.02f * (float)(i % 3)});
    return ground;
}

static GltfBuilder *yard(float half_side, double hut_x) {
    GltfBuilder *gltf = gltf_create();
    const int canvas = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}, .double_sided = true});
    gltf_object(gltf, rough_ground(half_side), canvas, (GltfNode){.name = "Ground"});
    gltf_object(gltf, hut(), GLTF_NONE, (GltfNode){.name = "Hut", .translation = {hut_x}});
    const int stall = gltf_mesh(gltf, gltf_floor(1, 2.5f), canvas);
    gltf_add_primitive(gltf, stall, gltf_box((Vec3){0, 0, 0}, (Vec3){0.2f, 2.5f, 0.2f}), canvas);
    gltf_node(gltf, stall, (GltfNode){.name = "Stall", .translation = {0, 0, 2.5}});
    return gltf;
}

// Floor cuts, split primitives, covered parts and a backdrop.
START_TEST(what_remeshing_did_is_kept_though_its_cause_has_gone) {
    const char *settings = (const char *[]){PLAIN, "{'texels_per_unit': 8, 'atlas_size': 48}",
                                            "{'atlas_size': 128}", "{'atlas_size': 256}"}[_i];
    const float half_side = _i == 3 ? 400 : 4;
    LaidOut base = lay_out(yard(half_side, 0), settings, NULL),
            same = lay_out(yard(half_side, 0), settings, &base);
    ck_assert(is_same_file(&base, &same));
    ck_assert(cJSON_Compare(base.manifest, same.manifest, true));
    const LaidOut moved = lay_out(yard(half_side, 30), settings, &same);
    ck_assert_uint_eq(still_nodes(base, lay_out(yard(half_side, 30), settings, NULL)) & 1, 0);
    ck_assert_uint_eq(still_nodes(same, moved), 7);
}
END_TEST

START_TEST(a_kept_mesh_takes_its_other_attributes_from_the_new_file) {
    LaidOut laid[2];
    for (int i = 0; i < 2; i++) {
        GltfBuilder *gltf = gltf_create();
        GltfShape ground = gltf_floor(4, 0);
        ground.colors = NEW_ARRAY(Vec4, ground.vertex_count);
        for (uint32_t k = 0; k < ground.vertex_count; k++)
            ground.colors[k] =
                (Vec4){0.5f + (i ? ground.positions[k].x : ground.positions[k].z) / 8, 0, 0, 1};
        gltf_object(gltf, ground, GLTF_NONE, (GltfNode){0});
        gltf_object(gltf, hut(), GLTF_NONE, (GltfNode){0});
        laid[i] = lay_out(gltf, PLAIN, i ? &laid[0] : NULL);
    }
    const Limits limits = limits_default();
    Buffer text = {0};
    json_print(laid[1].manifest, false, &text);
    BaseLayout *read =
        base_layout_read(buffer_bytes(&text), buffer_bytes(&laid[1].file), NULL, &limits, &laid[1].error);
    const Geometry *ground = &read->scene->geometries[0];
    ck_assert_uint_gt(ground->triangle_count, 2);
    for (uint32_t i = 0; i < ground->vertex_count; i++)
        ck_assert_float_eq_tol(ground->colors[i].x, 0.5f + ground->positions[i].x / 8, 1e-5f);
    base_layout_free(read);
    buffer_free(&text);
    ck_assert_uint_eq(still_nodes(laid[0], laid[1]), 3);
}
END_TEST

typedef enum Change {
    NO_CHANGE,
    OWN_UVS,
    OTHER_UVS,
    NORMALS,
    MORE_TRIANGLES,
    FEWER_TRIANGLES,
    TWO_SIDES,
    FLIPPED
} Change;

static GltfBuilder *signboard(Change change) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){.name = "Floor"});
    GltfShape sign = gltf_merge(gltf_floor(1, 2), gltf_floor(0.5f, 2.5f));
    if (change == OWN_UVS || change == OTHER_UVS)
        sign.lightmap_uvs = NEW_ARRAY(Vec2, sign.vertex_count);
    for (uint32_t i = 0; sign.lightmap_uvs && i < sign.vertex_count; i++)
        sign.lightmap_uvs[i] = (Vec2){0.4f * sign.uvs[i].x + (i < 4 ? 0 : 0.5f),
                                      sign.uvs[i].y * (change == OWN_UVS ? 0.4f : 0.9f)};
    if (change == NORMALS)
        sign.normals[0] = vec3_normalize((Vec3){1, 1, 0});
    sign.triangle_count -= change == FEWER_TRIANGLES;
    sign = change == MORE_TRIANGLES ? gltf_merge(sign, gltf_floor(0.1f, 2.2f)) : sign;
    gltf_object(gltf, change == FLIPPED ? gltf_flip(sign) : sign,
                gltf_material(gltf, (GltfMaterial){.double_sided = change == TWO_SIDES}),
                (GltfNode){.name = "Sign"});
    return gltf;
}

// None of these changes the mesh's bounds.
START_TEST(a_changed_mesh_is_laid_out_again) {
    const LaidOut base = lay_out(signboard(_i == OTHER_UVS ? OWN_UVS : NO_CHANGE), PLAIN, NULL);
    const LaidOut next = lay_out(signboard((Change)_i), PLAIN, &base);
    LaidOut again = lay_out(signboard((Change)_i), PLAIN, &next);
    ck_assert(is_same_file(&next, &again));
    laid_out_free(&again);
    ck_assert_uint_eq(still_nodes(base, next), _i == NO_CHANGE ? 3 : 1);
}
END_TEST

START_TEST(the_bases_own_scene_keeps_its_layout) {
    const LaidOut base = lay_out(yard(4, 0), PLAIN, NULL);
    const LaidOut next = laid_out_create((LayoutTrial){buffer_bytes(&base.file), PLAIN, &base, false});
    // The ground takes two pages. Its child is a fourth node of that scene, and is compared as one.
    cJSON *entry;
    cJSON_ArrayForEach (entry, json_get(base.manifest, "surfaces"))
        cJSON_DeleteItemFromObject(entry, "split_from");
    ck_assert_uint_eq(still_nodes(base, next), 15);
}
END_TEST

static GltfBuilder *crates(const char *const *names, const double *places, int count) {
    GltfBuilder *gltf = gltf_create();
    const int crate = gltf_mesh(gltf, box_of_side(1), GLTF_NONE);
    for (int i = 0; i < count; i++)
        gltf_node(gltf, crate, (GltfNode){names[i], .translation = {places[i]}});
    return gltf;
}

START_TEST(instances_are_told_apart) {
    static const struct {
        const char *before[3], *after[3];
        double places[3];
        int count;
    } CASES[] = {{{"A", "B", "C"}, {"A", "B", "C"}, {4, 2, 0}, 3}, // swapped, by name
                 {{"A", "B", "C"}, {"X", "Y", "C"}, {0, 2, 4}, 3}, // renamed, by place
                 {{NULL}, {NULL}, {4.5, 6.5, 8.5}, 3},             // all moved, by order
                 {{"A", "A", "A"}, {"A", "A"}, {0.3, 2.3}, 2}};    // moved, and one gone, by distance
    const LaidOut base = lay_out(crates(CASES[_i].before, (double[]){0, 2, 4}, 3), PLAIN, NULL);
    const LaidOut next = lay_out(crates(CASES[_i].after, CASES[_i].places, CASES[_i].count), PLAIN, &base);
    ck_assert_uint_eq(still_nodes(base, next), (1u << CASES[_i].count) - 1);
}
END_TEST

START_TEST(a_new_instance_shares_its_mesh_and_takes_a_removed_ones_room) {
    const char *names[] = {"A", "B", "C", "D"};
    const double places[] = {0, 2, 4, 6};
    LaidOut three = lay_out(crates(names, places, 3), PLAIN, NULL),
            two = lay_out(crates(names, places, 2), PLAIN, &three);
    LaidOut again = lay_out(crates(names, places, 3), PLAIN, &two),
            four = lay_out(crates(names, places, 4), PLAIN, &again);
    ck_assert_int_eq(count_pages(&again), 1);
    ck_assert(is_same_file(&three, &again));
    cJSON *json = cJSON_ParseWithLength((const char *)four.file.data + 20, four.file.size - 20);
    ck_assert_int_eq(cJSON_GetArraySize(json_get(json, "nodes")), 4);
    ck_assert_int_eq(cJSON_GetArraySize(json_get(json, "meshes")), 1);
    cJSON_Delete(json);
    ck_assert_uint_eq(still_nodes(three, two), 3);
    ck_assert_uint_eq(still_nodes(again, four), 7);
}
END_TEST

START_TEST(other_settings_give_a_new_layout_and_say_so) {
    static const char *const CASES[][2] = {
        {"{'texels_per_unit': 8, 'atlas_size': 64}", "`atlas_size`"},
        {"{'texels_per_unit': 8, 'atlas_size': 128, 'padding': 4}", "`padding`"},
        {"{'texels_per_unit': 8, 'atlas_size': 128, 'uvs': 'unwrap'}", "`uvs`"},
        {"{'texels_per_unit': 8, 'atlas_size': 128, 'square_pages': true}", "`square_pages`"},
        {"{'texels_per_unit': 9, 'atlas_size': 128}", "`texels_per_unit`"},
        {"{'texels_per_unit': 8, 'atlas_size': 128, 'unit_scale': 2}", "no object"}};
    LaidOut base = lay_out(signboard(NO_CHANGE), PLAIN, NULL);
    LaidOut next = lay_out(signboard(NO_CHANGE), CASES[_i][0], &base),
            fresh = lay_out(signboard(NO_CHANGE), CASES[_i][0], NULL);
    ck_assert_ptr_nonnull(warning_of(&next, "new_layout"));
    ck_assert_ptr_nonnull(strstr(warning_of(&next, "new_layout"), CASES[_i][1]));
    ck_assert(is_same_file(&next, &fresh));
    laid_out_free(&base);
    laid_out_free(&next);
    laid_out_free(&fresh);
}
END_TEST

static GltfBuilder *pebble_among(int boulders) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, box_of_side(0.1f), GLTF_NONE, (GltfNode){0});
    const int boulder = gltf_mesh(gltf, gltf_sphere(0.1f, 4, 6), GLTF_NONE);
    for (int i = 0; i < boulders; i++)
        gltf_node(gltf, boulder, (GltfNode){.translation = {0.3 * i, 0.2}});
    return gltf;
}

START_TEST(the_automatic_density_holds_until_the_scene_outgrows_it) {
    LaidOut base = lay_out(pebble_among(0), "{'atlas_size': 64}", NULL);
    LaidOut next = lay_out(pebble_among(_i ? 100 : 1), "{'atlas_size': 64}", &base);
    const bool holds =
        json_number(next.manifest, "texels_per_unit", 0) == json_number(base.manifest, "texels_per_unit", 1);
    ck_assert(holds == !_i && holds == !warning_of(&next, "new_layout"));
    ck_assert_uint_eq(still_nodes(base, next), holds);
}
END_TEST

static GltfBuilder *faults(const char *name, bool has_faults) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(3, 0), GLTF_NONE, (GltfNode){.name = "Floor"});
    if (!has_faults)
        return gltf;
    GltfShape overlapping = box_of_side(0.5f);
    overlapping.lightmap_uvs = memcpy(NEW_ARRAY(Vec2, overlapping.vertex_count), overlapping.uvs,
                                      overlapping.vertex_count * sizeof(Vec2));
    gltf_object(gltf, gltf_flip(overlapping), GLTF_NONE, (GltfNode){.name = name, .translation = {0, 0.1}});
    return gltf;
}

START_TEST(warnings_last_as_long_as_their_objects) {
    LaidOut base = lay_out(faults("Old", true), PLAIN, NULL),
            next = lay_out(faults("New", true), PLAIN, &base);
    LaidOut mended = lay_out(faults("New", false), PLAIN, &next);
    for (const char *const *code = (const char *const[]){"uv_overlap", "inside_out", NULL}; *code; code++) {
        ck_assert_ptr_nonnull(warning_of(&next, *code));
        ck_assert_ptr_nonnull(strstr(warning_of(&next, *code), "node \"New\""));
        ck_assert_ptr_null(warning_of(&mended, *code));
    }
    ck_assert_int_eq(cJSON_GetArraySize(json_get(next.manifest, "warnings")), 2);
    laid_out_free(&mended);
    ck_assert_uint_eq(still_nodes(base, next), 3);
}
END_TEST

START_TEST(a_damaged_base_is_refused) {
    static const char *const CASES[][4] = {
        {"", "format", "2", "not a manifest"},
        {"", "lightmaps", "7", "lacks"},
        {"", "texels_per_unit", "0", "lacks"},
        {"settings", "padding", "-1", "padding"},
        {"lightmaps/0", "width", "1e9", "impossible size"},
        {"surfaces/0", "node", "9", "do not fit"},
        {"surfaces/0", "node", "1", "do not fit"},
        {"surfaces/0", "lightmap", "1", "do not fit"},
        {"surfaces/0", "scale_offset", "[1, 1, 0]", "do not fit"},
        {"surfaces/0", "scale_offset", "[1, 1, 0, 1e8]", "off their pages"},
        {"surfaces/0", "scale_offset", "[0.9, 0.9, 0.05, 0.05]", "on each other"}};
    const char *names[] = {"A", "B"}, *const *damage = CASES[_i];
    LaidOut base = lay_out(crates(names, (double[]){0, 2}, 2), PLAIN, NULL);
    json_set(damage[0][0] ? gltf_find(base.manifest, damage[0]) : base.manifest, damage[1],
             cJSON_Parse(damage[2]));
    const LaidOut next = try_to_lay_out(crates(names, (double[]){0, 2}, 2), PLAIN, &base);
    ck_assert_ptr_null(next.manifest);
    ck_assert_str_eq(next.error.field, "base");
    ck_assert_msg(strstr(next.error.message, damage[3]), "%s", next.error.message);
    laid_out_free(&base);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, what_remeshing_did_is_kept_though_its_cause_has_gone, 0, 4);
    tcase_add_test(tests, a_kept_mesh_takes_its_other_attributes_from_the_new_file);
    tcase_add_loop_test(tests, a_changed_mesh_is_laid_out_again, NO_CHANGE, FLIPPED + 1);
    tcase_add_test(tests, the_bases_own_scene_keeps_its_layout);
    tcase_add_loop_test(tests, instances_are_told_apart, 0, 4);
    tcase_add_test(tests, a_new_instance_shares_its_mesh_and_takes_a_removed_ones_room);
    tcase_add_loop_test(tests, other_settings_give_a_new_layout_and_say_so, 0, 6);
    tcase_add_loop_test(tests, the_automatic_density_holds_until_the_scene_outgrows_it, 0, 2);
    tcase_add_test(tests, warnings_last_as_long_as_their_objects);
    tcase_add_loop_test(tests, a_damaged_base_is_refused, 0, 11);
}
