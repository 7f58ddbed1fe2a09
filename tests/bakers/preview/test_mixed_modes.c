// What each kind of light draws on static and dynamic objects.
#include "protocol/alloc.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

typedef struct Mode {
    const char *name, *request;
} Mode;

enum { INDIRECT, SHADOWMASK, DISTANCE, SUBTRACTIVE, MODE_COUNT };
static const Mode MODES[MODE_COUNT] = {
    {"baked_indirect", ""}, {"shadowmask", ""}, {"shadowmask", "'shadow_distance':100"}, {"subtractive", ""}};

static Studio open_corner(const char *light_mode, const char *mixed_mode) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.6f, 0.6f, 0.6f}});
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){-2, 0, -2}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0}), grey, (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){-0.4f, 0, -0.4f}, (Vec3){0.4f, 0.8f, 0.4f}), grey, (GltfNode){0});
    gltf_light(
        gltf, (GltfLight){
                  .type = "directional", .intensity = 1, .color = {1, 0, 0}, .direction = {0.5f, -1, -0.5f}});
    gltf_light(
        gltf,
        (GltfLight){.type = "point", .intensity = 2, .range = 6, .color = {0, 0, 1}, .position = {1, 2, 1}});
    gltf_light(
        gltf,
        (GltfLight){
            .type = "spot", .intensity = 3, .outer_cone = 0.7f, .color = {0, 0, 1}, .position = {-1, 2, 0}});
    return studio_open(
        bake(gltf,
             "{'texels_per_unit':32,'samples':8,'exposure':1.5,'light_mode':'%s','mixed_mode':'%s',"
             "'lights':{'Panel':{'type':'rectangle','position':[0,2.5,1],'size':0.5,'intensity':2,'color':[0,"
             "0,1]}}}",
             light_mode, mixed_mode));
}

// The mean absolute difference over the mean, in squares of 4 x 4 pixels.
static float picture_difference(Studio *studio, Studio *reference, const char *members) {
    char *request = alloc_printf("'camera':{'position':[1.5,3,3],'target':[0,0.3,-0.3]}%s%s",
                                 members[0] ? "," : "", members);
    studio_draw(studio, request);
    studio_draw(reference, request);
    free(request);
    const size_t width = studio->picture.image.width, height = studio->picture.image.height;
    float differences[12 * 9] = {0}, difference = 0, total = 0;
    for (size_t i = 0; i < width * height; i++) {
        float want = vec3_dot(studio_pixel(reference, i), vec3_splat(1));
        differences[i / width / 4 * (width / 4) + i % width / 4] +=
            vec3_dot(studio_pixel(studio, i), vec3_splat(1)) - want;
        total += want;
    }
    for (size_t i = 0; i < COUNT_OF(differences); i++)
        difference += fabsf(differences[i]);
    ck_assert_float_gt(total, 100);
    return difference / total;
}

START_TEST(every_mixed_mode_gives_the_baked_picture) {
    Studio baked = open_corner("baked", "shadowmask"), mixed = open_corner("mixed", MODES[_i].name);
    ck_assert_float_lt(picture_difference(&mixed, &baked, MODES[_i].request), 0.03f);
    ck_assert_float_lt(picture_difference(&mixed, &baked, "'fade_distance':4.5"), 0.03f);
    ck_assert_float_lt(picture_difference(&mixed, &baked, "'lighting_buffer':'log8'"), 0.03f);
    studio_close(&mixed);
    studio_close(&baked);
}
END_TEST

START_TEST(recolouring_changes_direct_light_and_not_bounce) {
    const Vec3 sunlit = {1.2f, 0, -1.5f};
    Studio studio = open_corner("mixed", MODES[_i].name);
    const float bounce = 0.6f * baked_at(studio.baked, sunlit, UP).x,
                direct = 1.5f * 0.6f / sqrtf(1.5f) / PI_F;
    ck_assert_float_gt(bounce, 0.003f);
    const Vec3 before = studio_above(&studio, sunlit, MODES[_i].request);
    assert_color(before, ((Vec3){bounce + direct, 0, before.z}), 0.02f);
    Light lights[4];
    memcpy(lights, preview_scene(studio.preview)->lights, sizeof lights);
    lights[0].color = (Vec3){0, 1, 0};
    studio.shot = (PreviewShot){.lights = lights, .light_count = COUNT_OF(lights)};
    assert_color(studio_above(&studio, sunlit, MODES[_i].request), ((Vec3){bounce, direct, before.z}), 0.02f);
    // Beyond the cross-fade all light is as it was baked.
    assert_color(studio_above(&studio, sunlit, "'fade_distance':0.4"), before, 0.02f);
    studio_close(&studio);
}
END_TEST

