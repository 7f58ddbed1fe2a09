// Materials, stored formats, views and cameras.
#include "protocol/alloc.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

static const Vec3 ORIGIN = {0, 0, 0};

// A white floor, which is node and material 0. The sun would give 0.5 to a surface that faced it.
static GltfBuilder *sunlit_floor(Vec3 direction) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}}),
                (GltfNode){.name = "Floor"});
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = 0.5f * PI_F,
                                 .color = {1, 1, 1},
                                 .direction = direction});
    return gltf;
}

static void assert_bytes(const Studio *studio, Vec3 want) {
    for (int channel = 0; channel < 3; channel++)
        ck_assert_float_eq_tol(studio->picture.image.pixels[channel], vec3_axis(want, channel), 2);
}

START_TEST(normal_maps_work_with_each_kind_of_light) {
    static const char *const SETTINGS[] = {
        "'light_mode':'realtime'", "'directional':'specular'", "'directional':'specular','axes':'unity'",
        "'directional':'dominant'", "'directional':'dominant','axes':'unity'"};
    // The floor's u runs along +x and its v along +z, so the map's normal leans to +x and -z.
    const ByteImage map = {1, 1, (uint8_t[]){189, 173, 229, 255}};
    const Vec3 normal = {0.48f, 0.8f, -0.36f}, to_sun = {0.36f, 0.8f, -0.48f};
    GltfBuilder *gltf = gltf_create();
    int material = gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}, .color_texture = {&map}});
    gltf_set(gltf, "materials/0/pbrMetallicRoughness/baseColorTexture", NULL);
    gltf_set(gltf, "materials/0/normalTexture", "{'index':0}");
    gltf_object(gltf, gltf_flip(gltf_quad((Vec3){-1, 0, -1}, (Vec3){2, 0, 0}, (Vec3){0, 0, 2})), material,
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = 0.5f * PI_F,
                                 .color = {1, 1, 1},
                                 .direction = vec3_scale(to_sun, -1)});
    Studio studio = studio_open(bake(gltf, "{%s}", SETTINGS[_i]));
    const float cosine = vec3_dot(normal, to_sun);
    assert_color(studio_above(&studio, ORIGIN, ""),
                 vec3_splat(_i < 3 ? 0.5f * cosine : 0.4f * (cosine + 1) / 1.8f), 0.02f);
    studio_above(&studio, ORIGIN, "'view':'normals'");
    assert_bytes(&studio, (Vec3){189, 229, 82});
    studio_close(&studio);
}
END_TEST

START_TEST(smooth_surfaces_have_a_highlight) {
    GltfBuilder *gltf = sunlit_floor(ORIGIN);
    gltf_set(gltf, "materials/0/pbrMetallicRoughness/roughnessFactor", "0.5");
    Studio studio = studio_open(bake(gltf, "{'light_mode':'realtime'}"));
    assert_color(studio_above(&studio, ORIGIN, ""), vec3_splat(0.5f + 0.5f * 0.25f * 0.252f), 0.015f);
    assert_color(studio_look(&studio, (Vec3){3, 1, 0}, ORIGIN, ""), vec3_splat(0.5f), 0.015f);
    studio_above(&studio, ORIGIN, "'view':'specular_power'");
    assert_bytes(&studio, vec3_splat(255 * 30.0f / 128));
    studio_close(&studio);
}
END_TEST

