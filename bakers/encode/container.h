// The formats in which GPUs hold textures, and the files that carry them: KTX2, DDS and PNG.
#ifndef KILN_BAKERS_ENCODE_CONTAINER_H
#define KILN_BAKERS_ENCODE_CONTAINER_H

#include "protocol/buffer.h"
#include "protocol/error.h"

typedef enum TextureFormat {
    TEXTURE_RGBA8,
    TEXTURE_RGBA16F,
    TEXTURE_RGB9E5,
    TEXTURE_BC1, // without alpha
    TEXTURE_BC3,
    TEXTURE_BC6H,     // unsigned
    TEXTURE_ETC2_RGB, // ETC1 blocks too
    TEXTURE_ETC2_RGBA,
    TEXTURE_PVRTC, // PVRTC1, 4 bits a texel
    TEXTURE_ASTC,  // 6 x 6
    TEXTURE_ASTC_HDR,
    TEXTURE_RG8, // only as one level
    TEXTURE_FORMAT_COUNT
} TextureFormat;

typedef struct TextureFormatInfo {
    const char *name;
    uint32_t block_side, block_bytes; // a block is square
    uint32_t fewest_blocks;           // along each side of a level
    uint32_t vulkan[2], dxgi[2];      // indexed by Texture.srgb; 0 where there is no such code
} TextureFormatInfo;

extern const TextureFormatInfo TEXTURE_FORMATS[TEXTURE_FORMAT_COUNT];

enum { TEXTURE_MOST_LEVELS = 17, CUBE_FACES = 6 };

typedef struct Texture {
    TextureFormat format;
    bool srgb; // the sampler turns RGB from sRGB to linear. Only for formats that have such a code
    uint32_t width, height, level_count;
    // The largest first. Each is texture_image_count() images of texture_level_size() bytes, top row first.
    Bytes levels[TEXTURE_MOST_LEVELS];
    uint32_t depth; // the slices of a 3D texture, which halve with each level; 0 for any other
    bool is_cube;   // the images are the faces +X, -X, +Y, -Y, +Z and -Z
    bool
        bottom_first; // a flat texture's rows run upwards. KTX2 alone says so, and readers go by the manifest
} Texture;

static inline uint32_t texture_level_side(uint32_t side, uint32_t level) {
    return side >> level ? side >> level : 1;
}

static inline uint32_t texture_image_count(const Texture *texture, uint32_t level) {
    return texture->is_cube ? CUBE_FACES : texture_level_side(texture->depth, level);
}

// The number of levels down to 1 x 1.
uint32_t texture_full_level_count(uint32_t width, uint32_t height);
// The bytes of an image of that size.
size_t texture_level_size(TextureFormat format, uint32_t width, uint32_t height);

// Each appends a file, or fails where the container cannot hold the texture.
bool container_write_ktx2(const Texture *texture, Buffer *out, Error *error);
// For formats with a DXGI code.
bool container_write_dds(const Texture *texture, Buffer *out, Error *error);
// For one flat level of TEXTURE_RGBA8.
bool container_write_png(const Texture *texture, Buffer *out, Error *error);

// Reads what the writers write, by its signature. The levels point into `file`, or for a PNG or a DDS cube
// into `decoded`, which starts as {0} and which the caller frees. A PNG does not say whether it is sRGB, and
// reads as not.
bool container_read(Bytes file, Texture *texture, Buffer *decoded, Error *error);

#endif
