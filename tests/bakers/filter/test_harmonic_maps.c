// `sh`, `mono_sh` and `rnm`, read as a shader reads them.
#include "protocol/alloc.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

static const Vec3 ORIGIN = {0, 0, 0}, TO_SUN = {0.36f, 0.8f, -0.48f};
static const char *const KINDS[] = {"sh", "mono_sh", "rnm"};
static const char *const SH[] = {"sh-0", "shx-0", "shy-0", "shz-0"}, *const RNM[] = {"rnma-0", "rnmb-0",
                                                                                     "rnmc-0"};

static ColorImage read_exr(const Baked *baked, const char *stem, const char *group) {
    char name[64];
    snprintf(name, sizeof name, "%s%s.exr", stem, group);
    ColorImage image;
    ck_assert(image_decode_signed(baked_file(baked, name), 4096, &image, &(Error){0}));
    return image;
}

static Vec3 read_at(const Baked *baked, const char *stem, Vec3 point) {
    const ColorImage image = read_exr(baked, stem, "");
    const Vec3 value = bilinear(
        &image, baked_locate(baked, (const double[]){point.x, point.y, point.z}, UP, &(uint32_t){0}));
    free(image.pixels);
    return value;
}

static void assert_near(Vec3 got, Vec3 want, float tolerance) {
    ck_assert_msg(vec3_largest(vec3_abs(vec3_sub(got, want))) <= tolerance,
                  "(%g, %g, %g) is not (%g, %g, %g)", got.x, got.y, got.z, want.x, want.y, want.z);
}

// Its u runs along +x and its v along +z, so a normal map's x is +x and its y is -z.
static GltfShape floor_shape(void) {
    return gltf_flip(gltf_quad((Vec3){-1, 0, -1}, (Vec3){2, 0, 0}, (Vec3){0, 0, 2}));
}

// Material 0 has a normal map that leans to (0.28, 0.2, 0.94). The sun gives a light of 0.5 head on.
static GltfBuilder *sunlit(void) {
    GltfBuilder *gltf = gltf_create();
    const ByteImage map = {1, 1, (uint8_t[]){163, 153, 247, 255}};
    gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}, .color_texture = {&map}});
    gltf_set(gltf, "materials/0/pbrMetallicRoughness/baseColorTexture", NULL);
    gltf_set(gltf, "materials/0/normalTexture", "{'index':0}");
    gltf_light(gltf, (GltfLight){.name = "Sun",
                                 .type = "directional",
                                 .intensity = 0.5f * PI_F,
                                 .color = {1, 1, 1},
                                 .direction = vec3_scale(TO_SUN, -1)});
    return gltf;
}

static GltfBuilder *sunlit_floor(GltfShape shape) {
    GltfBuilder *gltf = sunlit();
    gltf_object(gltf, shape, 0, (GltfNode){.name = "Floor"});
    return gltf;
}

// The sun gives the floor 0.4, of which the constant takes a quarter from y.
START_TEST(a_fixed_constant_keeps_the_flat_light_and_its_slope) {
    Baked *baked = bake(sunlit_floor(floor_shape()), "{'directional': 'sh', 'sh_constant': 0.25}");
    const float expected[] = {0.1f, 0.18f, 0.3f, -0.24f};
    for (size_t i = 0; i < COUNT_OF(SH); i++)
        assert_near(read_at(baked, SH[i], ORIGIN), vec3_splat(expected[i]), 0.002f);
    baked_free(baked);
}
END_TEST

// However many lights there are, the axes are the sum of their intensities times their directions.
START_TEST(sh_holds_suns_exactly) {
    GltfBuilder *gltf = sunlit_floor(floor_shape());
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = PI_F,
                                 .color = {1, 0, 0},
                                 .direction = {0.96f, -0.28f, 0}});
    Baked *baked = bake(gltf, "{'directional': 'sh', 'exposure': 2, 'axes': '%s'}", _i ? "unity" : "gltf");
    const float mirror = _i ? -1 : 1;
    const Vec3 expected[] = {{0, 0, 0},
                             {-1.56f * mirror, 0.36f * mirror, 0.36f * mirror},
                             {1.36f, 0.8f, 0.8f},
                             {-0.48f, -0.48f, -0.48f}};
    for (size_t i = 0; i < COUNT_OF(SH); i++)
        assert_near(read_at(baked, SH[i], ORIGIN), expected[i], 0.003f);
    baked_free(baked);
}
END_TEST

