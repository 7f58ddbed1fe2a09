// KTX 2.0, with the basic descriptor block of the Khronos Data Format specification 1.3.
#include "bakers/encode/container_parts.h"

#include <string.h>

typedef struct Header {
    char signature[12];
    uint32_t vulkan_format, type_size, width, height, depth, layer_count, face_count, level_count;
    uint32_t supercompression, descriptor_offset, descriptor_size, pairs_offset, pairs_size;
    uint64_t global_offset, global_size;
} Header;

typedef struct LevelEntry {
    uint64_t offset, size, uncompressed_size;
} LevelEntry;

typedef struct DescriptorHead {
    uint32_t total_size, vendor_and_type;
    uint16_t version, block_size;
    uint8_t model, primaries, transfer, flags, last_texel[4], plane_bytes[8];
} DescriptorHead;

// A run of bits in a block. `lower` and `upper` are the values that stand for 0 (or -1, if signed) and 1.
typedef struct Sample {
    uint16_t first_bit;
    uint8_t bits_less_one, channel, position[4];
    uint32_t lower, upper;
} Sample;

_Static_assert(sizeof(Header) == 80 && sizeof(DescriptorHead) == 28 && sizeof(Sample) == 16, "no padding");

enum { MODEL_RGBSDA = 1, MODEL_BC1A = 128, MODEL_BC3 = 130, MODEL_BC6H = 133 };
enum { MODEL_ETC2 = 161, MODEL_ASTC = 162, MODEL_PVRTC = 164 };
enum { VERSION_1_3 = 2, PRIMARIES_BT709 = 1, TRANSFER_LINEAR = 1, TRANSFER_SRGB = 2 };
enum { RED = 0, GREEN = 1, BLUE = 2, ALPHA = 15, COLOR = 0, ETC2_COLOR = 2 };
enum { IS_LINEAR = 0x10, IS_EXPONENT = 0x20, IS_SIGNED = 0x40, IS_FLOAT = 0x80 };

#define FLOAT_ONE 0x3F800000U
#define FLOAT_MINUS_ONE 0xBF800000U
#define SAMPLE(first, bits, channel, lower, upper) \
    { first, (bits)-1, channel, {0}, lower, upper }
#define BYTE(first, channel) SAMPLE(first, 8, channel, 0, UINT8_MAX)
#define BLOCK(first, bits, channel) SAMPLE(first, bits, channel, 0, UINT32_MAX)
#define FLOATS(first, bits, channel) \
    SAMPLE(first, bits, (channel) | IS_FLOAT | IS_SIGNED, FLOAT_MINUS_ONE, FLOAT_ONE)
#define SHARED_EXPONENT(first, channel) \
    SAMPLE(first, 9, channel, 0, 8448), SAMPLE(27, 5, (channel) | IS_EXPONENT, 15, 31)

static const struct {
    uint8_t model, type_size, sample_count;
    Sample samples[6];
} LAYOUTS[TEXTURE_FORMAT_COUNT] = {
    [TEXTURE_RGBA8] = {MODEL_RGBSDA, 1, 4, {BYTE(0, RED), BYTE(8, GREEN), BYTE(16, BLUE), BYTE(24, ALPHA)}},
    [TEXTURE_RGBA16F] = {MODEL_RGBSDA,
                         2,
                         4,
                         {FLOATS(0, 16, RED), FLOATS(16, 16, GREEN), FLOATS(32, 16, BLUE),
                          FLOATS(48, 16, ALPHA)}},
    [TEXTURE_RGB9E5] = {MODEL_RGBSDA,
                        4,
                        6,
                        {SHARED_EXPONENT(0, RED), SHARED_EXPONENT(9, GREEN), SHARED_EXPONENT(18, BLUE)}},
    [TEXTURE_BC1] = {MODEL_BC1A, 1, 1, {BLOCK(0, 64, COLOR)}},
    [TEXTURE_BC3] = {MODEL_BC3, 1, 2, {BLOCK(0, 64, ALPHA), BLOCK(64, 64, COLOR)}},
    [TEXTURE_BC6H] = {MODEL_BC6H, 1, 1, {SAMPLE(0, 128, COLOR | IS_FLOAT, 0, FLOAT_ONE)}},
    [TEXTURE_ETC2_RGB] = {MODEL_ETC2, 1, 1, {BLOCK(0, 64, ETC2_COLOR)}},
    [TEXTURE_ETC2_RGBA] = {MODEL_ETC2, 1, 2, {BLOCK(0, 64, ALPHA), BLOCK(64, 64, ETC2_COLOR)}},
    [TEXTURE_PVRTC] = {MODEL_PVRTC, 1, 1, {BLOCK(0, 64, COLOR)}},
    [TEXTURE_ASTC] = {MODEL_ASTC, 1, 1, {BLOCK(0, 128, COLOR)}},
    [TEXTURE_ASTC_HDR] = {MODEL_ASTC, 1, 1, {FLOATS(0, 128, COLOR)}},
    [TEXTURE_RG8] = {MODEL_RGBSDA, 1, 2, {BYTE(0, RED), BYTE(8, GREEN)}},
};

