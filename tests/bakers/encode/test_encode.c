// Light through each encoding and format, and back through a GPU's decoder and Unity's shader formulas.
#include "bakers/encode/encode.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"
#include "tests/support/texture_reader.h"

typedef Vec3 Painter(uint32_t x, uint32_t y); // negative red is off the charts

static Raster paint(Painter *painter, uint32_t width, uint32_t height) {
    size_t count = (size_t)width * height;
    Raster raster = {width, height, NEW_ARRAY(Texel, count), NEW_ARRAY(float, count), false};
    for (uint32_t i = 0; i < count; i++) {
        Vec3 light = painter(i % width, i / width);
        raster.coverage[i] = light.x >= 0;
        raster.texels[i] = (Texel){{max_f(light.x, 0), light.y, light.z, 1}};
    }
    return raster;
}

typedef struct Encoded {
    Buffer file, decoded;
    Texture texture;
    Clipping clipping;
} Encoded;

static Encoded encode(const Output *output, Raster raster, Pool *pool) {
    Encoded encoded = {0};
    Error error;
    ck_assert_msg(encode_light(output, &raster, pool, &encoded.file, &encoded.clipping, &error) &&
                      container_read(buffer_bytes(&encoded.file), &encoded.texture, &encoded.decoded, &error),
                  "%s", error.message);
    raster_free(&raster);
    return encoded;
}

static void encoded_free(Encoded *encoded) {
    buffer_free(&encoded->file);
    buffer_free(&encoded->decoded);
}

static Vec3 greys(uint32_t x, uint32_t y) {
    (void)y;
    return vec3_splat((const float[]){1, 0.18f, 0, 1000}[x]);
}

static const struct {
    Output output;
    uint8_t bytes[16];
    size_t clipped;
} KNOWN[] = {
    {{.encoding = ENCODING_RGBM}, {255, 255, 255, 51, 249, 249, 249, 24, 0, 0, 0, 6, 255, 255, 255, 255}, 1},
    {{.encoding = ENCODING_RGBM, .color_space = COLOR_SPACE_GAMMA},
     {255, 255, 255, 51, 250, 250, 250, 24, 0, 0, 0, 6, 255, 255, 255, 255},
     1},
    {{.encoding = ENCODING_DLDR, .container = OUTPUT_PNG},
     {128, 128, 128, 255, 56, 56, 56, 255, 0, 0, 0, 255, 255, 255, 255, 255},
     1},
    {{.encoding = ENCODING_DLDR, .color_space = COLOR_SPACE_GAMMA, .container = OUTPUT_DDS},
     {128, 128, 128, 255, 59, 59, 59, 255, 0, 0, 0, 255, 255, 255, 255, 255},
     1},
};

START_TEST(known_light_gives_known_bytes) {
    Encoded encoded = encode(&KNOWN[_i].output, paint(greys, 4, 1), NULL);
    for (size_t i = 0; i < 16; i++)
        ck_assert_msg(encoded.texture.levels[0].data[i] == KNOWN[_i].bytes[i], "byte %zu is %d", i,
                      encoded.texture.levels[0].data[i]);
    ck_assert_uint_eq(encoded.clipping.clipped, KNOWN[_i].clipped);
    ck_assert_float_eq(encoded.clipping.brightest, 1000);
    encoded_free(&encoded);
}
END_TEST

START_TEST(rgb9e5_rounds_into_the_next_exponent_and_clamps) {
    ck_assert_uint_eq(encoding_pack_rgb9e5(&(Texel){{1, 0.5f, 0}}), 16u << 27 | 128 << 9 | 256);
    ck_assert_uint_eq(encoding_pack_rgb9e5(&(Texel){{0.9995f, 0, 0}}), 16u << 27 | 256);
    ck_assert_uint_eq(encoding_pack_rgb9e5(&(Texel){{65504, 65504, 65504}}), UINT32_MAX);
    ck_assert_uint_eq(encoding_pack_rgb9e5(&(Texel){{0, 0, 0x1p-24f}}), 1 << 18);
}
END_TEST

static bool in_gutter(uint32_t x, uint32_t y) {
    return x % 23 > 17 || y % 19 > 14;
}

// A warm lamp with a hard shadow, under a blue sky.
static Vec3 lamp(uint32_t x, uint32_t y) {
    float light = x + y / 2 > 50 ? 0 : 3 / (1 + (float)(x * x + y * y) / 400);
    return in_gutter(x, y) ? (Vec3){-1, 0, 0}
                           : (Vec3){0.1f + light, 0.12f + 0.7f * light, 0.2f + 0.4f * light};
}

static Vec3 lamp_with_loud_gutters(uint32_t x, uint32_t y) {
    return in_gutter(x, y) ? (Vec3){-1, 900, 0} : lamp(x, y);
}

