// Direction maps, shadowmasks and ambient occlusion, read as a shader reads them.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#define FILTERED "'denoise': true, 'stitch': true, 'samples': 32"

static int grey(GltfBuilder *gltf) {
    return gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
}

// A PNG as two images: its RGB, and its alpha in each channel.
typedef struct Png {
    ColorImage rgb, alpha;
} Png;

static Png read_png(const Baked *baked, const char *name) {
    ByteImage image;
    Error error;
    ck_assert(image_decode_bytes(baked_file(baked, name), 4096, &image, &error));
    ck_assert_uint_eq(image.width, baked->pages[0].width);
    size_t count = (size_t)image.width * image.height;
    Png png = {{image.width, image.height, NEW_ARRAY(Vec3, count)},
               {image.width, image.height, NEW_ARRAY(Vec3, count)}};
    for (size_t i = 0; i < count; i++) {
        const uint8_t *pixel = image.pixels + 4 * i;
        png.rgb.pixels[i] = vec3_scale((Vec3){pixel[0], pixel[1], pixel[2]}, 1.f / 255);
        png.alpha.pixels[i] = vec3_splat((float)pixel[3] / 255);
    }
    free(image.pixels);
    return png;
}

static void png_free(Png png) {
    free(png.rgb.pixels);
    free(png.alpha.pixels);
}

static Vec2 floor_uv(const Baked *baked, double x, double z) {
    uint32_t page;
    return baked_locate(baked, (const double[]){x, 0, z}, UP, &page);
}

static float scale_offset(const Baked *baked, int surface, int index) {
    const cJSON *entry = cJSON_GetArrayItem(json_get(baked->manifest, "surfaces"), surface);
    return (float)cJSON_GetArrayItem(json_get(entry, "scale_offset"), index)->valuedouble;
}

static Vec2 place_uv(const Baked *baked, int surface, Vec2 uv) {
    return (Vec2){uv.x * scale_offset(baked, surface, 0) + scale_offset(baked, surface, 2),
                  uv.y * scale_offset(baked, surface, 1) + scale_offset(baked, surface, 3)};
}

static float decode(const Baked *baked, const Png *directions, Vec2 uv, Vec3 normal) {
    if (baked->settings.directional == DIRECTIONAL_DOMINANT)
        return bilinear(baked->pages, uv).x / bilinear(&directions->alpha, uv).x *
               (vec3_dot(normal, vec3_sub(bilinear(&directions->rgb, uv), vec3_splat(0.5f))) + 0.5f);
    float sum = 0;
    for (int half = 0; half < 2; half++) {
        Vec2 place = {uv.x + 0.5f * (float)half, uv.y};
        Vec3 light = vec3_normalize(vec3_sub(bilinear(&directions->rgb, place), vec3_splat(0.5f)));
        sum += bilinear(baked->pages, place).x * max_f(vec3_dot(normal, light), 0);
    }
    return sum;
}

// A ball over a floor, with a low sun and a lamp, whose shadows cross.
static Baked *bake_ball(const char *directional, const char *axes, int seed) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_sphere(1, 16, 32), grey(gltf), (GltfNode){.translation = {0, 1.2, 0}});
    gltf_object(gltf, gltf_floor(4, 0), grey(gltf), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = 3,
                                 .color = {1, 0.7f, 0.4f},
                                 .direction = {-0.9f, -0.3f, 0.1f}});
    gltf_light(gltf, (GltfLight){
                         .type = "point", .intensity = 10, .color = {0.5f, 0.7f, 1}, .position = {-1, 3, 2}});
    return bake(gltf,
                "{" FILTERED ", 'bounces': 1, 'texels_per_unit': 16, 'directional': '%s', 'axes': '%s',"
                " 'environment': {'color': [0.05, 0.05, 0.05]}, 'seed': %d}",
                directional, axes, seed);
}

static bool has_area(const Geometry *mesh, const uint32_t *corners) {
    const Vec2 *uvs = mesh->lightmap_uvs;
    return fabsf(vec2_cross(vec2_sub(uvs[corners[1]], uvs[corners[0]]),
                            vec2_sub(uvs[corners[2]], uvs[corners[0]]))) > 1e-8f;
}

