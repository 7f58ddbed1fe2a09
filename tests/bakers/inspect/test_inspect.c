// Right bakes pass, whatever their settings, and a damaged lightmap is found and named.
#include "bakers/inspect/inspect.h"
#include "bakers/preview/loaded.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

enum { FLOOR, CRATE }; // their nodes, and their surfaces

static GltfBuilder *yard(void) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.6f, 0.6f, 0.6f}});
    gltf_set(gltf, "materials/0/name", "'Concrete'");
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){.name = "Floor", .translation = {100, 0, 0}});
    gltf_object(gltf, gltf_box((Vec3){-0.5f, -0.1f, -0.5f}, (Vec3){0.5f, 1, 0.5f}), grey,
                (GltfNode){.name = "Crate", .translation = {100, 0, 0}});
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = 6,
                                 .color = {1, 0.9f, 0.7f},
                                 .direction = {0.6f, -0.7f, 0.2f}});
    gltf_light(gltf,
               (GltfLight){.type = "point", .intensity = 2, .color = {1, 1, 1}, .position = {101.3, 1, 1}});
    return gltf;
}

static Studio bake_finely(GltfBuilder *gltf, const char *members) {
    return studio_open(bake(gltf,
                            "{'texels_per_unit':8,'samples':32,'denoise':true,'stitch':true,'environment':{'"
                            "color':[0.2,0.3,0.5]}%s}",
                            members));
}

static cJSON *inspect(Studio *studio) {
    cJSON *report = inspect_bake(studio->preview, &(InspectRequest){.places = 400, .max_share = 0.005f},
                                 studio->pool, &studio->error);
    ck_assert_msg(report, "%s", studio->error.message);
    return report;
}

static void assert_nothing_is_off(Studio *studio) {
    cJSON *report = inspect(studio);
    ck_assert_msg(json_number(report, "share", 1) == 0, "%s", json_text(report));
    ck_assert(cJSON_IsTrue(json_get(report, "passed")) && json_number(report, "places", 0) == 400);
    cJSON_Delete(report);
    studio_close(studio);
}

START_TEST(a_right_bake_has_nothing_off) {
    static const char *const SETTINGS[] = {"",
                                           ",'exposure':8,'indirect':4,'albedo_boost':3",
                                           ",'light_mode':'mixed','mixed_mode':'shadowmask'",
                                           ",'light_mode':'mixed','mixed_mode':'baked_indirect'",
                                           ",'light_mode':'mixed','mixed_mode':'subtractive'",
                                           ",'light_mode':'realtime'",
                                           ",'directional':'dominant'",
                                           ",'directional':'specular','axes':'unity'",
                                           ",'ao':{'distance':0,'direct':4,'indirect':4}"};
    Studio studio = bake_finely(yard(), SETTINGS[_i]);
    assert_nothing_is_off(&studio);
}
END_TEST

START_TEST(blur_round_a_pole_thinner_than_a_texel_is_forgiven) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_sphere(1, 12, 10), GLTF_NONE, (GltfNode){.scale = {0.03, 0.6, 0.03}});
    gltf_light(
        gltf,
        (GltfLight){.type = "directional", .intensity = 3, .color = {1, 1, 1}, .direction = {1, -0.2f, 0}});
    Studio studio = studio_open(bake(gltf, "{'texels_per_unit':12,'stitch':true,'denoise':true}"));
    assert_nothing_is_off(&studio);
}
END_TEST

START_TEST(grass_with_upward_normals_may_take_the_sun_from_behind) {
    GltfBuilder *gltf = gltf_create();
    GltfShape blade = gltf_quad((Vec3){-0.5f, 0, 0}, (Vec3){1, 0, 0}, (Vec3){0, 1, 0});
    for (uint32_t i = 0; i < blade.vertex_count; i++)
        blade.normals[i] = (Vec3){0, 1, 0};
    gltf_object(gltf, blade, gltf_material(gltf, (GltfMaterial){.alpha_mode = "MASK", .double_sided = true}),
                (GltfNode){0});
    gltf_light(gltf,
               (GltfLight){
                   .type = "directional", .intensity = 3, .color = {1, 1, 1}, .direction = {0, -0.8f, 0.6f}});
    Studio studio = studio_open(bake(gltf, "{'texels_per_unit':8}"));
    assert_nothing_is_off(&studio);
}
END_TEST

