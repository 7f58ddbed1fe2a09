#include "bakers/encode/container.h"
#include "tests/support/suite.h"

#include <string.h>

enum { WIDTH = 20, HEIGHT = 8 };

typedef bool (*Writer)(const Texture *texture, Buffer *out, Error *error);

// Each level is another stretch of `noise`.
static Texture make_texture(TextureFormat format, bool srgb, uint32_t level_count, Buffer *noise) {
    for (uint32_t i = 0; i < 2000; i++)
        buffer_append(noise, &(uint8_t){(i * 2654435761U) >> 24}, 1);
    Texture texture = {format, srgb, WIDTH, HEIGHT, level_count, {{0}}};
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
    tcase_add_test(tests, a_container_refuses_what_it_cannot_hold);
}