// An even sky lights every normal alike. A black wall hides half of it, which leaves a slope of 1/2, less the
// 8% that lies in the lowest 7 degrees.
START_TEST(sh_holds_a_sky) {
    GltfBuilder *gltf = gltf_create();
    const int black = gltf_material(gltf, (GltfMaterial){0});
    gltf_object(gltf, floor_shape(), black, (GltfNode){0});
    if (_i)
        gltf_object(gltf, gltf_box((Vec3){-3, -1, -500}, (Vec3){-2, 500, 500}), black,
                    (GltfNode){.name = "Wall"});
    Baked *baked = bake(gltf,
                        "{'directional': 'sh', 'samples': 256, 'denoise': true, 'environment': {'color': [1, "
                        "1, 1]}, 'objects': {%s}}",
                        _i ? "'Wall': {'scale': 0}" : "");
    const float expected[] = {_i ? 0.5f : 1, _i ? 0.46f : 0, 0, 0};
    for (size_t i = 0; i < COUNT_OF(SH); i++)
        assert_near(read_at(baked, SH[i], ORIGIN), vec3_splat(expected[i]), 0.02f);
    baked_free(baked);
}
END_TEST

// `x` and `y` are the ways in which the normal map's axes run at that point.
static void assert_rnm(const Baked *baked, Vec3 point, Vec3 x, Vec3 y) {
    for (int i = 0; i < 3; i++) {
        const float turn = 2 * PI_F / 3 * (float)i;
        const float along = cosf(turn) * vec3_dot(x, TO_SUN) + sinf(turn) * vec3_dot(y, TO_SUN);
        assert_near(read_at(baked, RNM[i], point), vec3_splat(0.5f * (TO_SUN.y + along / sqrtf(2))), 0.003f);
    }
}

static const Vec3 EAST = {1, 0, 0}, WEST = {-1, 0, 0}, NORTH = {0, 0, -1}, SOUTH = {0, 0, 1};

START_TEST(rnm_follows_each_instance) {
    GltfBuilder *gltf = sunlit();
    const int mesh = gltf_mesh(gltf, floor_shape(), 0);
    gltf_node(gltf, mesh, (GltfNode){0});
    gltf_node(gltf, mesh, (GltfNode){.translation = {3, 0, 0}, .scale = {-1, 1, 0.5}});
    gltf_node(gltf, mesh, (GltfNode){.translation = {6, 0, 0}, .rotation = {0, sqrt(0.5), 0, sqrt(0.5)}});
    Baked *baked = bake(gltf, "{'directional': 'rnm'}");
    assert_rnm(baked, ORIGIN, EAST, NORTH);
    assert_rnm(baked, (Vec3){3, 0, 0}, WEST, NORTH);
    assert_rnm(baked, (Vec3){6, 0, 0}, NORTH, WEST);
    baked_free(baked);
}
END_TEST

static GltfShape mirror_u(GltfShape shape) {
    for (uint32_t i = 0; i < shape.vertex_count; i++)
        shape.uvs[i].x = 1 - shape.uvs[i].x;
    return shape;
}

START_TEST(rnm_takes_the_tangents_that_an_engine_would) {
    enum { MIRRORED, SECOND_SET, GIVEN, NONE };
    GltfShape shape = _i == MIRRORED ? mirror_u(floor_shape()) : floor_shape();
    if (_i == SECOND_SET) {
        shape.lightmap_uvs = NEW_ARRAY(Vec2, shape.vertex_count);
        for (uint32_t i = 0; i < shape.vertex_count; i++)
            shape.lightmap_uvs[i] = (Vec2){shape.uvs[i].y, shape.uvs[i].x};
    }
    GltfBuilder *gltf = sunlit_floor(shape);
    if (_i == SECOND_SET)
        gltf_set(gltf, "materials/0/normalTexture/texCoord", "1");
    if (_i == NONE)
        gltf_set(gltf, "meshes/0/primitives/0/attributes/TEXCOORD_0", NULL);
    if (_i == GIVEN) {
        const Vec4 tangent = {0, 0, 1, 1}, tangents[] = {tangent, tangent, tangent, tangent};
        char index[16];
        snprintf(index, sizeof index, "%d",
                 gltf_append(gltf, "accessors",
                             "{'bufferView': %d, 'componentType': 5126, 'count': 4, 'type': 'VEC4'}",
                             gltf_view(gltf, tangents, sizeof tangents)));
        gltf_set(gltf, "meshes/0/primitives/0/attributes/TANGENT", index);
    }
    Baked *baked = bake(gltf, "{'directional': 'rnm'}");
    const Vec3 frames[][2] = {[MIRRORED] = {WEST, NORTH},
                              [SECOND_SET] = {SOUTH, WEST},
                              [GIVEN] = {SOUTH, EAST},
                              [NONE] = {ORIGIN, ORIGIN}};
    assert_rnm(baked, ORIGIN, frames[_i][0], frames[_i][1]);
    baked_free(baked);
}
END_TEST