START_TEST(no_viewer_stands_in_a_double_sided_wall) {
    GltfBuilder *gltf = yard();
    gltf_object(gltf, gltf_box((Vec3){-2, 0.1f, -1.6f}, (Vec3){2, 2, -1.4f}),
                gltf_material(gltf, (GltfMaterial){.double_sided = true}),
                (GltfNode){.translation = {100, 0, 0}});
    gltf_light(gltf,
               (GltfLight){.type = "point", .intensity = 5, .color = {1, 1, 1}, .position = {100, 1, -1.45}});
    Studio studio = bake_finely(gltf, "");
    assert_nothing_is_off(&studio);
}
END_TEST

// Multiplies the texels of one surface, and those that its lookups touch.
static void damage(Studio *studio, uint32_t surface, Vec3 factor) {
    const Body *body = &studio->preview->statics.bodies[surface];
    const ColorImage *page = &studio->preview->pages.items[body->page].color;
    bool *done = NEW_ARRAY(bool, (size_t)page->width * page->height);
    for (uint32_t i = 0; i < body->surface->geometry->triangle_count * 4 * 10000; i++) {
        const float u = (float)(i / 4 % 100) / 99, v = (float)(i / 400 % 100) / 99 * (1 - u);
        const Vec2 uv = body_page_uv(body, i / 40000, u, v);
        const size_t x = (size_t)(uv.x * (float)page->width + (i & 1 ? 0.49f : -0.49f)),
                     y = (size_t)(uv.y * (float)page->height + (i & 2 ? 0.49f : -0.49f)),
                     texel = y * page->width + x;
        page->pixels[texel] = done[texel] ? page->pixels[texel] : vec3_mul(page->pixels[texel], factor);
        done[texel] = true;
    }
    free(done);
}

static Vec3 read_triple(const cJSON *object, const char *key) {
    float numbers[3];
    for (int i = 0; i < 3; i++)
        numbers[i] = (float)cJSON_GetArrayItem(json_get(object, key), i)->valuedouble;
    return vec3_load(numbers);
}

START_TEST(a_damaged_surface_is_named_and_its_camera_shows_it) {
    static const Vec3 FACTORS[] = {{0, 0, 0}, {0.25f, 0.25f, 0.25f}, {3, 3, 3}, {1, 1, 6}};
    Studio studio = bake_finely(yard(), ",'exposure':0.1");
    damage(&studio, CRATE, FACTORS[_i]);
    cJSON *report = inspect(&studio);
    const cJSON *found = json_get(report, "surfaces")->child;
    ck_assert(cJSON_IsFalse(json_get(report, "passed")) && json_number(report, "surface_count", 0) == 1);
    ck_assert_str_eq(json_string(found, "object", ""), "Crate");
    ck_assert_str_eq(json_string(found, "material", ""), "Concrete");
    ck_assert_str_eq(json_string(found, "fault", ""), _i < 2 ? "too_dark" : "too_bright");
    ck_assert_double_gt(json_number(found, "share", 0), 0.15);
    const Vec3 value = read_triple(found, "value"), position = read_triple(found, "position");
    assert_color(value, vec3_mul(read_triple(found, "reference"), FACTORS[_i]), 0.15f);
    ck_assert(fabsf(position.x - 100) < 0.51f && fabsf(position.z) < 0.51f);
    const cJSON *camera = json_get(found, "camera");
    assert_color(studio_look(&studio, read_triple(camera, "position"), read_triple(camera, "target"),
                             "'view':'lightmap'"),
                 value, 0.05f);
    cJSON_Delete(report);
    studio_close(&studio);
}
END_TEST

START_TEST(what_no_viewer_sees_does_not_count) {
    GltfBuilder *gltf = yard();
    gltf_object(gltf, gltf_box((Vec3){-0.4f, 0.1f, -0.4f}, (Vec3){0.4f, 0.2f, 0.4f}), 0,
                (GltfNode){.translation = {100, 0, 0}});
    gltf_light(gltf,
               (GltfLight){.type = "point", .intensity = 1, .color = {1, 1, 1}, .position = {100, 0.9, 0}});
    Studio studio = bake_finely(gltf, "");
    damage(&studio, CRATE + 1, vec3_splat(0));
    assert_nothing_is_off(&studio);
}
END_TEST

