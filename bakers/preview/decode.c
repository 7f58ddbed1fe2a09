// Reads an encoded output as a GPU and Unity's shaders would.
#include "bakers/core/half.h"
#include "bakers/core/srgb.h"
#include "bakers/encode/astc.h"
#include "bakers/encode/bc6h.h"
#include "bakers/encode/container.h"
#include "bakers/encode/dxt.h"
#include "bakers/encode/etc.h"
#include "bakers/encode/pvrtc.h"
#include "bakers/preview/stored.h"

// A texture without its compression: RGBA halves, or four bytes a texel.
typedef struct Plain {
    Texture texture;
    bool halves;
    uint8_t *texels;
} Plain;

static size_t texel_size(const Plain *plain) {
    return plain->halves ? 8 : 4;
}

static void decode_block(TextureFormat format, const uint8_t *block, uint16_t halves[64]) {
    uint8_t *bytes = (uint8_t *)halves;
    if (format == TEXTURE_BC6H) {
        bc6h_decode_block(block, halves);
    } else if (format == TEXTURE_BC1) {
        dxt1_decode_block(block, bytes);
    } else if (format == TEXTURE_BC3) {
        dxt5_decode_block(block, bytes);
    } else if (format == TEXTURE_ETC2_RGB) {
        etc_decode_block(block, bytes);
    } else {
        etc_decode_block(block + ETC_BLOCK_BYTES, bytes);
        eac_decode_block(block, bytes);
    }
}

static void decode_block_row(void *context, size_t row) {
    const Plain *plain = context;
    const Texture *texture = &plain->texture;
    const size_t size = texel_size(plain), width = texture->width, columns = (width + 3) / 4;
    for (size_t column = 0; column < columns; column++) {
        uint16_t block[64];
        size_t offset = (row * columns + column) * TEXTURE_FORMATS[texture->format].block_bytes;
        decode_block(texture->format, texture->levels[0].data + offset, block);
        for (size_t y = 0; y < 4 && 4 * row + y < texture->height; y++)
            memcpy(plain->texels + ((4 * row + y) * width + 4 * column) * size,
                   (uint8_t *)block + 4 * y * size, (size_t)min_i(4, (int)(width - 4 * column)) * size);
    }
}

static bool decompress(Plain *plain, Pool *pool, Error *error) {
    const Texture *texture = &plain->texture;
    const TextureFormat format = texture->format;
    const Bytes level = texture->levels[0];
    plain->halves = format == TEXTURE_RGBA16F || format == TEXTURE_BC6H || format == TEXTURE_ASTC_HDR;
    plain->texels = alloc_zeroed((size_t)texture->width * texture->height, texel_size(plain));
    if (format == TEXTURE_ASTC || format == TEXTURE_ASTC_HDR)
        return astc_decode(
            pool, level.data,
            &(AstcImage){texture->width, texture->height, plain->halves, texture->srgb, false, plain->texels},
            error);
    if (format == TEXTURE_PVRTC)
        pvrtc_decode(level.data, texture->width, plain->texels);
    else if (TEXTURE_FORMATS[format].block_side == 1)
        memcpy(plain->texels, level.data, level.size);
    else
        pool_for(pool, (texture->height + 3) / 4, decode_block_row, plain);
    return true;
}

static bool read_plain(Bytes file, const cJSON *entry, Pool *pool, Plain *plain, Error *error) {
    Buffer png = {0};
    *plain = (Plain){0};
    bool read = container_read(file, &plain->texture, &png, error) && decompress(plain, pool, error);
    buffer_free(&png);
    if (!read)
        free(plain->texels);
    else if (cJSON_IsTrue(json_get(entry, "bottom_row_first")))
        image_flip_rows(plain->texels, plain->texture.width * texel_size(plain), plain->texture.height);
    return read;
}

// What each stored byte stands for, as a colour and as alpha.
typedef struct ByteTables {
    float color[UINT8_MAX + 1], scale[UINT8_MAX + 1];
} ByteTables;

static ByteTables make_tables(const cJSON *constants) {
    ByteTables tables;
    for (int i = 0; i <= UINT8_MAX; i++) {
        float unit = (float)i / UINT8_MAX;
        tables.color[i] = cJSON_IsTrue(json_get(constants, "srgb")) ? srgb_to_linear(unit) : unit;
        tables.scale[i] = (float)(json_number(constants, "multiplier", 1) *
                                  pow(unit, json_number(constants, "exponent", 0)));
    }
    return tables;
}

static float read_channel(const Plain *plain, const ByteTables *tables, size_t texel, size_t channel) {
    const uint8_t *bytes = plain->texels + texel * texel_size(plain);
    if (plain->halves) {
        uint16_t half;
        memcpy(&half, bytes + 2 * channel, sizeof half);
        return clamp_f(half_to_float(half), 0, HALF_LARGEST);
    }
    if (plain->texture.format != TEXTURE_RGB9E5)
        return tables->color[bytes[channel]] * tables->scale[bytes[3]];
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return ldexpf((float)(word >> 9 * channel & 511), (int)(word >> 27) - 24);
}

static ColorImage decode_plain(const Plain *plain, const cJSON *entry) {
    const ByteTables tables = make_tables(json_get(entry, "decode"));
    const bool gamma = strcmp(json_string(entry, "color_space", ""), "gamma") == 0;
    const size_t count = (size_t)plain->texture.width * plain->texture.height;
    const ColorImage image = {plain->texture.width, plain->texture.height, NEW_ARRAY(Vec3, count)};
    for (size_t i = 0; i < count; i++) {
        float light[3];
        for (size_t channel = 0; channel < 3; channel++) {
            float value = read_channel(plain, &tables, i, channel);
            light[channel] = !gamma ? value : value < 1 ? srgb_to_linear(value) : powf(value, 2.2f);
        }
        image.pixels[i] = vec3_load(light);
    }
    return image;
}

bool decode_light_texture(const Texture *texture, const cJSON *entry, Pool *pool, ColorImage *image,
                          Error *error) {
    Plain plain = {.texture = *texture};
    const bool read = decompress(&plain, pool, error);
    if (read)
        *image = decode_plain(&plain, entry);
    free(plain.texels);
    return read;
}

bool decode_light(Bytes file, const cJSON *entry, Pool *pool, ColorImage *image, Error *error) {
    Plain plain;
    if (!read_plain(file, entry, pool, &plain, error))
        return false;
    *image = decode_plain(&plain, entry);
    free(plain.texels);
    return true;
}

bool decode_data(Bytes file, const cJSON *entry, Pool *pool, ByteImage *image, Error *error) {
    Plain plain;
    if (!read_plain(file, entry, pool, &plain, error))
        return false;
    *image = (ByteImage){plain.texture.width, plain.texture.height, plain.texels};
    return true;
}
