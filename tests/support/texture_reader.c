#include "tests/support/texture_reader.h"

#include "bakers/core/half.h"
#include "bakers/core/srgb.h"
#include "bakers/encode/astc.h"
#include "bakers/encode/pvrtc.h"
#include "protocol/alloc.h"
#include "tests/support/mesa.h"

static const MesaFormat IN_MESA[TEXTURE_FORMAT_COUNT] = {[TEXTURE_BC1] = MESA_DXT1,
                                                         [TEXTURE_BC3] = MESA_DXT5,
                                                         [TEXTURE_BC6H] = MESA_BC6H,
                                                         [TEXTURE_ETC2_RGB] = MESA_ETC2_RGB,
                                                         [TEXTURE_ETC2_RGBA] = MESA_ETC2_RGBA};

static float plain_value(TextureFormat format, const uint8_t *plain, size_t texel, size_t channel) {
    if (format == TEXTURE_RGB9E5) {
        uint32_t word;
        memcpy(&word, plain + 4 * texel, sizeof word);
        return channel == 3 ? 1 : ldexpf((float)(word >> 9 * channel & 511), (int)(word >> 27) - 24);
    }
    if (format != TEXTURE_RGBA16F && format != TEXTURE_ASTC_HDR)
        return (float)plain[4 * texel + channel] / UINT8_MAX;
    uint16_t half;
    memcpy(&half, plain + 8 * texel + 2 * channel, sizeof half);
    return half_to_float(half);
}

Texel *texture_read_level(const Texture *texture, uint32_t level) {
    const uint32_t width = texture_level_side(texture->width, level),
                   height = texture_level_side(texture->height, level);
    const TextureFormat format = texture->format;
    const Bytes stored = texture->levels[level];
    Texel *texels = NEW_ARRAY(Texel, (size_t)width * height);
    if (IN_MESA[format]) {
        mesa_decode_floats(IN_MESA[format], (int)width, (int)height, stored.data, stored.size,
                           (float *)texels);
        return texels;
    }
    uint8_t *plain = alloc_zeroed((size_t)width * height, 8);
    const AstcImage image = {.width = width,
                             .height = height,
                             .hdr = format == TEXTURE_ASTC_HDR,
                             .srgb = texture->srgb,
                             .texels = plain};
    Error error;
    if (format == TEXTURE_PVRTC)
        pvrtc_decode(stored.data, width, plain);
    else if (TEXTURE_FORMATS[format].block_side == 1)
        memcpy(plain, stored.data, stored.size);
    else if (!astc_decode(NULL, stored.data, &image, &error))
        abort();
    for (size_t i = 0; i < (size_t)width * height; i++)
        for (size_t c = 0; c < 4; c++)
            texels[i].values[c] = plain_value(format, plain, i, c);
    free(plain);
    return texels;
}

static float shade(const Output *output, float stored, float alpha) {
    const bool rgbm = output->encoding == ENCODING_RGBM, dldr = output->encoding == ENCODING_DLDR;
    if (output->color_space == COLOR_SPACE_GAMMA) {
        float value = stored * (rgbm ? 5 * alpha : dldr ? 2 : 1);
        return value < 1 ? srgb_to_linear(value) : powf(value, 2.2f);
    }
    if (rgbm)
        return 34.493242f * powf(alpha, 2.2f) * srgb_to_linear(stored);
    return dldr ? 4.594794f * srgb_to_linear(stored) : stored;
}

Texel *texture_read_light(const Texture *texture, uint32_t level, const Output *output) {
    Texel *texels = texture_read_level(texture, level);
    size_t count =
        (size_t)texture_level_side(texture->width, level) * texture_level_side(texture->height, level);
    for (size_t i = 0; i < count; i++)
        for (int c = 0; c < 3; c++)
            texels[i].values[c] = shade(output, texels[i].values[c], texels[i].values[3]);
    return texels;
}

double texture_error(const Raster *want, const Texel *got) {
    double sum = 0, count = 0;
    for (size_t i = 0; i < (size_t)want->width * want->height; i++) {
        const float *values = want->texels[i].values;
        const double scale = max_f(values[0], max_f(values[1], values[2])) + 0.05;
        for (int c = 0; c < 3 && want->coverage[i] > 0; c++, count++)
            sum += pow((got[i].values[c] - values[c]) / scale, 2);
    }
    return sqrt(sum / count);
}