static void append_descriptor(const Texture *texture, Buffer *out) {
    const TextureFormatInfo *info = &TEXTURE_FORMATS[texture->format];
    size_t sample_count = LAYOUTS[texture->format].sample_count;
    uint32_t size = sizeof(DescriptorHead) + sample_count * sizeof(Sample);
    DescriptorHead head = {.total_size = size,
                           .version = VERSION_1_3,
                           .block_size = size - sizeof head.total_size,
                           .model = LAYOUTS[texture->format].model,
                           .primaries = PRIMARIES_BT709,
                           .transfer = texture->srgb ? TRANSFER_SRGB : TRANSFER_LINEAR,
                           .last_texel = {info->block_side - 1, info->block_side - 1},
                           .plane_bytes = {info->block_bytes}};
    buffer_append(out, &head, sizeof head);
    for (size_t i = 0; i < sample_count; i++) {
        Sample sample = LAYOUTS[texture->format].samples[i];
        if (texture->srgb && sample.channel == ALPHA)
            sample.channel |= IS_LINEAR;
        buffer_append(out, &sample, sizeof sample);
    }
}

static void append_pair(const char *key, const char *value, Buffer *out) {
    uint32_t size = strlen(key) + strlen(value) + 2;
    buffer_append(out, &size, sizeof size);
    buffer_append(out, key, strlen(key) + 1);
    buffer_append(out, value, strlen(value) + 1);
    buffer_pad(out, 4, 0);
}

// All that lies before the levels, with room for their index.
static Buffer make_front(const Texture *texture) {
    Header header = {.vulkan_format = TEXTURE_FORMATS[texture->format].vulkan[texture->srgb],
                     .type_size = LAYOUTS[texture->format].type_size,
                     .width = texture->width,
                     .height = texture->height,
                     .depth = texture->depth,
                     .face_count = texture->is_cube ? CUBE_FACES : 1,
                     .level_count = texture->level_count};
    memcpy(header.signature, KTX2_SIGNATURE, sizeof header.signature);
    Buffer front = {0};
    buffer_extend(&front, sizeof header + texture->level_count * sizeof(LevelEntry));
    header.descriptor_offset = front.size;
    append_descriptor(texture, &front);
    header.descriptor_size = front.size - header.descriptor_offset;
    header.pairs_offset = front.size;
    const char *orientation = texture->depth ? "rdi" : texture->bottom_first ? "ru" : "rd";
    append_pair("KTXorientation", orientation, &front); // keys go in sorted order
    append_pair("KTXwriter", "Kiln", &front); // without a version, so that equal texels give equal files
    header.pairs_size = front.size - header.pairs_offset;
    memcpy(front.data, &header, sizeof header);
    return front;
}

bool container_write_ktx2(const Texture *texture, Buffer *out, Error *error) {
    if (!container_check(texture, error))
        return false;
    // A level starts on a multiple of its block and of 4. Every block is a multiple of 4, and so every level
    // ends aligned. The smallest comes first.
    Buffer front = make_front(texture);
    buffer_pad(&front, TEXTURE_FORMATS[texture->format].block_bytes, 0);
    uint64_t offset = front.size;
    for (uint32_t level = texture->level_count; level-- > 0;) {
        LevelEntry entry = {offset, texture->levels[level].size, texture->levels[level].size};
        memcpy(front.data + sizeof(Header) + level * sizeof entry, &entry, sizeof entry);
        offset += entry.size;
    }
    buffer_append(out, front.data, front.size);
    buffer_free(&front);
    for (uint32_t level = texture->level_count; level-- > 0;)
        buffer_append(out, texture->levels[level].data, texture->levels[level].size);
    return true;
}

bool container_read_ktx2(Bytes file, Texture *texture, Error *error) {
    Header header;
    Bytes rest = file;
    if (!container_take(&rest, &header, sizeof header) || header.layer_count ||
        (header.face_count != 1 && header.face_count != CUBE_FACES) || header.supercompression)
        return container_damaged(error);
    *texture = (Texture){.width = header.width,
                         .height = header.height,
                         .level_count = header.level_count,
                         .depth = header.depth,
                         .is_cube = header.face_count == CUBE_FACES};
    if (!container_find_format(header.vulkan_format, false, texture, error) ||
        !container_check_shape(texture, error))
        return false;
    for (uint32_t level = 0; level < texture->level_count; level++) {
        LevelEntry entry;
        if (!container_take(&rest, &entry, sizeof entry) ||
            entry.size != container_level_size(texture, level) || entry.offset > file.size ||
            entry.size > file.size - entry.offset)
            return container_damaged(error);
        texture->levels[level] = (Bytes){file.data + entry.offset, entry.size};
    }
    return true;
}