static float worst_decode(const Baked *baked, const Baked *flat, const Png *directions, int surface) {
    const Geometry *mesh = &baked->scene->geometries[baked->scene->surfaces[surface].geometry];
    const int steps = mesh->triangle_count > 2 ? 4 : 250;
    float worst = 0;
    for (const uint32_t *corners = mesh->indices; corners < mesh->indices + 3 * (size_t)mesh->triangle_count;
         corners += 3)
        for (int i = 0; i <= steps && has_area(mesh, corners); i++)
            for (int j = 0; i + j <= steps; j++) {
                const int shares[3] = {i, j, steps - i - j};
                Vec2 uv = {0, 0};
                Vec3 normal = mesh->normals ? vec3_splat(0) : UP;
                for (int k = 0; k < 3; k++) {
                    uv = vec2_add(
                        uv, vec2_scale(mesh->lightmap_uvs[corners[k]], (float)shares[k] / (float)steps));
                    if (mesh->normals)
                        normal = vec3_add_scaled(normal, mesh->normals[corners[k]], (float)shares[k]);
                }
                float got = decode(baked, directions, place_uv(baked, surface, uv), vec3_normalize(normal));
                worst = max_f(fabsf(got / bilinear(flat->pages, place_uv(flat, surface, uv)).x - 1), worst);
            }
    return worst;
}

// Between the sun and the lamp the light stands upright at one point of the ball, and leans away all around
// it.
START_TEST(decoding_gives_the_flat_lightmap) {
    const int seed = _i;
    Baked *flat = bake_ball("none", "gltf", seed),
          *baked = bake_ball(_i ? "specular" : "dominant", "gltf", seed);
    ck_assert_uint_eq(baked->pages[0].width, flat->pages[0].width * (_i ? 2 : 1));
    Png directions = read_png(baked, "direction-0.png");
    float ball = worst_decode(baked, flat, &directions, 0), floor = worst_decode(baked, flat, &directions, 1);
    ck_assert_msg(ball < 0.01f && floor < 0.01f, "off by %g on the ball and %g on the floor", ball, floor);
    png_free(directions);
    baked_free(baked);
    baked_free(flat);
}
END_TEST

// An open sky gets the fewest rays, too few to find its direction by themselves.
START_TEST(an_even_sky_comes_from_straight_above) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(4, 0), grey(gltf), (GltfNode){0});
    Baked *baked = bake(gltf, "{" FILTERED ", 'texels_per_unit': 4, 'directional': 'dominant',"
                              " 'environment': {'color': [1, 1, 1]}}");
    Png directions = read_png(baked, "direction-0.png");
    for (int x = -3; x <= 3; x++) {
        Vec3 direction = bilinear(&directions.rgb, floor_uv(baked, x, 0.4 * x));
        ck_assert_float_lt(vec3_length(vec3_sub(direction, (Vec3){0.5f, 5.f / 6, 0.5f})), 0.005f);
    }
    png_free(directions);
    baked_free(baked);
}
END_TEST

START_TEST(unity_axes_mirror_x_and_v) {
    Baked *plain = bake_ball("dominant", "gltf", 0), *unity = bake_ball("dominant", "unity", 0);
    Png before = read_png(plain, "direction-0.png"), after = read_png(unity, "direction-0.png");
    Vec2 uv = floor_uv(plain, 3, -3);
    Vec3 direction = bilinear(&before.rgb, uv);
    ck_assert_float_gt(direction.x, 0.7f);
    assert_color(bilinear(&after.rgb, uv), ((Vec3){1 - direction.x, direction.y, direction.z}), 0);
    assert_color(bilinear(&after.alpha, uv), bilinear(&before.alpha, uv), 0);
    Vec2 gltf_place = place_uv(plain, 0, (Vec2){0.2f, 0.3f}),
         unity_place = place_uv(unity, 0, (Vec2){0.2f, 0.7f});
    ck_assert_float_eq_tol(unity_place.x, gltf_place.x, 1e-6f);
    ck_assert_float_eq_tol(unity_place.y, 1 - gltf_place.y, 1e-6f);
    png_free(before);
    png_free(after);
    baked_free(plain);
    baked_free(unity);
}
END_TEST

