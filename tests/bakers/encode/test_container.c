#include "bakers/encode/container.h"
#include "tests/support/suite.h"

#include <string.h>

enum { WIDTH = 20, HEIGHT = 8 };

typedef bool (*Writer)(const Texture *texture, Buffer *out, Error *error);

// Each level is another stretch of `noise`.
static Texture make_texture(TextureFormat format, bool srgb, uint32_t level_count, Buffer *noise) {
    for (uint32_t i = 0; i < 2000; i++)
        buffer_append(noise, &(uint8_t){(i * 2654435761U) >> 24}, 1);
    Texture texture = {format, srgb, WIDTH, HEIGHT, level_count, .levels = {{0}}};
    for (uint32_t level = 0; level < level_count; level++)
        texture.levels[level] =
            (Bytes){noise->data + level, texture_level_size(format, texture_level_side(WIDTH, level),
                                                            texture_level_side(HEIGHT, level))};
    return texture;
}

static void check_round_trip(Writer write, TextureFormat format, bool srgb, uint32_t level_count) {
    Buffer noise = {0}, file = {0}, decoded = {0};
    Error error;
    Texture written = make_texture(format, srgb, level_count, &noise), read;
    ck_assert(write(&written, &file, &error));
    ck_assert(container_read(buffer_bytes(&file), &read, &decoded, &error));
    ck_assert(read.format == format && read.srgb == srgb && read.width == WIDTH && read.height == HEIGHT);
    ck_assert_uint_eq(read.level_count, level_count);
    for (uint32_t level = 0; level < level_count; level++) {
        ck_assert_uint_eq(read.levels[level].size, written.levels[level].size);
        ck_assert_mem_eq(read.levels[level].data, written.levels[level].data, read.levels[level].size);
    }
    for (size_t size = 0; write != container_write_png && size < file.size; size += 7)
        ck_assert(!container_read((Bytes){file.data, size}, &read, &decoded, &error));
    buffer_free(&decoded);
    buffer_free(&file);
    buffer_free(&noise);
}

START_TEST(files_read_back_and_short_ones_are_refused) {
    for (TextureFormat format = 0; format < TEXTURE_FORMAT_COUNT; format++)
        for (int srgb = 0; srgb < 2; srgb++) {
            if (TEXTURE_FORMATS[format].vulkan[srgb])
                check_round_trip(container_write_ktx2, format, srgb, texture_full_level_count(WIDTH, HEIGHT));
            if (TEXTURE_FORMATS[format].dxgi[srgb])
                check_round_trip(container_write_dds, format, srgb, texture_full_level_count(WIDTH, HEIGHT));
        }
    check_round_trip(container_write_png, TEXTURE_RGBA8, false, 1);
}
END_TEST

// Both have two levels of 8 x 8 and 4 x 4 bytes, in which each image is filled with a number of its own.
static Texture make_stack(bool is_cube, Buffer levels[2]) {
    Texture texture = {TEXTURE_RGBA8, true, 8, 8, 2, .depth = is_cube ? 0 : 6, .is_cube = is_cube};
    for (uint32_t level = 0; level < 2; level++) {
        const size_t size = texture_level_size(TEXTURE_RGBA8, 8 >> level, 8 >> level);
        for (uint32_t image = 0; image < texture_image_count(&texture, level); image++)
            memset(buffer_extend(&levels[level], size), (int)(10 * level + image), size);
        texture.levels[level] = buffer_bytes(&levels[level]);
    }
    return texture;
}

START_TEST(cubes_and_3d_textures_read_back) {
    enum { DDS_HEADERS = 148, TOP_IMAGE = 256 };
    const bool is_cube = _i & 1, is_dds = _i & 2;
    Buffer levels[2] = {{0}}, file = {0}, decoded = {0};
    Error error;
    Texture written = make_stack(is_cube, levels), read;
    ck_assert_uint_eq(written.levels[1].size, is_cube ? 6 * 64 : 3 * 64);
    ck_assert((is_dds ? container_write_dds : container_write_ktx2)(&written, &file, &error));
    if (is_dds) // a face's next level follows it, but a slice is followed by the next slice
        ck_assert_uint_eq(file.data[DDS_HEADERS + TOP_IMAGE], is_cube ? 10 : 1);
    ck_assert(!container_read((Bytes){file.data, file.size - 1}, &read, &decoded, &error));
    ck_assert(container_read(buffer_bytes(&file), &read, &decoded, &error));
    ck_assert(read.is_cube == is_cube && read.depth == written.depth && read.level_count == 2);
    for (uint32_t level = 0; level < 2; level++) {
        ck_assert_uint_eq(read.levels[level].size, levels[level].size);
        ck_assert_mem_eq(read.levels[level].data, levels[level].data, levels[level].size);
    }
    written.level_count = 1;
    ck_assert(!container_write_png(&written, &file, &error));
    buffer_free(&levels[0]);
    buffer_free(&levels[1]);
    buffer_free(&decoded);
    buffer_free(&file);
}
END_TEST

START_TEST(a_container_refuses_what_it_cannot_hold) {
    Buffer noise = {0}, file = {0};
    Error error;
    Texture texture = make_texture(TEXTURE_ASTC, true, 1, &noise);
    ck_assert(!container_write_dds(&texture, &file, &error));
    ck_assert(!container_write_png(&texture, &file, &error));
    texture.levels[0].size--;
    ck_assert(!container_write_ktx2(&texture, &file, &error));
    ck_assert_uint_eq(file.size, 0);
    buffer_free(&noise);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, files_read_back_and_short_ones_are_refused);
    tcase_add_loop_test(tests, cubes_and_3d_textures_read_back, 0, 4);
    tcase_add_test(tests, a_container_refuses_what_it_cannot_hold);
}