START_TEST(a_rebake_follows_new_tangents_and_new_light) {
    Baked *base = bake(sunlit_floor(floor_shape()), "{'directional': 'rnm'}");
    Baked *mirrored = bake_with(sunlit_floor(mirror_u(floor_shape())),
                                (BakeOptions){"{'directional': 'rnm'}", .base = base});
    assert_rnm(mirrored, ORIGIN, WEST, NORTH);
    const char *settings = "{'directional': 'rnm', 'lights': {'Lamp': {'type': 'point', 'position': [1, 1, "
                           "0], 'range': 3, 'color': [1, 0.5, 0]}}}";
    Baked *lit = bake_with(sunlit_floor(floor_shape()), (BakeOptions){settings, .base = base}),
          *whole = bake(sunlit_floor(floor_shape()), "%s", settings);
    ck_assert_uint_gt(baked_task_count(lit, "update_direct"), 0);
    for (size_t i = 0; i < COUNT_OF(RNM); i++)
        assert_near(read_at(lit, RNM[i], ORIGIN), read_at(whole, RNM[i], ORIGIN), 0.003f);
    baked_free(whole);
    baked_free(lit);
    baked_free(mirrored);
    baked_free(base);
}
END_TEST

static Baked *bake_beside_wall(double distance, const Baked *base) {
    GltfBuilder *gltf = sunlit_floor(gltf_floor(6, 0));
    gltf_object(gltf, gltf_box((Vec3){-0.2f, 0, -0.5f}, (Vec3){0, 1, 0.5f}),
                gltf_material(gltf, (GltfMaterial){.color = {0.9f, 0, 0}}),
                (GltfNode){.name = "Wall", .translation = {-distance, 0, 0}});
    return bake_with(gltf,
                     (BakeOptions){"{'directional': 'sh', 'texels_per_unit': 4, 'samples': 1024, 'bounces': "
                                   "1, 'denoise': true, 'environment': {'color': [1, 1, 1]}}",
                                   .base = base});
}

// In the sun a texel gathers with few rays, and one texel's gradient is noisy.
static Vec3 mean_along_wall(const Baked *baked, const char *stem) {
    Vec3 sum = {0, 0, 0};
    for (int i = -2; i <= 2; i++)
        sum = vec3_add(sum, read_at(baked, stem, (Vec3){0, 0, 0.25f * (float)i}));
    return vec3_scale(sum, 0.2f);
}

START_TEST(a_rebake_follows_the_gradient_of_gathered_light) {
    Baked *base = bake_beside_wall(2, NULL), *moved = bake_beside_wall(0.8, base),
          *whole = bake_beside_wall(0.8, NULL);
    ck_assert_uint_gt(baked_task_count(moved, "update_gathered"), 0);
    ck_assert_float_gt(read_at(whole, SH[1], ORIGIN).y - read_at(base, SH[1], ORIGIN).y, 0.1f);
    for (size_t i = 0; i < COUNT_OF(SH); i++)
        assert_near(mean_along_wall(moved, SH[i]), mean_along_wall(whole, SH[i]), 0.02f);
    baked_free(whole);
    baked_free(moved);
    baked_free(base);
}
END_TEST

// A ball under a sun, a lamp and a sky, each of another colour.
static Baked *bake_ball(const char *kind, const char *more, BakeOptions options) {
    GltfBuilder *gltf = sunlit();
    gltf_object(gltf, gltf_sphere(1, 12, 24), gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}}),
                (GltfNode){0});
    char *settings = alloc_printf("{'directional': '%s', 'denoise': true, 'stitch': true, 'samples': 16, "
                                  "'texels_per_unit': 12, 'environment': {'color': [0.1, 0.15, 0.2]}, "
                                  "'lights': {'Lamp': {'type': 'point', 'position': [-2, 0, 2], 'intensity': "
                                  "4, 'color': [1, 0.4, 0.1] %s}}}",
                                  kind, more);
    options.settings = settings;
    Baked *baked = bake_with(gltf, options);
    free(settings);
    return baked;
}

START_TEST(the_normal_of_a_curved_mesh_reads_the_flat_lightmap) {
    const BakeOptions options = {.first_snapshot = _i == 3 ? SNAPSHOT_KEPT : NOT_PROGRESSIVE};
    Studio flat = studio_open(bake_ball("none", "", options)),
           studio = studio_open(bake_ball(KINDS[_i % 3], "", options));
    for (int i = 0; i < 100; i++) {
        const float y = (float)i / 50 - 0.99f, ring = sqrtf(1 - y * y), turn = 2.4f * (float)i;
        const Vec3 point = {ring * cosf(turn), y, ring * sinf(turn)}, eye = vec3_scale(point, 2);
        assert_color(studio_look(&studio, eye, point, ""), studio_look(&flat, eye, point, ""), 0.05f);
    }
    studio_close(&studio);
    studio_close(&flat);
}
END_TEST