START_TEST(a_closed_room_is_entered_by_its_lamp_or_its_emitter) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){-1, 0, -1}, (Vec3){1, 2, 1})), grey, (GltfNode){0});
    if (_i)
        gltf_object(gltf, gltf_flip(gltf_floor(0.2f, 1.99f)),
                    gltf_material(gltf, (GltfMaterial){.emission = {9, 9, 9}}), (GltfNode){0});
    else
        gltf_light(gltf,
                   (GltfLight){.type = "point", .intensity = 1, .color = {1, 1, 1}, .position = {0, 1, 0}});
    Studio studio = bake_finely(gltf, "");
    damage(&studio, 0, vec3_splat(0));
    cJSON *report = inspect(&studio);
    ck_assert_double_gt(json_number(report, "share", 0), 0.98);
    cJSON_Delete(report);
    studio_close(&studio);
}
END_TEST

START_TEST(a_room_is_entered_through_a_small_skylight) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
    // The walls face inwards, and the ceiling stops 10 cm short of one.
    GltfShape shell = gltf_quad((Vec3){-2, 2.5f, -2}, (Vec3){4, 0, 0}, (Vec3){0, 0, 3.9f});
    const Vec3 corners[] = {{-2, 0, -2}, {2, 0, -2}, {2, 0, 2}, {-2, 0, 2}};
    for (int i = 0; i < 4; i++)
        shell = gltf_merge(
            shell, gltf_quad(corners[i], vec3_sub(corners[(i + 1) % 4], corners[i]), (Vec3){0, 2.5f, 0}));
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){.name = "Floor"});
    gltf_object(gltf, shell, grey, (GltfNode){0});
    gltf_light(
        gltf,
        (GltfLight){.type = "directional", .intensity = 100, .color = {1, 1, 1}, .direction = {0, -1, 0}});
    Studio studio = bake_finely(gltf, "");
    damage(&studio, FLOOR, vec3_splat(0));
    cJSON *report = inspect(&studio);
    const cJSON *found = json_get(report, "surfaces")->child;
    ck_assert_str_eq(json_string(found, "object", ""), "Floor");
    ck_assert_double_gt(json_number(found, "share", 0), 0.1);
    cJSON_Delete(report);
    studio_close(&studio);
}
END_TEST

START_TEST(a_back_is_held_against_its_own_light_on_any_pool) {
    GltfBuilder *gltf = yard();
    int cloth = gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}, .double_sided = true});
    gltf_object(gltf, gltf_flip(gltf_floor(0.7f, 2)), cloth,
                (GltfNode){.name = "Awning", .translation = {99, 0, 0}});
    Studio studio = bake_finely(gltf, ",'objects':{'Awning':{'sides':'front'}}");
    cJSON *report = inspect(&studio);
    const cJSON *found = json_get(report, "surfaces")->child;
    ck_assert_str_eq(json_string(found, "object", ""), "Awning");
    ck_assert_str_eq(json_string(found, "side", ""), "back");
    ck_assert_float_eq_tol(read_triple(found, "reference").x, 0.2f + 6 * 0.742f / PI_F, 0.03f);
    studio.pool = pool_create(3);
    cJSON *again = inspect(&studio);
    ck_assert(cJSON_Compare(report, again, true));
    pool_destroy(studio.pool);
    cJSON_Delete(again);
    cJSON_Delete(report);
    studio_close(&studio);
}
END_TEST

START_TEST(a_bake_that_cannot_be_seen_does_not_pass) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){-1, 0, -1}, (Vec3){1, 2, 1})), GLTF_NONE, (GltfNode){0});
    Studio studio = bake_finely(gltf, "");
    cJSON *report = inspect(&studio);
    ck_assert(cJSON_IsFalse(json_get(report, "passed")) && json_number(report, "places", 1) == 0);
    cJSON_Delete(report);
    studio_close(&studio);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_right_bake_has_nothing_off, 0, 9);
    tcase_add_test(tests, blur_round_a_pole_thinner_than_a_texel_is_forgiven);
    tcase_add_test(tests, grass_with_upward_normals_may_take_the_sun_from_behind);
    tcase_add_test(tests, no_viewer_stands_in_a_double_sided_wall);
    tcase_add_loop_test(tests, a_damaged_surface_is_named_and_its_camera_shows_it, 0, 4);
    tcase_add_test(tests, what_no_viewer_sees_does_not_count);
    tcase_add_loop_test(tests, a_closed_room_is_entered_by_its_lamp_or_its_emitter, 0, 2);
    tcase_add_test(tests, a_room_is_entered_through_a_small_skylight);
    tcase_add_test(tests, a_back_is_held_against_its_own_light_on_any_pool);
    tcase_add_test(tests, a_bake_that_cannot_be_seen_does_not_pass);
}
