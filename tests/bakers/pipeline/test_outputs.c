// Whole bakes with `outputs`.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"
#include "tests/support/texture_reader.h"

#include <string.h>

static GltfBuilder *lit_crate(float candela) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){0, 0, 0}, (Vec3){1, 1, 1}), GLTF_NONE, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = candela, .position = {-1, 2, -1}});
    return gltf;
}

static Texture read_texture(const Baked *baked, const cJSON *entry) {
    Texture texture;
    Error error;
    ck_assert(
        container_read(baked_file(baked, json_string(entry, "file", "")), &texture, &(Buffer){0}, &error));
    return texture;
}

static void assert_data_is_near_its_master(const Baked *baked, const cJSON *page, const cJSON *entry) {
    ByteImage master, coverage;
    Error error;
    ck_assert(image_decode_bytes(baked_file(baked, json_string(page, json_string(entry, "layer", ""), "")),
                                 4096, &master, &error));
    ck_assert(
        image_decode_bytes(baked_file(baked, json_string(page, "coverage", "")), 4096, &coverage, &error));
    const Texture texture = read_texture(baked, entry);
    Texel *got = texture_read_level(&texture, 0);
    double sum = 0, count = 0;
    for (size_t i = 0; i < 4 * (size_t)master.width * master.height; i++)
        if (coverage.pixels[i / 4 * 4]) {
            sum += fabs(got[i / 4].values[i % 4] - master.pixels[i] / 255.0);
            count++;
        }
    ck_assert(!texture.srgb);
    ck_assert_double_lt(sum / count, 0.02);
    free(got);
    free(coverage.pixels);
    free(master.pixels);
}

START_TEST(every_layer_of_every_page_is_encoded_on_square_pages) {
    Baked *baked = bake(
        lit_crate(5),
        "{'samples': 16, 'denoise': true, 'atlas_size': 70, 'texels_per_unit': 14, 'light_mode': 'mixed', "
        "'directional': '%s', 'outputs': ["
        "{'platform': 'ios', 'quality': 'low', 'color_space': 'gamma'}, {'platform': 'ps4', "
        "'container': 'dds'}]}",
        _i ? "specular" : "dominant");
    static const TextureFormat FORMATS[] = {TEXTURE_PVRTC, TEXTURE_ETC2_RGBA, TEXTURE_ETC2_RGBA,
                                            TEXTURE_BC3,   TEXTURE_BC3,       TEXTURE_BC3};
    ck_assert_uint_gt(baked->page_count, 1);
    const cJSON *page;
    cJSON_ArrayForEach (page, json_get(baked->manifest, "lightmaps")) {
        const uint32_t side = (uint32_t)json_number(page, "width", 0);
        ck_assert(side == json_number(page, "height", 0) && side <= 64 && !(side & (side - 1)));
        ck_assert_int_eq(cJSON_GetArraySize(json_get(page, "encoded")), 6);
        for (int i = 0; i < 6; i++) {
            const cJSON *entry = cJSON_GetArrayItem(json_get(page, "encoded"), i);
            const Texture texture = read_texture(baked, entry);
            ck_assert(texture.format == FORMATS[i] && texture.width == side && texture.height == side);
            ck_assert_int_eq((int)json_number(entry, "output", -1), i / 3);
            if (i % 3)
                assert_data_is_near_its_master(baked, page, entry);
        }
    }
    ck_assert_str_eq(gltf_find(baked->manifest, "lightmaps/1/encoded/3/file")->valuestring,
                     "lightmap-1.1.dds");
    ck_assert_double_eq(gltf_find(baked->manifest, "lightmaps/0/encoded/0/decode/multiplier")->valuedouble,
                        2);
    ck_assert_double_eq(gltf_find(baked->manifest, "lightmaps/0/encoded/3/decode/exponent")->valuedouble,
                        2.2);
    baked_free(baked);
}
END_TEST

START_TEST(the_exposure_that_a_warning_gives_just_fits) {
#define CLIPPING "{'samples': 4, 'exposure': %g, 'outputs': [{'encoding': 'dldr'}]}"
    Baked *bright = bake(lit_crate(500), CLIPPING, 2.0);
    ck_assert(baked_has_warning(bright, "clipped"));
    Buffer text = {0};
    json_print(json_get(bright->manifest, "warnings"), false, &text);
    const char *advice = strstr((const char *)text.data, "`exposure` of ");
    ck_assert_ptr_nonnull(advice);
    const double exposure = strtod(advice + strlen("`exposure` of "), NULL);
    Baked *fitted = bake(lit_crate(500), CLIPPING, exposure),
          *over = bake(lit_crate(500), CLIPPING, 1.02 * exposure);
    ck_assert(!baked_has_warning(fitted, "clipped"));
    ck_assert(baked_has_warning(over, "clipped"));
    buffer_free(&text);
    baked_free(bright);
    baked_free(fitted);
    baked_free(over);
}
END_TEST

START_TEST(coverage_holds_every_texel_that_a_lookup_reads_and_few_more) {
    Baked *baked = bake(lit_crate(5), "{'samples': 4, 'padding': 8}");
    ByteImage coverage;
    Error error;
    ck_assert(image_decode_bytes(baked_file(baked, "coverage-0.png"), 4096, &coverage, &error));
    size_t count = (size_t)coverage.width * coverage.height, covered = 0;
    ColorImage image = {coverage.width, coverage.height, NEW_ARRAY(Vec3, count)};
    for (size_t i = 0; i < count; i++) {
        image.pixels[i] = vec3_splat(coverage.pixels[4 * i] != 0);
        covered += coverage.pixels[4 * i] != 0;
    }
    ck_assert_uint_le(covered, 35 * 35 + 6 * 11 * 11); // the floor and six faces, each with a border
    for (int x = -20; x <= 20; x++)
        for (int z = -20; z <= 20; z++) {
            uint32_t page;
            Vec2 uv = baked_locate(baked, (double[]){x * 0.0999, 0, z * 0.0999}, UP, &page);
            ck_assert_float_gt(bilinear(&image, uv).x, 0.999f);
        }
    free(image.pixels);
    free(coverage.pixels);
    baked_free(baked);
}
END_TEST

static bool is_set(const Baked *baked, const char *file, double x) {
    ByteImage bits;
    Error error;
    uint32_t page;
    ck_assert(image_decode_bytes(baked_file(baked, file), 4096, &bits, &error));
    Vec2 uv = baked_locate(baked, (double[]){x, 0, 0}, UP, &page);
    size_t column = (size_t)(uv.x * (float)bits.width), row = (size_t)(uv.y * (float)bits.height);
    bool set = bits.pixels[4 * (row * bits.width + column)] != 0;
    free(bits.pixels);
    return set;
}

START_TEST(validity_tells_the_open_floor_from_that_inside_a_crate) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){0, -0.1f, -1}, (Vec3){1, 1, 1}), GLTF_NONE, (GltfNode){0});
    Baked *baked = bake(gltf, "{'samples': 4}");
    ck_assert(is_set(baked, "validity-0.png", -0.2));
    ck_assert(!is_set(baked, "validity-0.png", 0.13));
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_layer_of_every_page_is_encoded_on_square_pages, 0, 2);
    tcase_add_test(tests, the_exposure_that_a_warning_gives_just_fits);
    tcase_add_test(tests, coverage_holds_every_texel_that_a_lookup_reads_and_few_more);
    tcase_add_test(tests, validity_tells_the_open_floor_from_that_inside_a_crate);
}