START_TEST(a_realtime_light_shines_through_its_cookie) {
    Studio studio = studio_open(bake(sunlit_floor(ORIGIN), "{'light_mode':'realtime'}"));
    Light sun = preview_scene(studio.preview)->lights[0];
    const ByteImage halves = {2, 1, (uint8_t[]){255, 0, 0, 255, 0, 255, 0, 255}};
    sun.cookie = (SceneTexture){.image = &halves, .nearest = true, .transform = {{1, 0, 0}, {0, 1, 0}}};
    studio.shot = (PreviewShot){.lights = &sun, .light_count = 1};
    assert_color(studio_above(&studio, vec3_scale(sun.right, -1), ""), ((Vec3){0.5f, 0, 0}), 0.02f);
    assert_color(studio_above(&studio, sun.right, ""), ((Vec3){0, 0.5f, 0}), 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(a_morphed_mesh_is_drawn_and_follows_its_parent) {
    GltfBuilder *gltf = sunlit_floor(ORIGIN);
    int red = gltf_material(gltf, (GltfMaterial){.color = {1, 0, 0}});
    int parent = gltf_node(gltf, GLTF_NONE, (GltfNode){0});
    gltf_add_child(gltf, parent,
                   gltf_object(gltf, gltf_floor(0.2f, 0), red, (GltfNode){.translation = {0, 0.2, 0}}));
    gltf_set(gltf, "meshes/1/primitives/0/targets", "[{'POSITION':0}]");
    gltf_set(gltf, "nodes/3/extras", "{'kiln':{'static':false}}");
    Studio studio = studio_open(bake(gltf, "{'light_mode':'realtime'}"));
    ck_assert_uint_eq(preview_scene(studio.preview)->dynamic_surface_count, 1);
    assert_color(studio_above(&studio, ORIGIN, ""), ((Vec3){0.5f, 0, 0}), 0.02f);
    const NodeMove mirrored = {(uint32_t)parent, {{{-1, 0, 0, 1}, {0, 1, 0, 0}, {0, 0, 1, 0}}}};
    studio.shot = (PreviewShot){.moves = &mirrored, .move_count = 1};
    assert_color(studio_above(&studio, ORIGIN, ""), vec3_splat(0.5f), 0.02f);
    assert_color(studio_above(&studio, (Vec3){1, 0, 0}, ""), ((Vec3){0.5f, 0, 0}), 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(transparent_surfaces_blend_and_backs_are_not_drawn) {
    GltfBuilder *gltf = sunlit_floor(ORIGIN);
    int red =
        gltf_material(gltf, (GltfMaterial){.color = {1, 0, 0}, .transparency = 0.5f, .alpha_mode = "BLEND"});
    int green = gltf_material(
        gltf, (GltfMaterial){.emission = {0, 0.4f, 0}, .transparency = 0.5f, .alpha_mode = "BLEND"});
    gltf_object(gltf, gltf_floor(1, 0.2f), red, (GltfNode){.name = "Pane"});
    gltf_object(gltf, gltf_floor(1, 0.1f), green, (GltfNode){.name = "Pane"});
    gltf_object(gltf, gltf_flip(gltf_floor(1, 0.3f)), 0, (GltfNode){.name = "Pane"});
    Studio studio = studio_open(
        bake(gltf, "{'light_mode':'realtime','objects':{'Pane':{'static':false,'cast_shadows':false}}}"));
    assert_color(studio_above(&studio, ORIGIN, ""), ((Vec3){0.375f, 0.225f, 0.125f}), 0.02f);
    studio_close(&studio);
}
END_TEST

START_TEST(the_sky_is_the_background_under_exposure_and_the_curve) {
    Studio studio = studio_open(bake(sunlit_floor(ORIGIN), "{'environment':{'color':[0.1,0.2,1]}}"));
    const Vec3 high = {0, 2, 0};
    assert_color(studio_look(&studio, UP, high, "'exposure':2"), ((Vec3){0.2f, 0.4f, 1}), 0.02f);
    assert_color(studio_look(&studio, UP, high, "'tonemap':'filmic'"), ((Vec3){0.1f, 0.2f, 0.75f}), 0.02f);
    ck_assert_float_eq_tol(luminance(studio_above(&studio, ORIGIN, "'exposure':'auto'")), 0.22f, 0.01f);
    studio_close(&studio);
}
END_TEST

START_TEST(every_output_decodes_to_the_masters_light) {
    GltfBuilder *gltf = sunlit_floor((Vec3){0.6f, -0.8f, 0});
    gltf_light(
        gltf,
        (GltfLight){
            .name = "Lamp", .type = "point", .intensity = 4, .color = {1, 0.5f, 0}, .position = {0, 3, 0}});
    Studio studio = studio_open(bake(
        gltf, "{'texels_per_unit':4,'directional':'dominant','lights':{'Lamp':{'mode':'mixed'}},'outputs':["
              "{'platform':'ps4'},{'platform':'ps4','quality':'high'},{'platform':'ios','quality':'low'},{'"
              "platform':'ios'},"
              "{'platform':'ios','quality':'high'},{'platform':'tvos'},{'platform':'android','quality':'low'}"
              ",{'platform':'android','quality':'high'},"
              "{'encoding':'hdr','container':'dds'},{'encoding':'dldr','compression':'dxt1'},{'encoding':'"
              "rgbm','color_space':'gamma','container':'png'}]}"));
    const Vec3 master = studio_above(&studio, ORIGIN, "");
    assert_color(master, ((Vec3){0.541f, 0.471f, 0.4f}), 0.02f);
    for (uint32_t i = 0; i < studio.baked->settings.outputs.count; i++) {
        char members[32];
        snprintf(members, sizeof members, "'output':%u", i);
        assert_color(studio_above(&studio, ORIGIN, members), master, 0.1f);
    }
    ck_assert(!studio_try(&studio, "'output':11"));
    ck_assert_str_eq(studio.error.field, "output");
    studio_close(&studio);
}
END_TEST

START_TEST(unity_axes_give_the_same_picture) {
    Studio studios[2];
    for (int i = 0; i < 2; i++) {
        GltfBuilder *gltf = sunlit_floor((Vec3){1, -1, 0.3f});
        gltf_object(gltf, gltf_box((Vec3){-1, 0, -1}, (Vec3){0, 1, 0}), 0, (GltfNode){0});
        gltf_object(gltf, gltf_sphere(0.4f, 8, 8), 0,
                    (GltfNode){.name = "Ball", .translation = {1, 0.5, 0.5}});
        studios[i] = studio_open(bake(gltf,
                                      "{'directional':'dominant','probes':{'spacing':2},'objects':{'Ball':{'"
                                      "static':false}},'axes':'%s'}",
                                      i ? "unity" : "gltf"));
        studio_draw(&studios[i], "'camera':{'position':[2,3,3],'target':[0,0,0]}");
    }
    for (size_t i = 0; i < (size_t)48 * 36; i++)
        assert_color(studio_pixel(&studios[1], i), studio_pixel(&studios[0], i), 0.05f);
    studio_close(&studios[0]);
    studio_close(&studios[1]);
}
END_TEST

static bool is_red(Vec3 color) {
    return color.x > 4 * color.y;
}

START_TEST(views_explain_the_bake) {
    GltfBuilder *gltf = sunlit_floor(ORIGIN);
    gltf_object(gltf, gltf_box((Vec3){-1.9f, -1, -0.5f}, (Vec3){-0.9f, 1, 0.5f}), 0,
                (GltfNode){.name = "Dense"});
    for (int i = 0; i < 4; i++)
        gltf_light(gltf, (GltfLight){
                             .type = "point", .intensity = 0.001f, .range = 0.5f, .position = {1.5, 0.2, 0}});
    Studio studio = studio_open(
        bake(gltf, "{'texels_per_unit':8,'light_mode':'mixed','directional':'dominant','bounces':0,"
                   "'environment':{'color':[0.1,0.1,0.1]},'probes':{'positions':[[1,20,0]]},'objects':{'"
                   "Dense':{'scale':4}}}"));
    const Vec3 open = {0.5f, 0, 1.5f}, overlapped = {1.5f, 0, 0}, buried = {-1.05f, 0, 0},
               top = {-1.4f, 1, 0};
    assert_color(studio_above(&studio, top, "'view':'lightmap'"), vec3_splat(0.1f), 0.03f);
    assert_color(studio_above(&studio, open, "'view':'lighting'"), vec3_splat(0.5f), 0.02f);
    assert_color(studio_above(&studio, open, "'view':'probes'"), vec3_splat(0.04f), 0.05f);
    assert_color(studio_look(&studio, (Vec3){1, 20, 1}, (Vec3){1, 20, 0}, "'view':'probes'"),
                 vec3_splat(0.1f), 0.05f);
    ck_assert(is_red(studio_above(&studio, overlapped, "'view':'overlap'")) &&
              !is_red(studio_above(&studio, open, "'view':'overlap'")));
    ck_assert(is_red(studio_above(&studio, buried, "'view':'validity'")) &&
              !is_red(studio_above(&studio, open, "'view':'validity'")));
    ck_assert(is_red(studio_above(&studio, top, "'view':'density'")) &&
              !is_red(studio_above(&studio, open, "'view':'density'")));
    const Vec3 chart = vec3_normalize(studio_above(&studio, open, "'view':'charts'"));
    assert_color(vec3_normalize(studio_above(&studio, overlapped, "'view':'charts'")), chart, 0.08f);
    ck_assert_float_lt(vec3_dot(vec3_normalize(studio_above(&studio, top, "'view':'charts'")), chart),
                       0.999f);
    studio_above(&studio, open, "'view':'shadowmask'");
    const int channel = preview_scene(studio.preview)->lights[0].channel;
    assert_bytes(&studio, channel == 3 ? vec3_splat(64)
                                       : vec3_scale((Vec3){channel == 0, channel == 1, channel == 2}, 191));
    studio_above(&studio, top, "'view':'direction'");
    ck_assert_float_eq_tol(studio.picture.image.pixels[1], 212.5f, 4);
    studio_above(&studio, open, "'view':'depth'");
    assert_bytes(&studio, vec3_splat(255));
    studio_close(&studio);
}
END_TEST

START_TEST(the_automatic_camera_stands_in_a_closed_room) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
    const GltfNode far_out = {.translation = {20000, 0, 0}};
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){-3, 0, -3}, (Vec3){3, 3, 3})), grey, far_out);
    gltf_object(gltf, gltf_box((Vec3){-3.2f, -0.2f, -3.2f}, (Vec3){3.2f, 3.2f, 3.2f}), grey, far_out);
    gltf_light(gltf,
               (GltfLight){.type = "point", .intensity = 10, .color = {1, 1, 1}, .position = {20000, 2, 0}});
    Studio studio = studio_open(bake(gltf, "{'texels_per_unit':3}"));
    studio_draw(&studio, "");
    const double *eye = studio.picture.camera.position;
    ck_assert(fabs(eye[0] - 20000) < 3 && eye[1] > 0 && eye[1] < 3 && fabs(eye[2]) < 3);
    for (size_t i = 0; i < (size_t)48 * 36; i++)
        ck_assert_float_gt(studio_pixel(&studio, i).x, 0.01f);
    studio_close(&studio);
}
END_TEST

