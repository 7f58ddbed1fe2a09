#include "bakers/core/image.h"
#include "bakers/encode/container_parts.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_SIDE = 1 << (TEXTURE_MOST_LEVELS - 1) };

const TextureFormatInfo TEXTURE_FORMATS[TEXTURE_FORMAT_COUNT] = {
    [TEXTURE_RGBA8] = {"RGBA8", 1, 4, 1, {37, 43}, {28, 29}},
    [TEXTURE_RGBA16F] = {"RGBA16F", 1, 8, 1, {97, 0}, {10, 0}},
    [TEXTURE_RGB9E5] = {"RGB9E5", 1, 4, 1, {123, 0}, {67, 0}},
    [TEXTURE_BC1] = {"BC1", 4, 8, 1, {131, 132}, {71, 72}},
    [TEXTURE_BC3] = {"BC3", 4, 16, 1, {137, 138}, {77, 78}},
    [TEXTURE_BC6H] = {"BC6H", 4, 16, 1, {143, 0}, {95, 0}},
    [TEXTURE_ETC2_RGB] = {"ETC2 RGB", 4, 8, 1, {147, 148}, {0, 0}},
    [TEXTURE_ETC2_RGBA] = {"ETC2 RGBA", 4, 16, 1, {151, 152}, {0, 0}},
    [TEXTURE_PVRTC] = {"PVRTC", 4, 8, 2, {1000054001, 1000054005}, {0, 0}},
    [TEXTURE_ASTC] = {"ASTC", 6, 16, 1, {165, 166}, {0, 0}},
    [TEXTURE_ASTC_HDR] = {"ASTC HDR", 6, 16, 1, {1000066004, 0}, {0, 0}},
    [TEXTURE_RG8] = {"RG8", 1, 2, 1, {16, 0}, {49, 0}},
};

uint32_t texture_full_level_count(uint32_t width, uint32_t height) {
    uint32_t count = 1;
    for (uint32_t side = width > height ? width : height; side > 1; side /= 2)
        count++;
    return count;
}

static size_t blocks_along(const TextureFormatInfo *info, size_t side) {
    size_t blocks = (side + info->block_side - 1) / info->block_side;
    return blocks > info->fewest_blocks ? blocks : info->fewest_blocks;
}

size_t texture_level_size(TextureFormat format, uint32_t width, uint32_t height) {
    const TextureFormatInfo *info = &TEXTURE_FORMATS[format];
    return blocks_along(info, width) * blocks_along(info, height) * info->block_bytes;
}

size_t container_level_size(const Texture *texture, uint32_t level) {
    return texture_level_size(texture->format, texture_level_side(texture->width, level),
                              texture_level_side(texture->height, level)) *
           texture_image_count(texture, level);
}

bool container_check_shape(const Texture *texture, Error *error) {
    const uint32_t width = texture->width, height = texture->height, depth = texture->depth;
    const uint32_t levels = texture->level_count;
    if (texture->is_cube && (width != height || depth))
        return error_set(error, ERROR_UNSUPPORTED, "a cube's faces must be flat and square");
    return (width && width <= LONGEST_SIDE && height && height <= LONGEST_SIDE && depth <= LONGEST_SIDE &&
            levels && levels <= texture_full_level_count(width, height > depth ? height : depth)) ||
           error_set(error, ERROR_UNSUPPORTED, "a texture cannot have %u x %u x %u texels in %u levels",
                     width, height, texture_level_side(depth, 0), levels);
}

bool container_check(const Texture *texture, Error *error) {
    const TextureFormatInfo *info = &TEXTURE_FORMATS[texture->format];
    if (!container_check_shape(texture, error))
        return false;
    if (!info->vulkan[texture->srgb])
        return error_set(error, ERROR_INTERNAL, "%s has no sRGB form", info->name);
    for (uint32_t level = 0; level < texture->level_count; level++)
        if (texture->levels[level].size != container_level_size(texture, level))
            return error_set(error, ERROR_INTERNAL, "level %u of a %s texture has %zu bytes, not %zu", level,
                             info->name, texture->levels[level].size, container_level_size(texture, level));
    return true;
}

bool container_find_format(uint32_t code, bool is_dxgi, Texture *texture, Error *error) {
    for (TextureFormat format = 0; code && format < TEXTURE_FORMAT_COUNT; format++) {
        const uint32_t *codes = is_dxgi ? TEXTURE_FORMATS[format].dxgi : TEXTURE_FORMATS[format].vulkan;
        if (codes[0] != code && codes[1] != code)
            continue;
        texture->format = format;
        texture->srgb = codes[1] == code;
        return true;
    }
    return error_set(error, ERROR_UNSUPPORTED, "the texture's format, %u, is not one that Kiln writes", code);
}

bool container_take(Bytes *rest, void *to, size_t size) {
    const void *from = bytes_take(rest, 1, size);
    if (from)
        memcpy(to, from, size);
    return from != NULL;
}

bool container_damaged(Error *error) {
    return error_set(error, ERROR_UNSUPPORTED, "the texture is cut short, or was not written by Kiln");
}

bool container_write_png(const Texture *texture, Buffer *out, Error *error) {
    if (!container_check(texture, error))
        return false;
    if (texture->format != TEXTURE_RGBA8 || texture->level_count != 1)
        return error_set(error, ERROR_UNSUPPORTED,
                         "PNG holds only uncompressed bytes, without mipmaps; use ktx2");
    if (texture->depth || texture->is_cube)
        return error_set(error, ERROR_UNSUPPORTED, "PNG holds no cubes or 3D textures; use ktx2");
    image_encode_png(&(ByteImage){texture->width, texture->height, (uint8_t *)texture->levels[0].data}, out);
    return true;
}

static bool read_png(Bytes file, Texture *texture, Buffer *decoded, Error *error) {
    ByteImage image = {0};
    if (!image_decode_bytes(file, LONGEST_SIDE, &image, error))
        return false;
    size_t size = texture_level_size(TEXTURE_RGBA8, image.width, image.height);
    *decoded = (Buffer){image.pixels, size, size};
    *texture =
        (Texture){TEXTURE_RGBA8, false, image.width, image.height, 1, .levels = {buffer_bytes(decoded)}};
    return true;
}

static bool starts_with(Bytes file, const char *signature) {
    return file.size >= strlen(signature) && memcmp(file.data, signature, strlen(signature)) == 0;
}

bool container_read(Bytes file, Texture *texture, Buffer *decoded, Error *error) {
    *texture = (Texture){0};
    if (starts_with(file, KTX2_SIGNATURE))
        return container_read_ktx2(file, texture, error);
    if (starts_with(file, DDS_SIGNATURE))
        return container_read_dds(file, texture, decoded, error);
    if (starts_with(file, "\x89PNG"))
        return read_png(file, texture, decoded, error);
    return container_damaged(error);
}
