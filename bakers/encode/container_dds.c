// DirectDraw Surface files. The DX10 header, which old readers lack, is used only where nothing else will do.
#include "bakers/encode/container_parts.h"

#include <string.h>

typedef struct PixelFormat {
    uint32_t size, flags;
    char code[4];
    uint32_t bits, masks[4];
} PixelFormat;

typedef struct Header {
    char signature[4];
    uint32_t size, flags, height, width, pitch_or_size, depth, level_count, reserved[11];
    PixelFormat pixel_format;
    uint32_t caps, shape_caps, more_caps[3];
} Header;

typedef struct Dx10Header {
    uint32_t dxgi_format, dimension, flags, array_size, alpha_mode;
} Dx10Header;

_Static_assert(sizeof(Header) == 128, "no padding");

enum {
    HAS_BASICS = 0x1007,
    HAS_PITCH = 0x8,
    HAS_LEVEL_COUNT = 0x20000,
    HAS_LINEAR_SIZE = 0x80000,
    HAS_DEPTH = 0x800000
};
enum { PIXELS_ALPHA = 0x1, PIXELS_CODED = 0x4, PIXELS_RGB = 0x40 };
enum { CAPS_COMPLEX = 0x8, CAPS_TEXTURE = 0x1000, CAPS_MIPMAP = 0x400000 };
enum { SHAPE_WHOLE_CUBE = 0xFE00, SHAPE_VOLUME = 0x200000 };
enum { DIMENSION_2D = 3, DIMENSION_3D = 4, DX10_IS_CUBE = 0x4 };

static const PixelFormat DX10 = {sizeof(PixelFormat), PIXELS_CODED, {'D', 'X', '1', '0'}, 0, {0}};

// None of these can say sRGB.
static const PixelFormat PLAIN[TEXTURE_FORMAT_COUNT] = {
    [TEXTURE_RGBA8] =
        {sizeof(PixelFormat), PIXELS_RGB | PIXELS_ALPHA, {0}, 32, {0xFF, 0xFF00, 0xFF0000, 0xFF000000}},
    [TEXTURE_BC1] = {sizeof(PixelFormat), PIXELS_CODED, {'D', 'X', 'T', '1'}, 0, {0}},
    [TEXTURE_BC3] = {sizeof(PixelFormat), PIXELS_CODED, {'D', 'X', 'T', '5'}, 0, {0}},
};

static Header make_header(const Texture *texture, const PixelFormat *pixel_format) {
    const bool has_blocks = TEXTURE_FORMATS[texture->format].block_side > 1;
    const bool has_mipmaps = texture->level_count > 1;
    const uint32_t shape = texture->is_cube ? SHAPE_WHOLE_CUBE : texture->depth ? SHAPE_VOLUME : 0;
    Header header = {
        .size = sizeof header - sizeof header.signature,
        .flags = HAS_BASICS | HAS_LEVEL_COUNT | (has_blocks ? HAS_LINEAR_SIZE : HAS_PITCH) |
                 (texture->depth ? HAS_DEPTH : 0),
        .height = texture->height,
        .width = texture->width,
        .pitch_or_size =
            texture_level_size(texture->format, texture->width, has_blocks ? texture->height : 1),
        .depth = texture->depth,
        .level_count = texture->level_count,
        .pixel_format = *pixel_format,
        .caps = CAPS_TEXTURE | (has_mipmaps || shape ? CAPS_COMPLEX : 0) | (has_mipmaps ? CAPS_MIPMAP : 0),
        .shape_caps = shape};
    memcpy(header.signature, DDS_SIGNATURE, sizeof header.signature);
    return header;
}

static Dx10Header make_dx10_header(const Texture *texture) {
    return (Dx10Header){.dxgi_format = TEXTURE_FORMATS[texture->format].dxgi[texture->srgb],
                        .dimension = texture->depth ? DIMENSION_3D : DIMENSION_2D,
                        .flags = texture->is_cube ? DX10_IS_CUBE : 0,
                        .array_size = 1};
}

// A DDS cube goes face by face, each with all its levels. Any other texture goes level by level.
static uint32_t face_count(const Texture *texture) {
    return texture->is_cube ? CUBE_FACES : 1;
}

bool container_write_dds(const Texture *texture, Buffer *out, Error *error) {
    const TextureFormatInfo *info = &TEXTURE_FORMATS[texture->format];
    if (!container_check(texture, error))
        return false;
    if (!info->dxgi[texture->srgb])
        return error_set(error, ERROR_UNSUPPORTED, "DDS cannot hold %s; use ktx2", info->name);
    bool is_plain = !texture->srgb && PLAIN[texture->format].size;
    Header header = make_header(texture, is_plain ? &PLAIN[texture->format] : &DX10);
    buffer_append(out, &header, sizeof header);
    const Dx10Header dx10 = make_dx10_header(texture);
    if (!is_plain)
        buffer_append(out, &dx10, sizeof dx10);
    for (uint32_t face = 0; face < face_count(texture); face++)
        for (uint32_t level = 0; level < texture->level_count; level++) {
            const size_t size = texture->levels[level].size / face_count(texture);
            buffer_append(out, texture->levels[level].data + face * size, size);
        }
    return true;
}

static bool read_format(const PixelFormat *pixel_format, Bytes *rest, Texture *texture, Error *error) {
    for (texture->format = 0; texture->format < TEXTURE_FORMAT_COUNT; texture->format++)
        if (pixel_format->size && memcmp(pixel_format, &PLAIN[texture->format], sizeof *pixel_format) == 0)
            return true;
    Dx10Header header;
    if (memcmp(pixel_format, &DX10, sizeof DX10) != 0 || !container_take(rest, &header, sizeof header) ||
        header.dimension != (texture->depth ? DIMENSION_3D : DIMENSION_2D) || header.array_size != 1)
        return container_damaged(error);
    return container_find_format(header.dxgi_format, true, texture, error);
}

// Lays a cube's bytes out level by level.
static Bytes gather_faces(const Texture *texture, Bytes faces, Buffer *levels) {
    for (size_t level = 0, offset = 0; level < texture->level_count; level++) {
        const size_t size = container_level_size(texture, level) / CUBE_FACES;
        for (size_t face = 0; face < CUBE_FACES; face++)
            buffer_append(levels, faces.data + face * (faces.size / CUBE_FACES) + offset, size);
        offset += size;
    }
    return buffer_bytes(levels);
}

bool container_read_dds(Bytes file, Texture *texture, Buffer *decoded, Error *error) {
    Header header;
    if (!container_take(&file, &header, sizeof header))
        return container_damaged(error);
    *texture = (Texture){.width = header.width,
                         .height = header.height,
                         .level_count = header.level_count,
                         .depth = header.shape_caps == SHAPE_VOLUME ? header.depth : 0,
                         .is_cube = header.shape_caps == SHAPE_WHOLE_CUBE};
    if (!read_format(&header.pixel_format, &file, texture, error) || !container_check_shape(texture, error))
        return false;
    size_t total = 0;
    for (uint32_t level = 0; level < texture->level_count; level++)
        total += container_level_size(texture, level);
    if (file.size < total)
        return container_damaged(error);
    if (texture->is_cube)
        file = gather_faces(texture, (Bytes){file.data, total}, decoded);
    for (uint32_t level = 0; level < texture->level_count; level++) {
        const size_t size = container_level_size(texture, level);
        texture->levels[level] = (Bytes){bytes_take(&file, 1, size), size};
    }
    return true;
}