START_TEST(a_scenes_camera_is_used_and_reported) {
    GltfBuilder *gltf = sunlit_floor(ORIGIN);
    gltf_append(gltf, "cameras",
                _i ? "{'type':'orthographic','orthographic':{'xmag':1,'ymag':1}}"
                   : "{'type':'perspective','perspective':{'yfov':0.5}}");
    gltf_node(gltf, GLTF_NONE,
              (GltfNode){.name = "Eye", .translation = {0, 3, 0}, .rotation = {-1, 0, 0, 1}});
    gltf_set(gltf, "nodes/2/camera", "0");
    Studio studio = studio_open(bake(gltf, "{}"));
    const char *const requests[] = {"", "'camera':{'node':'Eye'}", "'camera':{'node':2}"};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        studio_draw(&studio, requests[i]);
        const PreviewCamera *camera = &studio.picture.camera;
        ck_assert(camera->position[1] == 3 && fabs(camera->target[1]) < 1e-4 && camera->up[2] < -0.99);
        ck_assert(_i ? camera->orthographic_height == 2 : fabsf(camera->fov - 28.648f) < 0.01f);
        assert_color(studio_pixel(&studio, 0), vec3_splat(0.5f), 0.02f);
    }
    ck_assert(!studio_try(&studio, "'camera':{'node':'Ear'}") && strstr(studio.error.message, "Ear"));
    ck_assert(!studio_try(&studio, "'camera':{'node':3}"));
    studio_close(&studio);
}
END_TEST