START_TEST(halves_do_not_read_each_other) {
    GltfBuilder *gltf = gltf_create();
    GltfShape floor = gltf_floor(2, 0);
    floor.lightmap_uvs = floor.uvs;
    floor.uvs = NULL;
    gltf_object(gltf, floor, grey(gltf), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(gltf, "{'uvs': 'atlas', 'atlas_size': 16, 'directional': 'specular'}");
    for (int edge = 0; edge < 2; edge++) {
        Vec2 uv = place_uv(baked, 0, (Vec2){(float)edge, 0.5f});
        assert_color(bilinear(baked->pages, uv), vec3_splat(1), 0.005f);
        assert_color(bilinear(baked->pages, (Vec2){uv.x + 0.5f, uv.y}), vec3_splat(0), 0);
    }
    baked_free(baked);
}
END_TEST

// Two lamps whose spheres all but touch on the floor, where one is hidden and the other seen.
START_TEST(lights_in_one_channel_stay_apart) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(5, 0), grey(gltf), (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){-1.5f, -1, -3}, (Vec3){-1.4f, 2, 3}), grey(gltf), (GltfNode){0});
    for (int side = -1; side <= 1; side += 2)
        gltf_light(
            gltf, (GltfLight){.type = "point", .intensity = 5, .range = 2, .position = {2.1 * side, 0.2, 0}});
    Baked *baked = bake(gltf, "{" FILTERED ", 'texels_per_unit': 16, 'light_mode': 'mixed', 'bounces': 0,"
                              " 'lights': {'*': {'radius': 0.1}}}");
    Png mask = read_png(baked, "shadowmask-0.png");
    assert_color(bilinear(&mask.rgb, floor_uv(baked, -0.115, 0)), vec3_splat(0), 0);
    for (int i = 0; i < 100; i++) {
        Vec2 rim = floor_uv(baked, 2.1 + 1.985 * cos(i * 0.0628), 1.985 * sin(i * 0.0628));
        assert_color(bilinear(&mask.rgb, rim), ((Vec3){1, 0, 0}), 0.01f);
        assert_color(bilinear(&mask.alpha, rim), vec3_splat(0), 0);
    }
    assert_color(bilinear(&mask.rgb, floor_uv(baked, 2.1, 2.25)), vec3_splat(0), 0);
    png_free(mask);
    baked_free(baked);
}
END_TEST

// The root mean square error under a straight edge, where the mask is the visible part of the sun's disc.
static double penumbra_error(const char *denoise) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), grey(gltf), (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){-9, 5, -9}, (Vec3){0, 5.001f, 9}), grey(gltf),
                (GltfNode){.name = "Awning"});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = 1});
    Baked *baked =
        bake(gltf,
             "{'denoise': %s, 'samples': 8, 'texels_per_unit': 32, 'objects': {'Awning': {'scale': 0}},"
             " 'lights': {'Sun': {'mode': 'mixed', 'angle': 10}}}",
             denoise);
    Png mask = read_png(baked, "shadowmask-0.png");
    double sum = 0;
    for (int i = 0; i < 400; i++) {
        double t = (i % 20 - 9.5) / 10, want = 0.5 + (t * sqrt(1 - t * t) + asin(t)) / PI_F;
        sum +=
            pow(bilinear(&mask.rgb, floor_uv(baked, t * 5 * tanf(PI_F / 36), i / 250.0 - 0.8)).x - want, 2);
    }
    png_free(mask);
    baked_free(baked);
    return sqrt(sum / 400);
}

START_TEST(penumbras_are_denoised) {
    double raw = penumbra_error("false"), denoised = penumbra_error("true");
    ck_assert_msg(denoised < 0.6 * raw && denoised < 0.01, "from %g to %g", raw, denoised);
}
END_TEST

// At the foot of a long, high wall half of the hemisphere is open. The sun gives 1, and the sky a half.
START_TEST(occlusion_scales_each_kind_of_light) {
    static const float POWERS[][2] = {{0, 1}, {1, 0}, {2, 0.5f}};
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), grey(gltf), (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){-500, -1, -1.1f}, (Vec3){1000, 0, 0}, (Vec3){0, 500, 0}), grey(gltf),
                (GltfNode){.name = "Wall"});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked =
        bake(gltf,
             "{" FILTERED ", 'bounces': 0, 'texels_per_unit': 8, 'environment': {'color': [1, 1, 1]},"
             " 'objects': {'Wall': {'scale': 0}}, 'ao': {'distance': 0, 'direct': %g, 'indirect': %g}}",
             POWERS[_i][0], POWERS[_i][1]);
    assert_color(baked_at(baked, (Vec3){0, 0, 0}, UP),
                 vec3_splat(powf(0.5f, POWERS[_i][0]) + 0.5f * powf(0.5f, POWERS[_i][1])), 0.03f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, decoding_gives_the_flat_lightmap, 0, 6);
    tcase_add_test(tests, an_even_sky_comes_from_straight_above);
    tcase_add_test(tests, unity_axes_mirror_x_and_v);
    tcase_add_test(tests, halves_do_not_read_each_other);
    tcase_add_test(tests, lights_in_one_channel_stay_apart);
    tcase_add_test(tests, penumbras_are_denoised);
    tcase_add_loop_test(tests, occlusion_scales_each_kind_of_light, 0, 3);
}
