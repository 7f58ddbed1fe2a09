#include "bakers/core/half.h"
#include "bakers/core/image.h"
#include "bakers/core/srgb.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"

enum { MAX_SIDE = 100 };

static const uint32_t SIZES[][2] = {{1, 1}, {37, 16}, {5, 35}, {100, 49}};

// Values that a half holds exactly: random bits, which do not compress, above a ramp, which does.
static ColorImage make_image(uint32_t width, uint32_t height) {
    ColorImage image = {width, height, NEW_ARRAY(Vec3, width * height)};
    uint32_t state = 1;
    for (uint32_t i = 0; i < width * height; i++) {
        float values[3];
        for (int channel = 0; channel < 3; channel++) {
            state = state * 1664525 + 1013904223;
            values[channel] = half_to_float(i < 16 * width ? (state >> 8) % 0x7C00 : i + 4000 * channel);
        }
        image.pixels[i] = vec3_load(values);
    }
    return image;
}

static Buffer encode_exr(const ColorImage *image, Pool *pool) {
    Buffer file = {0};
    Error error = {0};
    ck_assert_msg(image_encode_exr(image, pool, &file, &error), "%s", error.message);
    return file;
}

static ColorImage decode(Bytes file) {
    ColorImage image;
    Error error = {0};
    ck_assert_msg(image_decode_color(file, MAX_SIDE, &image, &error), "%s", error.message);
    return image;
}

static void assert_color(Vec3 color, float red, float green, float blue) {
    ck_assert_float_eq_tol(color.x, red, 1e-6f);
    ck_assert_float_eq_tol(color.y, green, 1e-6f);
    ck_assert_float_eq_tol(color.z, blue, 1e-6f);
}

// 8 x 2 pixels of (1, 0.5, 0.25), run-length coded, but for a last pixel of (2, 1, 0.5).
static Buffer make_radiance(void) {
    static const uint8_t ROWS[] = {2, 2, 0, 8, 136, 128, 136, 64, 136, 32, 136, 129, //
                                   2, 2, 0, 8, 136, 128, 136, 64, 136, 32, 135, 129, 1, 130};
    Buffer file = {0};
    buffer_printf(&file, "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 8\n");
    buffer_append(&file, ROWS, sizeof ROWS);
    return file;
}

static Buffer make_flat_radiance(void) {
    Buffer file = {0};
    buffer_printf(&file, "#?RGBE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 8\n");
    for (int i = 0; i < 8; i++)
        buffer_append(&file, (uint8_t[]){128, 64, 32, 129}, 4);
    return file;
}

static Buffer make_png(void) {
    uint8_t pixels[8 * 4] = {0, 128, 255, 7, 10, 20, 30, 255};
    Buffer file = {0};
    image_encode_png(&(ByteImage){8, 1, pixels}, &file);
    return file;
}

static Buffer make_exr(void) {
    ColorImage image = make_image(8, 20);
    Buffer file = encode_exr(&image, NULL);
    free(image.pixels);
    return file;
}

static Buffer (*const MAKERS[])(void) = {make_radiance, make_flat_radiance, make_png, make_exr};

START_TEST(exr_keeps_every_half_on_any_number_of_threads) {
    ColorImage image = make_image(SIZES[_i][0], SIZES[_i][1]);
    Pool *pool = pool_create(3);
    Buffer serial = encode_exr(&image, NULL), appended = {0};
    buffer_append(&appended, "abc", 3);
    Error error;
    ck_assert(image_encode_exr(&image, pool, &appended, &error));
    ck_assert_uint_eq(appended.size, serial.size + 3);
    ck_assert_mem_eq(appended.data + 3, serial.data, serial.size);

    ColorImage read = decode(buffer_bytes(&serial));
    ck_assert(read.width == image.width && read.height == image.height);
    ck_assert_mem_eq(read.pixels, image.pixels, sizeof(Vec3) * image.width * image.height);
    free(read.pixels);
    free(image.pixels);
    buffer_free(&serial);
    buffer_free(&appended);
    pool_destroy(pool);
}
END_TEST