START_TEST(edges_are_smoothed_alike_on_any_pool) {
    const char *request =
        "'width':67,'height':45,'tonemap':'filmic','camera':{'position':[3,4,5],'target':[0,0,0]}";
    Studio studio = studio_open(bake(
        sunlit_floor(ORIGIN), _i ? "{'light_mode':'realtime','objects':{'Floor':{'static':false}}}" : "{}"));
    uint8_t serial[67 * 45 * 4];
    studio_draw(&studio, request);
    memcpy(serial, studio.picture.image.pixels, sizeof serial);
    int partial = 0;
    for (size_t i = 0; i < sizeof serial; i += 4)
        partial += serial[i] > 20 && serial[i] < 175;
    ck_assert_int_gt(partial, 30);
    studio.pool = pool_create(3);
    studio_draw(&studio, request);
    ck_assert_mem_eq(studio.picture.image.pixels, serial, sizeof serial);
    pool_destroy(studio.pool);
    studio_close(&studio);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, normal_maps_work_with_each_kind_of_light, 0, 5);
    tcase_add_test(tests, smooth_surfaces_have_a_highlight);
    tcase_add_test(tests, a_realtime_light_shines_through_its_cookie);
    tcase_add_test(tests, a_morphed_mesh_is_drawn_and_follows_its_parent);
    tcase_add_test(tests, transparent_surfaces_blend_and_backs_are_not_drawn);
    tcase_add_test(tests, the_sky_is_the_background_under_exposure_and_the_curve);
    tcase_add_test(tests, every_output_decodes_to_the_masters_light);
    tcase_add_test(tests, unity_axes_give_the_same_picture);
    tcase_add_test(tests, views_explain_the_bake);
    tcase_add_test(tests, the_automatic_camera_stands_in_a_closed_room);
    tcase_add_loop_test(tests, a_scenes_camera_is_used_and_reported, 0, 2);
    tcase_add_loop_test(tests, edges_are_smoothed_alike_on_any_pool, 0, 2);
}