#define ROW(in, with, format, bound) \
    { ENCODING_##in, COMPRESSION_##with, TEXTURE_##format, bound }
static const struct {
    Encoding encoding;
    Compression compression;
    TextureFormat format;
    double most_error;
} ROWS[] = {
    ROW(HDR, NONE, RGBA16F, 0.001),  ROW(RGB9E5, NONE, RGB9E5, 0.003), ROW(RGBM, NONE, RGBA8, 0.004),
    ROW(DLDR, NONE, RGBA8, 0.012),   ROW(HDR, BC6H, BC6H, 0.02),       ROW(HDR, ASTC, ASTC_HDR, 0.03),
    ROW(RGBM, DXT5, BC3, 0.03),      ROW(RGBM, ETC2, ETC2_RGBA, 0.04), ROW(RGBM, ASTC, ASTC, 0.04),
    ROW(DLDR, DXT1, BC1, 0.06),      ROW(DLDR, DXT5, BC3, 0.06),       ROW(DLDR, ETC1, ETC2_RGB, 0.09),
    ROW(DLDR, ETC2, ETC2_RGB, 0.06), ROW(DLDR, PVRTC, PVRTC, 0.06),    ROW(DLDR, ASTC, ASTC, 0.03)};

// Each row twice: for a linear project, and for a gamma one.
static Output output_of(int index, bool mipmaps) {
    return (Output){ROWS[index / 2].encoding, ROWS[index / 2].compression, OUTPUT_KTX2,
                    (ColorSpace)(index % 2), mipmaps};
}

// Sizes that leave part blocks and odd mipmaps, where the format can have them.
static Raster paint_page(Painter *painter, const Output *output) {
    return output_needs_square(output) ? paint(painter, 64, 64) : paint(painter, 61, 46);
}

START_TEST(every_format_decodes_near_the_light) {
    const Output output = output_of(_i, false);
    Raster want = paint_page(lamp, &output);
    Encoded encoded = encode(&output, paint_page(lamp, &output), NULL);
    ck_assert_int_eq(encoded.texture.format, ROWS[_i / 2].format);
    ck_assert_int_eq(encoded.texture.srgb,
                     output.color_space == COLOR_SPACE_LINEAR &&
                         (output.encoding == ENCODING_RGBM || output.encoding == ENCODING_DLDR));
    Texel *got = texture_read_light(&encoded.texture, 0, &output);
    ck_assert_double_lt(texture_error(&want, got), ROWS[_i / 2].most_error);
    free(got);
    encoded_free(&encoded);
    raster_free(&want);
}
END_TEST

START_TEST(neither_unread_texels_nor_threads_change_the_blocks) {
    const Output output = output_of(2 * _i, true);
    Pool *pool = pool_create(3);
    Encoded quiet = encode(&output, paint_page(lamp, &output), NULL),
            loud = encode(&output, paint_page(lamp_with_loud_gutters, &output), pool);
    ck_assert_uint_eq(loud.clipping.clipped, 0);
    for (uint32_t i = output.compression == COMPRESSION_NONE; i < quiet.texture.level_count; i++)
        ck_assert_mem_eq(quiet.texture.levels[i].data, loud.texture.levels[i].data,
                         quiet.texture.levels[i].size);
    encoded_free(&quiet);
    encoded_free(&loud);
    pool_destroy(pool);
}
END_TEST

// Stripes whose mean is 1 in linear light, on small charts among black gutters.
static Vec3 stripes(uint32_t x, uint32_t y) {
    return x % 16 > 5 || y % 16 > 5 ? (Vec3){-1, 0, 0} : vec3_splat(x % 2 ? 1.9f : 0.1f);
}

// Checks the four texels of a bilinear lookup at the middle of each of the top level's chart texels.
static void assert_lookups_read_one(const Texture *texture, uint32_t level, const Output *output) {
    const float width = (float)texture_level_side(texture->width, level),
                height = (float)texture_level_side(texture->height, level);
    Texel *got = texture_read_light(texture, level, output);
    float worst = 0;
    for (uint32_t y = 0; y < texture->height; y++)
        for (uint32_t x = 0; x < texture->width; x++)
            for (int tap = 0; tap < 4 && stripes(x, y).x >= 0; tap++) {
                float column = (x + 0.5f) * width / texture->width + (tap & 1 ? 0.5f : -0.5f);
                float row = (y + 0.5f) * height / texture->height + (tap & 2 ? 0.5f : -0.5f);
                size_t index = (size_t)clamp_f(row, 0, height - 1) * (size_t)width +
                               (size_t)clamp_f(column, 0, width - 1);
                worst = max_f(worst, fabsf(got[index].values[1] - 1));
            }
    ck_assert_msg(worst < 0.05f, "level %u is off by %g", level, worst);
    free(got);
}

START_TEST(mipmaps_keep_the_mean_light_of_the_charts) {
    const Output output = output_of(_i, true);
    Encoded encoded =
        encode(&output, output_needs_square(&output) ? paint(stripes, 64, 64) : paint(stripes, 48, 40), NULL);
    ck_assert_uint_eq(encoded.texture.level_count, output_needs_square(&output) ? 7 : 6);
    for (uint32_t level = 1; level < encoded.texture.level_count; level++)
        assert_lookups_read_one(&encoded.texture, level, &output);
    encoded_free(&encoded);
}
END_TEST

START_TEST(halving_an_odd_side_loses_no_texel) {
    Raster fine = paint(lamp, 5, 7), coarse = raster_halve(&fine, NULL);
    double fine_sum = 0, coarse_sum = 0;
    for (int i = 0; i < 5 * 7; i++)
        fine_sum += fine.texels[i].values[0];
    for (int i = 0; i < 2 * 3; i++)
        coarse_sum += coarse.texels[i].values[0];
    ck_assert_double_eq_tol(coarse_sum / 6, fine_sum / 35, 1e-5);
    raster_free(&fine);
    raster_free(&coarse);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, known_light_gives_known_bytes, 0, COUNT_OF(KNOWN));
    tcase_add_test(tests, rgb9e5_rounds_into_the_next_exponent_and_clamps);
    tcase_add_loop_test(tests, every_format_decodes_near_the_light, 0, 2 * COUNT_OF(ROWS));
    tcase_add_loop_test(tests, neither_unread_texels_nor_threads_change_the_blocks, 0, COUNT_OF(ROWS));
    tcase_add_loop_test(tests, mipmaps_keep_the_mean_light_of_the_charts, 0, 2 * COUNT_OF(ROWS));
    tcase_add_test(tests, halving_an_odd_side_loses_no_texel);
}