START_TEST(exr_values_come_back_finite_and_not_negative) {
    Vec3 pixels[] = {{NAN, INFINITY, 1e9f}, {-1, -INFINITY, 0.5f}};
    Buffer file = encode_exr(&(ColorImage){2, 1, pixels}, NULL);
    ColorImage read = decode(buffer_bytes(&file));
    assert_color(read.pixels[0], 0, HALF_LARGEST, HALF_LARGEST);
    assert_color(read.pixels[1], 0, 0, 0.5f);
    free(read.pixels);
    buffer_free(&file);
}
END_TEST

START_TEST(png_keeps_its_bytes_and_reads_as_srgb) {
    Buffer file = make_png();
    ByteImage bytes;
    Error error;
    ck_assert(image_decode_bytes(buffer_bytes(&file), MAX_SIDE, &bytes, &error));
    ck_assert(bytes.width == 8 && bytes.height == 1);
    ck_assert_mem_eq(bytes.pixels, ((uint8_t[]){0, 128, 255, 7, 10, 20, 30, 255}), 8);
    ColorImage color = decode(buffer_bytes(&file));
    assert_color(color.pixels[0], 0, 0.2158605f, 1);
    assert_color(color.pixels[1], 0.0030353f, 0.0069954f, 0.0129830f);
    free(bytes.pixels);
    free(color.pixels);
    buffer_free(&file);
}
END_TEST

START_TEST(srgb_encoding_undoes_decoding) {
    for (int i = 0; i < 256; i++)
        ck_assert_float_eq_tol(srgb_from_linear(srgb_to_linear(i / 255.0f)), i / 255.0f, 1e-6f);
}
END_TEST

START_TEST(radiance_files_read_top_row_first) {
    Buffer coded = make_radiance(), flat = make_flat_radiance();
    ColorImage first = decode(buffer_bytes(&coded)), second = decode(buffer_bytes(&flat));
    assert_color(first.pixels[7], 1, 0.5f, 0.25f);
    assert_color(first.pixels[15], 2, 1, 0.5f);
    assert_color(second.pixels[7], 1, 0.5f, 0.25f);
    free(first.pixels);
    free(second.pixels);
    buffer_free(&coded);
    buffer_free(&flat);
}
END_TEST

START_TEST(a_file_cut_anywhere_in_its_pixels_is_refused) {
    Buffer file = MAKERS[_i]();
    size_t trailer = MAKERS[_i] == make_png ? 12 : 0; // the IEND chunk, which holds no pixels
    for (size_t size = 0; size < file.size - trailer; size++) {
        ColorImage image;
        Error error;
        ck_assert_msg(!image_decode_color((Bytes){file.data, size}, MAX_SIDE, &image, &error), "%zu", size);
        ck_assert_msg(error.code == ERROR_BAD_SCENE, "%zu: %s", size, error.message);
        ck_assert_ptr_null(image.pixels);
    }
    buffer_free(&file);
}
END_TEST

START_TEST(a_side_above_the_limit_is_refused_by_name) {
    Buffer file = MAKERS[_i]();
    ColorImage image;
    Error error;
    ck_assert(!image_decode_color(buffer_bytes(&file), 7, &image, &error));
    ck_assert_int_eq(error.code, ERROR_LIMIT);
    ck_assert_str_eq(error.field, "limits.image_side");
    buffer_free(&file);
}
END_TEST

START_TEST(textures_are_png_or_jpeg_alone) {
    Buffer file = make_radiance();
    ByteImage image;
    Error error;
    ck_assert(!image_decode_bytes(buffer_bytes(&file), MAX_SIDE, &image, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "not a PNG, JPEG or WebP"));
    buffer_free(&file);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, exr_keeps_every_half_on_any_number_of_threads, 0, COUNT_OF(SIZES));
    tcase_add_test(tests, exr_values_come_back_finite_and_not_negative);
    tcase_add_test(tests, png_keeps_its_bytes_and_reads_as_srgb);
    tcase_add_test(tests, srgb_encoding_undoes_decoding);
    tcase_add_test(tests, radiance_files_read_top_row_first);
    tcase_add_loop_test(tests, a_file_cut_anywhere_in_its_pixels_is_refused, 0, COUNT_OF(MAKERS));
    tcase_add_loop_test(tests, a_side_above_the_limit_is_refused_by_name, 0, COUNT_OF(MAKERS));
    tcase_add_test(tests, textures_are_png_or_jpeg_alone);
}