static Vec2 page_uv(const Baked *baked, uint32_t vertex) {
    const cJSON *numbers = gltf_find(baked->manifest, "surfaces/0/scale_offset");
    float place[4];
    for (int i = 0; i < 4; i++)
        place[i] = (float)cJSON_GetArrayItem(numbers, i)->valuedouble;
    const Vec2 uv = baked->scene->geometries[0].lightmap_uvs[vertex];
    return (Vec2){uv.x * place[0] + place[2], uv.y * place[1] + place[3]};
}

START_TEST(sh_is_stitched_and_its_groups_add_up_on_any_threads) {
    Baked *baked = bake_ball("sh", ", 'group': 'night'", (BakeOptions){.threads = 3}),
          *alone = bake_ball("sh", ", 'group': 'night'", (BakeOptions){.threads = 1});
    const Geometry *ball = baked->scene->geometries;
    for (size_t k = 0; k < COUNT_OF(SH); k++) {
        const ColorImage images[] = {read_exr(baked, SH[k], ""), read_exr(baked, SH[k], ".group0"),
                                     read_exr(baked, SH[k], ".group1"), read_exr(alone, SH[k], "")};
        const size_t count = (size_t)images->width * images->height;
        ck_assert(memcmp(images[0].pixels, images[3].pixels, count * sizeof(Vec3)) == 0);
        for (size_t i = 0; i < count; i++)
            assert_near(vec3_add(images[1].pixels[i], images[2].pixels[i]), images[0].pixels[i], 0.002f);
        float squares = 0, pairs = 0;
        for (uint32_t a = 0; a < ball->vertex_count; a++)
            for (uint32_t b = 0; b < a; b++)
                if (vec3_length(vec3_sub(ball->positions[a], ball->positions[b])) == 0 &&
                    fabsf(ball->positions[a].y) < 0.9f) {
                    const Vec3 step =
                        vec3_sub(bilinear(images, page_uv(baked, a)), bilinear(images, page_uv(baked, b)));
                    squares += vec3_dot(step, step) / 3;
                    pairs++;
                }
        ck_assert_float_lt(sqrtf(squares / pairs), 0.004f);
        for (size_t i = 0; i < COUNT_OF(images); i++)
            free(images[i].pixels);
    }
    baked_free(alone);
    baked_free(baked);
}
END_TEST

// The normal (0.28, 0.94, -0.2) has a cosine of 0.949 to the sun. `mono_sh` and `rnm` do not fall off as
// fast.
START_TEST(the_preview_draws_masters_and_every_output) {
    Studio studio =
        studio_open(bake(sunlit_floor(floor_shape()),
                         "{'directional': '%s', 'axes': '%s', 'texels_per_unit': 4, 'lights': {'Sun': "
                         "{'group': 'day'}}, 'outputs': [{'platform': 'ps4', 'mipmaps': true}, "
                         "{'platform': 'ps4', 'quality': 'high'}, {'platform': 'ios', 'quality': 'low'}, "
                         "{'platform': 'ios'}, {'platform': 'ios', 'quality': 'high'}, "
                         "{'platform': 'tvos'}, {'platform': 'android', 'quality': 'low'}, {'encoding': "
                         "'rgbm', 'color_space': 'gamma', 'container': 'png'}]}",
                         KINDS[_i % 3], _i < 3 ? "gltf" : "unity"));
    const Vec3 master = studio_above(&studio, ORIGIN, "");
    assert_color(master, vec3_splat(0.4745f), _i % 3 ? 0.04f : 0.01f);
    assert_color(studio_above(&studio, ORIGIN, "'groups': {'day': {'weight': 0.5}}"),
                 vec3_scale(master, 0.5f), 0.02f);
    for (uint32_t i = 0; i < studio.baked->settings.outputs.count; i++) {
        char members[32];
        snprintf(members, sizeof members, "'output': %u", i);
        assert_color(studio_above(&studio, ORIGIN, members), master, 0.07f);
    }
    studio_close(&studio);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, sh_holds_suns_exactly, 0, 2);
    tcase_add_test(tests, a_fixed_constant_keeps_the_flat_light_and_its_slope);
    tcase_add_loop_test(tests, sh_holds_a_sky, 0, 2);
    tcase_add_test(tests, rnm_follows_each_instance);
    tcase_add_loop_test(tests, rnm_takes_the_tangents_that_an_engine_would, 0, 4);
    tcase_add_test(tests, a_rebake_follows_the_gradient_of_gathered_light);
    tcase_add_test(tests, a_rebake_follows_new_tangents_and_new_light);
    tcase_add_loop_test(tests, the_normal_of_a_curved_mesh_reads_the_flat_lightmap, 0, 4);
    tcase_add_test(tests, sh_is_stitched_and_its_groups_add_up_on_any_threads);
    tcase_add_loop_test(tests, the_preview_draws_masters_and_every_output, 0, 5);
}