// Under a sun of 0.5 and a sky of 0.1, high above a white floor: a static roof around x = -3 and a dynamic
// one, node 0, around x = 3. Node 1 is a dynamic tile at x = 0.
static Studio open_roofs(const char *mixed_mode, const char *probes) {
    GltfBuilder *gltf = gltf_create();
    int white = gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}}),
        black = gltf_material(gltf, (GltfMaterial){0});
    gltf_object(gltf, gltf_floor(1, 0), black, (GltfNode){.name = "MovingRoof", .translation = {3, 30, 0}});
    gltf_object(gltf, gltf_floor(0.1f, 0), white, (GltfNode){.name = "MovingTile", .translation = {0, 1, 0}});
    gltf_object(gltf, gltf_floor(1, 0), black, (GltfNode){.translation = {-3, 31, 0}});
    gltf_object(gltf, gltf_floor(5, 0), white, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 0.5f * PI_F, .color = {1, 1, 1}});
    return studio_open(bake(gltf,
                            "{'texels_per_unit':4,'samples':64,'bounces':0,'light_mode':'mixed','mixed_mode':"
                            "'%s','shadow_color':[0,0,0],"
                            "'environment':{'color':[0.1,0.1,0.1]},'objects':{'Moving*':{'static':false}}%s}",
                            mixed_mode, probes));
}

static const char PROBES[] = ",'probes':{'positions':[[-3,1,0],[0,1,0],[3,1,0]]}";
static const Vec3 LIT = {0.6f, 0.6f, 0.6f}, SHADED = {0.1f, 0.1f, 0.1f};

static NodeMove move_to(uint32_t node, double x, double y) {
    return (NodeMove){node, {{{1, 0, 0, x}, {0, 1, 0, y}, {0, 0, 1, 0}}}};
}

START_TEST(static_objects_get_each_shadow_once) {
    Studio studio = open_roofs(MODES[_i].name, "");
    const char *request = MODES[_i].request;
    assert_color(studio_above(&studio, (Vec3){1, 0, 0}, request), LIT, 0.03f);
    assert_color(studio_above(&studio, (Vec3){-3, 0, 0}, request), SHADED, 0.05f);
    assert_color(studio_above(&studio, (Vec3){3, 0, 0}, request), SHADED, 0.05f);
    // Beyond the shadow distance only stored shadows are left.
    assert_color(studio_above(&studio, (Vec3){3, 0, 0}, "'shadow_distance':0.3"), LIT, 0.03f);
    assert_color(studio_above(&studio, (Vec3){-3, 0, 0}, "'shadow_distance':0.3"),
                 _i == INDIRECT ? LIT : SHADED, 0.05f);
    const NodeMove under_the_other = move_to(0, -3, 30);
    studio.shot = (PreviewShot){.moves = &under_the_other, .move_count = 1};
    assert_color(studio_above(&studio, (Vec3){-3, 0, 0}, request), SHADED, 0.05f);
    assert_color(studio_above(&studio, (Vec3){3, 0, 0}, request), LIT, 0.03f);
    studio_close(&studio);
}
END_TEST

START_TEST(dynamic_objects_get_probes_and_shadows) {
    const int mode = _i % MODE_COUNT;
    const bool has_probes = _i >= MODE_COUNT;
    Studio studio = open_roofs(MODES[mode].name, has_probes ? PROBES : "");
    const char *request = MODES[mode].request;
    assert_color(studio_above(&studio, (Vec3){0, 1, 0}, request), LIT, 0.03f);
    NodeMove move = move_to(1, 3, 1);
    studio.shot = (PreviewShot){.moves = &move, .move_count = 1};
    assert_color(studio_above(&studio, (Vec3){3, 1, 0}, request), SHADED, 0.05f);
    move = move_to(1, -3, 1);
    assert_color(studio_above(&studio, (Vec3){-3, 1, 0}, request), SHADED, 0.05f);
    // In the sun, halfway between a shaded probe and a lit one.
    move = move_to(1, -1.5, 1);
    const bool reads_probes = has_probes && (mode == SHADOWMASK || mode == SUBTRACTIVE);
    assert_color(studio_above(&studio, (Vec3){-1.5f, 1, 0}, request), reads_probes ? vec3_splat(0.35f) : LIT,
                 0.03f);
    studio_close(&studio);
}
END_TEST

START_TEST(relit_light_replaces_the_stored_and_makes_lights_realtime) {
    Studio studio = open_roofs("subtractive", PROBES);
    const Vec3 probes[3][9] = {[1] = {{0, 0.2f / 0.282095f, 0}}};
    const Relit relit = {.colors = &(ColorImage){1, 1, &(Vec3){0.2f, 0, 0}}, .probes = probes};
    ck_assert_uint_eq(studio.baked->page_count, 1);
    studio.shot.relit = &relit;
    assert_color(studio_above(&studio, (Vec3){1, 0, 0}, ""), ((Vec3){0.7f, 0.5f, 0.5f}), 0.02f);
    assert_color(studio_above(&studio, (Vec3){-3, 0, 0}, ""), ((Vec3){0.2f, 0, 0}), 0.02f);
    assert_color(studio_above(&studio, (Vec3){0, 1, 0}, ""), ((Vec3){0.5f, 0.7f, 0.5f}), 0.02f);
    studio_close(&studio);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_mixed_mode_gives_the_baked_picture, 0, MODE_COUNT);
    tcase_add_loop_test(tests, recolouring_changes_direct_light_and_not_bounce, 0, SUBTRACTIVE);
    tcase_add_loop_test(tests, static_objects_get_each_shadow_once, 0, MODE_COUNT);
    tcase_add_loop_test(tests, dynamic_objects_get_probes_and_shadows, 0, 2 * MODE_COUNT);
    tcase_add_test(tests, relit_light_replaces_the_stored_and_makes_lights_realtime);
}
